"""From text to token states, and from those to EDU states. These are the bases for your own."""

from neural_rst.models.encoders.base import TokenEncoder
from neural_rst.models.encoders.pooling import Pooling
from neural_rst.models.encoders.sequence import SequenceEncoder
from neural_rst.models.encoders.words import WordEncoder

__all__ = ["Pooling", "SequenceEncoder", "TokenEncoder", "WordEncoder"]
