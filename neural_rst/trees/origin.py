"""The record of what made an analysis."""

from typing import NamedTuple


class Origin(NamedTuple):
    """The model that made a document's analysis.

    Attributes:
        model: A shipped model's name, a hub id, or the name of a folder or checkpoint.
        digest: The first 16 digits of the SHA-256 of the model's files.
        precision: The arithmetic of its backbone: `fp32`, `bf16` or `int8`.
        segmenter, segmenter_digest: The same for another model, if that one found the EDUs.
    """

    model: str
    digest: str
    precision: str
    segmenter: str | None = None
    segmenter_digest: str | None = None
