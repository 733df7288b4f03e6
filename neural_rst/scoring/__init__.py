"""Parseval, attachment and segmentation scores, and agreement between annotators."""

from neural_rst.scoring.scores import Scores
from neural_rst.scoring.systems import score, score_systems

__all__ = ["Scores", "score", "score_systems"]
