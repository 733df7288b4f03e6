"""A tree recast as tags of tokens and EDUs, so that any run of tokens can be learned from."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import torch
from torch import Tensor

from neural_rst.data.examples import Example
from neural_rst.data.syntax import Word, locate_words
from neural_rst.data.tokens import edu_bounds
from neural_rst.models.labels import IGNORED, Gold, Labels
from neural_rst.models.segmenter import gold_tags

_SIZE_STARTS = (2, 3, 5, 9, 17)  # Of the classes of a span's size in EDUs.
SIZES = len(_SIZE_STARTS) + 1
_EDGE = 3  # Where a passage cuts the text, this many tokens lack the context to be tagged.
_KINDS_OF_SYNTAX = 4


class Passage(NamedTuple):
    """A run of tokens, and the EDUs that lie wholly in it."""

    ids: Tensor  # [token]
    tags: Tensor  # [token, 5]: the segmenter's tag, then those of the `Word` that begins here
    bounds: Tensor  # [edu, 2]: each EDU's tokens
    heads: Tensor  # [edu]: counted from the first EDU, and so maybe outside the passage
    arc_labels: Tensor  # [edu]
    splits: Tensor  # [edu, 3]: of the merge that is split before it, the label and both sizes
    knows_sentences: bool

    def crop(self, start: int, end: int) -> "Passage":
        tags = self.tags[start:end].clone()
        if start > 0:
            tags[:_EDGE] = IGNORED
        if end < len(self.ids):
            tags[-_EDGE:] = IGNORED
        inside = (self.bounds[:, 0] >= start) & (self.bounds[:, 1] <= end)
        before = int((self.bounds[:, 0] < start).sum())
        return self._replace(
            ids=self.ids[start:end],
            tags=tags,
            bounds=self.bounds[inside] - start,
            heads=self.heads[inside] - before,
            arc_labels=self.arc_labels[inside],
            splits=self.splits[inside],
        )


def whole_passages(
    examples: Sequence[Example], labels: Labels, syntax: Mapping[str, Sequence[Word]]
) -> list[Passage]:
    """A passage for each document. `syntax` has the words of any of them, by name."""
    classes: list[dict[str, int]] = [{} for _ in range(_KINDS_OF_SYNTAX)]
    passages = []
    for example in examples:
        document, ids = example.document, example.tokens.ids
        tags = torch.full((len(ids), 1 + _KINDS_OF_SYNTAX), IGNORED)
        tags[:, 0] = gold_tags(example)
        token_at = {at: token for token, at in enumerate(example.tokens.offsets[:, 0].tolist())}
        for offset, word in locate_words(syntax.get(document.name, ()), document.text):
            if offset in token_at:
                pairs = zip(classes, word.tags, strict=True)
                indices = [known.setdefault(tag, len(known)) for known, tag in pairs]
                tags[token_at[offset], 1:] = torch.tensor(indices)
        gold = Gold([document], labels, torch.device("cpu"))
        (heads,), (arc_labels,) = gold.arcs(gold.binary)
        bounds, has_sentences = edu_bounds(document, example.tokens), document.sentences is not None
        splits = _splits(gold.merges, len(heads))
        passages.append(Passage(ids, tags, bounds, heads - 1, arc_labels, splits, has_sentences))
    return passages


def _splits(merges: Tensor, edus: int) -> Tensor:
    _, start, split, end, label = merges.unbind(1)
    sizes = torch.stack([split - start, end - split])
    classes = torch.bucketize(sizes, torch.tensor(_SIZE_STARTS), right=True)
    return torch.full((edus, 3), IGNORED).index_copy(0, split, torch.stack([label, *classes], 1))
