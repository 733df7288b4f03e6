"""From text to token states, and from those to EDU states."""
