"""Heads: from EDU states to trees. A new one subclasses `Head`."""

from neural_rst.models.encoders.document import Encoded
from neural_rst.models.heads.base import Head, LabelOutput
from neural_rst.models.heads.merges import MergeHead
from neural_rst.models.labels import Gold, Labels

__all__ = ["Encoded", "Gold", "Head", "LabelOutput", "Labels", "MergeHead"]
