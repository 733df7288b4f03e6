"""People's documents and records in, text with its layout out."""
