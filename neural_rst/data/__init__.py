"""Corpora, their caches, and batches."""
