"""Many inputs to many outputs, as stages that each take a stream and give one.

Begin reading at `job.run`.
"""

from neural_rst.pipeline.lazy import LazyParser

__all__ = ["LazyParser"]
