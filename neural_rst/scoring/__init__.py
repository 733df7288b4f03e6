"""Parseval, attachment and segmentation scores, and agreement between annotators."""

from neural_rst.scoring.scorer import score
from neural_rst.scoring.scores import Scores

__all__ = ["Scores", "score"]
