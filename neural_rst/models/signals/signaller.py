"""Tags the words of signals, and then has each signal choose its relation in the tree."""

from collections.abc import Sequence
from dataclasses import replace

import torch
from torch import Tensor, nn
from torch.nn import functional as F
from torch.nn.utils.rnn import pad_sequence

from neural_rst.errors import RSTError
from neural_rst.models.encoders.mixing import LayerMix
from neural_rst.models.encoders.sequence import BiLSTM, Dropout
from neural_rst.models.examples import Example
from neural_rst.models.heads.base import summed_cross_entropy
from neural_rst.models.labels import Labels
from neural_rst.models.signals.attaching import Attacher
from neural_rst.models.signals.tagging import TAGS, Piece, Text, from_tags, kind_of, to_tags
from neural_rst.scoring.signals import layers_in
from neural_rst.trees import Document
from neural_rst.trees.annotations import SecondaryEdge, Signal
from neural_rst.trees.signals import MARKER, ORPHAN, evidence_of
from neural_rst.trees.words import Words

_BLOCK = 2048  # Words mixed at once, which bounds memory.
_OTHER_KINDS = 0.3  # Their weight in the loss, beside the markers'.


class Signaller(nn.Module):
    """A marker that fits no relation of the tree chooses a secondary edge, and names it.

    Args:
        others: The kinds of signal to find beside discourse markers, each `TYPE/SUBTYPE`.
        threshold: A marker gets a secondary edge if one, with its name, is at least this likely.
    """

    def __init__(
        self,
        depth: int,
        width: int,
        labels: Labels,
        hidden: int = 192,
        dropout: float = 0.3,
        others: Sequence[str] = (),
        threshold: float = 0.3,
    ) -> None:
        super().__init__()
        if wrong := [kind for kind in others if str(kind).count("/") != 1]:
            raise RSTError(f"a kind of signal is TYPE/SUBTYPE, not {wrong[0]!r} (signals.others)")
        self.kinds, self.labels = [MARKER, *others], labels
        self.mix = LayerMix(depth, width)
        self.dropout = Dropout(dropout)
        self.project = nn.Linear(width, hidden)
        self.edges = nn.Embedding(4, hidden)  # Whether a word begins its EDU, and ends it.
        self.context = BiLSTM(hidden, 1, dropout)
        self.tags = nn.Linear(hidden, len(self.kinds) * TAGS)
        names = sorted({label.relation for label in labels.items})
        self.attacher = Attacher(hidden, self.kinds, names, threshold)
        nn.init.normal_(self.edges.weight, std=0.2)
        nn.init.constant_(self.tags.bias[::TAGS], 5.0)  # Most words signal nothing.

    def fit_layer_statistics(self, examples: Sequence[Example]) -> None:
        self.mix.fit_statistics(torch.cat([example.token_states[:256] for example in examples]))

    def forward(self, examples: Sequence[Example], texts: Sequence[Text]) -> list[Tensor]:
        """[word, hidden] for each document."""
        inputs = []
        for example, text in zip(examples, texts, strict=True):
            states, ends = example.token_states, example.tokens.offsets[:, 1].contiguous()
            tokens = torch.searchsorted(ends, ends.new_tensor(text.starts), right=True)
            blocks = tokens.clamp(max=len(ends) - 1).to(states.device).split(_BLOCK)
            own = [self.project(self.dropout(self.mix(states[block]))) for block in blocks]
            changes = F.pad(ends.new_tensor(text.edus), (1, 1), value=-1).diff().ne(0).long()
            edges = (changes[:-1] + 2 * changes[1:]).to(states.device)
            inputs.append(torch.cat(own) + self.edges(edges))
        lengths = torch.tensor([len(own) for own in inputs], device=self.tags.bias.device)
        padded = self.context(F.gelu(pad_sequence(inputs, batch_first=True)), lengths)
        return [self.dropout(row[: len(own)]) for row, own in zip(padded, inputs, strict=True)]

    def _tag_logits(self, words: Tensor) -> Tensor:
        return self.tags(words).float().unflatten(1, (len(self.kinds), TAGS))

    def loss(self, examples: Sequence[Example]) -> Tensor:
        """For each EDU of the documents that have signals. The others teach nothing."""
        examples = [example for example in examples if layers_in([example.document])]
        texts = [Text(example.document) for example in examples]
        total = self.tags.bias.new_zeros(())
        states = self(examples, texts) if examples else []
        for example, text, words in zip(examples, texts, states, strict=True):
            total = total + self._loss(example.document, text, words)
        return total / max(1, sum(len(example.document.edus) for example in examples))

    def _loss(self, document: Document, text: Text, words: Tensor) -> Tensor:
        tree = document.relabelled(self.labels.relations)
        tree = tree.binarized() if torch.rand(()) < 0.5 else tree  # Parsers give binary trees.
        gold = [
            (Piece(self.kinds.index(kind_of(each)), own), each.relation)
            for each in evidence_of(document, tree)
            if kind_of(each) in self.kinds and (own := text.words_in(each.ranges))
        ]
        pieces = [piece for piece, _ in gold]
        tags = to_tags(pieces, len(words), len(self.kinds)).to(words.device)
        logits = self._tag_logits(words)
        loss = summed_cross_entropy(logits[:, 0], tags[:, 0])
        loss = loss + _OTHER_KINDS * summed_cross_entropy(logits[:, 1:], tags[:, 1:])
        related = [(piece, relation) for piece, relation in gold if relation]
        pieces, losses = self.attacher.losses(words, text, tree, related)
        return loss + losses @ losses.new_tensor([_OTHER_KINDS if p.kind else 1.0 for p in pieces])

    def mark(self, examples: Sequence[Example]) -> list[Document]:
        """The documents, whose trees stay, with the signals and secondary edges that are found."""
        texts = [Text(example.document) for example in examples]
        documents = (example.document for example in examples)
        return list(map(self._marked, documents, texts, self(examples, texts)))

    def _marked(self, document: Document, text: Text, words: Tensor) -> Document:
        signals, places = [], Words(document.edus)
        edges: dict[object, SecondaryEdge] = {}
        pieces = from_tags(self._tag_logits(words).softmax(2).cpu())
        for piece, relation in self.attacher.choose(words, text, document, pieces):
            kind, _, subtype = self.kinds[piece.kind].partition("/")
            target = relation.target if relation.edu is None else None
            if target:
                kind = ORPHAN if kind == MARKER else kind
                edges.setdefault(relation[:2], SecondaryEdge(*relation[:3]))
            signal = Signal(relation.source, target, {"type": kind, "subtype": subtype or kind})
            signals.append(places.placed(signal, [text.ranges[word] for word in piece.words]))
        declared = document.annotations._replace(signal_types=self._declared())
        notes = declared._replace(signals=tuple(signals), secondary_edges=tuple(edges.values()))
        return replace(document, annotations=notes)

    def _declared(self) -> tuple[tuple[str, str], ...]:
        subtypes = {MARKER: [MARKER], ORPHAN: [ORPHAN]}
        for kind, subtype in (kind.split("/") for kind in self.kinds[1:]):
            subtypes.setdefault(kind, []).append(subtype)
        return tuple((kind, ";".join(sorted(own))) for kind, own in sorted(subtypes.items()))
