"""A finished model, by default the bundled one, on what users give it and take from it."""
