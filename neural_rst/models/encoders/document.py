"""From token states to EDU states in the context of their document."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional as F
from torch.nn.utils.rnn import pad_sequence

from neural_rst.models.encoders.mixing import CorpusStates, LayerMix
from neural_rst.models.encoders.pooling import Pooling
from neural_rst.models.encoders.sequence import Dropout, real_positions
from neural_rst.models.examples import Example
from neural_rst.models.layout import Layout
from neural_rst.models.tokens import edu_bounds
from neural_rst.trees import Document

# What begins at a fencepost, and which of the two a document has.
NOTHING, SENTENCE, PARAGRAPH = range(3)
MARKS, LAYOUTS = 3, 4
Starts = dict[int, tuple[int, ...]]  # For SENTENCE and PARAGRAPH if known, the EDUs that begin one.


@dataclass
class Encoded:
    """What a head works from. Fencepost `i` lies before EDU `i`.

    Attributes:
        edus: [batch, edu, hidden], zero in padding.
        lengths: [batch], in EDUs.
        marks: [batch, fencepost]: NOTHING, SENTENCE or PARAGRAPH, which is also at both ends.
        layout: [batch]: SENTENCE if sentences are known, plus PARAGRAPH if paragraphs are.
        boundaries: Like `marks`, but with the kinds that the model was not trained on too. They
            are for hard constraints, and no weight may depend on them. By default `marks`.
    """

    edus: Tensor
    lengths: Tensor
    marks: Tensor
    layout: Tensor
    boundaries: Tensor = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if self.boundaries is None:
            self.boundaries = self.marks
        # [batch, fencepost]: the number of the sentence and paragraph that follow each post.
        self.sentences = (self.marks >= SENTENCE).cumsum(1)
        self.paragraphs = (self.marks == PARAGRAPH).cumsum(1)

    @property
    def real(self) -> Tensor:
        """[batch, edu], false in padding."""
        return real_positions(self.lengths, self.edus.shape[1])

    @property
    def posts(self) -> Tensor:
        """[batch, fencepost, 2 * hidden]: the EDUs on both sides."""
        before = F.pad(self.edus, (0, 0, 1, 0))
        after = F.pad(self.edus, (0, 0, 0, 1))
        return torch.cat([before, after], dim=2)


class DocumentEncoder(nn.Module):
    """Pools each EDU's tokens, adds what begins there, and runs `context` over the document.

    Args:
        layouts: For each corpus, the kinds of layout that the encoder is given.
        layout_dropout: How often a training document hides its paragraphs; half of those times it
            hides its sentences too. The model then works where they are unknown.
    """

    def __init__(
        self,
        depth: int,
        width: int,
        pooling: Pooling,
        context: nn.Module,
        layouts: Sequence[Layout],
        hidden: int = 384,
        dropout: float = 0.3,
        use_layout: bool = True,
        layout_dropout: float = 0.15,
    ) -> None:
        super().__init__()
        self.layouts = layouts
        self.use_layout = use_layout
        self.layout_dropout = layout_dropout
        self.pooling = pooling
        self.mix = LayerMix(pooling.vectors, depth, width)
        self.dropout = Dropout(dropout)
        self.project = nn.Linear(pooling.vectors * width, hidden)
        self.begins = nn.Embedding(LAYOUTS * MARKS, hidden)
        self.ends = nn.Embedding(LAYOUTS * MARKS, hidden)
        nn.init.normal_(self.begins.weight, std=0.2)
        nn.init.normal_(self.ends.weight, std=0.2)
        self.context = context
        self.norm = nn.LayerNorm(hidden)
        self.inventories = CorpusStates(len(layouts), hidden)

    def fit_layer_statistics(self, examples: Sequence[Example]) -> None:
        self.mix.fit_statistics(self._pooled(examples))

    def forward(self, examples: Sequence[Example]) -> Encoded:
        documents = [example.document for example in examples]
        sizes = [len(document.edus) for document in documents]
        pooled = self.mix(self._pooled(examples)).flatten(1)  # [edu, vector * width]
        projected = F.gelu(self.project(self.dropout(pooled)))
        states = pad_sequence(list(projected.split(sizes)), batch_first=True)
        states = self.inventories(states, [example.inventory for example in examples])

        visible = [self._visible_layout(example) for example in examples]
        marks = _marks(sizes, visible).to(states.device)
        layout = marks.new_tensor([sum(starts.keys()) for starts in visible])
        # "No sentence begins here" differs from "unknown", so each layout has its own rows.
        rows = marks + MARKS * layout[:, None]
        states = states + self.begins(rows[:, :-1]) + self.ends(rows[:, 1:])

        lengths = marks.new_tensor(sizes)
        states = self.context(states, lengths)
        real = real_positions(lengths, states.shape[1]).unsqueeze(2)
        states = self.dropout(self.norm(states)) * real
        boundaries = _marks(sizes, list(map(_whole_layout, documents))).to(states.device)
        return Encoded(states, lengths, marks, layout, boundaries)

    def _pooled(self, examples: Sequence[Example]) -> Tensor:
        """[edu, vector, layer, width], for the EDUs of all documents in a row."""
        pooled = []
        for example in examples:
            bounds = edu_bounds(example.document, example.tokens)
            pooled.append(self.pooling(example.token_states, bounds))
        return torch.cat(pooled)

    def _visible_layout(self, example: Example) -> Starts:
        """The part of the document's layout that the weights are given."""
        draw = torch.rand(()).item() if self.training else 1.0
        if not self.use_layout:
            return {}
        trained = self.layouts[example.inventory]
        starts = _whole_layout(example.document)
        if not self.layout_dropout:
            # Training never hides paragraphs, so a text without any counts as one paragraph.
            starts.setdefault(PARAGRAPH, (0,))
        if not trained.sentences or draw < self.layout_dropout / 2:
            starts.pop(SENTENCE, None)
        if not trained.paragraphs or draw < self.layout_dropout:
            starts.pop(PARAGRAPH, None)
        return starts


def _whole_layout(document: Document) -> Starts:
    starts = {SENTENCE: document.sentences, PARAGRAPH: document.paragraphs}
    return {mark: edus for mark, edus in starts.items() if edus is not None}


def _marks(sizes: Sequence[int], layouts: Sequence[Starts]) -> Tensor:
    """[batch, fencepost], for documents with these numbers of EDUs."""
    rows = [[NOTHING] * (max(sizes) + 1) for _ in sizes]
    for row, size, starts in zip(rows, sizes, layouts, strict=True):
        for mark in sorted(starts):  # A paragraph's mark replaces a sentence's.
            for edu in starts[mark]:
                row[edu] = mark
        row[0] = row[size] = PARAGRAPH
    return torch.tensor(rows)
