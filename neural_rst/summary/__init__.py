"""Extractive summaries by trimming a dependency tree."""

from neural_rst.summary.extract import summarize

__all__ = ["summarize"]
