"""The encoder, the heads, and how they are trained and stored."""
