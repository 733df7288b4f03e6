"""Pieces of a text for retrieval, cut where its tree is weakest."""

from neural_rst.chunking.pieces import Chunk, chunk, count_words

__all__ = ["Chunk", "chunk", "count_words"]
