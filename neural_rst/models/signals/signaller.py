"""Tags the words of signals, and then has each signal choose its relation in the tree."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional as F
from torch.nn.utils.rnn import pad_sequence

from neural_rst.data.examples import Example
from neural_rst.errors import RSTError
from neural_rst.models.encoders.mixing import LayerMix
from neural_rst.models.encoders.sequence import BiLSTM, Dropout
from neural_rst.models.heads.base import UNLIKELY, summed_cross_entropy
from neural_rst.models.labels import Labels
from neural_rst.models.signals import candidates as choice
from neural_rst.models.signals.candidates import Candidate, Candidates
from neural_rst.models.signals.tagging import TAGS, Piece, Text, from_tags, kind_of, to_tags
from neural_rst.scoring.signals import layers_in
from neural_rst.trees import SPAN, Document
from neural_rst.trees.annotations import SecondaryEdge, Signal
from neural_rst.trees.signals import MARKER, ORPHAN, Relation, evidence_of
from neural_rst.trees.words import Words

_BLOCK = 2048  # Words mixed at once, which bounds memory.
_OTHER_KINDS = 0.3  # Their weight in the loss, beside the markers'.
_UNNAMED = 0.1  # How often training hides a tree's labels, as a user's may be of another set.


class _Choices(NamedTuple):
    candidates: list[list[Candidate]]
    logits: Tensor  # [signal, candidate]
    hidden: Tensor  # [candidate, size]: all signals' in a row


class Signaller(nn.Module):
    """A marker that fits no relation of the tree chooses a secondary edge, and names it.

    Args:
        others: The kinds of signal to find beside discourse markers, each `TYPE/SUBTYPE`.
    """

    def __init__(
        self,
        depth: int,
        width: int,
        labels: Labels,
        hidden: int = 192,
        dropout: float = 0.3,
        others: Sequence[str] = (),
    ) -> None:
        super().__init__()
        if wrong := [kind for kind in others if str(kind).count("/") != 1]:
            raise RSTError(f"a kind of signal is TYPE/SUBTYPE, not {wrong[0]!r} (signals.others)")
        self.kinds, self.labels = [MARKER, *others], labels
        self.names = sorted({label.relation for label in labels.items})
        self._numbers = {name.casefold(): at for at, name in enumerate([*self.names, SPAN])}
        self.mix = LayerMix(depth, width)
        self.dropout = Dropout(dropout)
        self.project = nn.Linear(width, hidden)
        self.edges = nn.Embedding(4, hidden)  # Whether a word begins its EDU, and ends it.
        self.context = BiLSTM(hidden, 1, dropout)
        self.tags = nn.Linear(hidden, len(self.kinds) * TAGS)
        self.signals, self.edus = nn.Linear(2 * hidden, 2 * hidden), nn.Linear(hidden, 2 * hidden)
        self.kind_states = nn.Embedding(len(self.kinds), 2 * hidden)
        sizes = [choice.FIRST_NAME + len(self._numbers)] * choice.NAMED
        sizes += [choice.CLASSES] * (choice.FEATURES - choice.NAMED)
        self.features = nn.EmbeddingBag(sum(sizes), hidden, mode="sum")
        self.offsets: Tensor
        self.register_buffer("offsets", torch.tensor([0, *sizes[:-1]]).cumsum(0), persistent=False)
        self.score, self.name = nn.Linear(hidden, 1), nn.Linear(hidden, len(self.names))
        for embedding in (self.edges, self.kind_states, self.features):
            nn.init.normal_(embedding.weight, std=0.2)
        nn.init.constant_(self.tags.bias[::TAGS], 5.0)  # Most words signal nothing.

    def calibrate(self, examples: Sequence[Example]) -> None:
        self.mix.calibrate(torch.cat([example.token_states[:256] for example in examples]))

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
        lengths = torch.tensor([len(own) for own in inputs], device=self.offsets.device)
        padded = self.context(F.gelu(pad_sequence(inputs, batch_first=True)), lengths)
        return [self.dropout(row[: len(own)]) for row, own in zip(padded, inputs, strict=True)]

    def _tag_logits(self, words: Tensor) -> Tensor:
        return self.tags(words).float().unflatten(1, (len(self.kinds), TAGS))

    def _choices(
        self, words: Tensor, text: Text, pieces: Sequence[Piece], found: list[list[Candidate]]
    ) -> _Choices:
        numbers = self.offsets.new_tensor
        ends = numbers([(piece.words[0], piece.words[-1]) for piece in pieces])
        signals = self.signals(words[ends].flatten(1))
        signals = signals + self.kind_states(numbers([piece.kind for piece in pieces]))
        edu_of, flat = numbers(text.edus), [each for own in found for each in own]
        count = 1 + max(text.edus[-1], *(head for each in flat for head in each.heads))
        means = words.new_zeros(count, words.shape[1]).index_add(0, edu_of, words)
        means = means / edu_of.bincount(minlength=count).clamp(min=1)[:, None]
        own, other = self.edus(means).chunk(2, dim=1)
        heads, sizes = numbers([each.heads for each in flat]), list(map(len, found))
        signals, wishes = signals.repeat_interleave(numbers(sizes), dim=0).chunk(2, dim=1)
        features = self.features(numbers([each.features for each in flat]) + self.offsets)
        hidden = F.gelu(signals + own[heads[:, 0]] + other[heads[:, 1]] + features)
        # A marker asks for certain relations and places, which a product says most directly.
        fits = (wishes * features).sum(1) / features.shape[1] ** 0.5
        scores = (self.score(hidden).squeeze(1) + fits).float().split(sizes)
        return _Choices(found, pad_sequence(list(scores), True, UNLIKELY), hidden)

    def _candidates(self, tree: Document, text: Text, pieces: list[Piece]) -> list[list[Candidate]]:
        known = {} if self.training and torch.rand(()) < _UNNAMED else self._numbers

        def number(name: str) -> int:
            found = known.get(name.casefold())
            return choice.UNKNOWN if found is None else choice.FIRST_NAME + found

        candidates = Candidates(tree, number)
        return [candidates.of(text.edus[piece.words[0]], piece.kind == 0) for piece in pieces]

    def loss(self, examples: Sequence[Example]) -> Tensor:
        """For each EDU of the documents that have signals. The others teach nothing."""
        examples = [example for example in examples if layers_in([example.document])]
        texts, total = (
            [Text(example.document) for example in examples],
            self.score.bias.new_zeros(()),
        )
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
        reachable = [
            (piece, found, at, relation)
            for (piece, relation), found in zip(
                gold, self._candidates(tree, text, pieces), strict=True
            )
            for at, each in enumerate(found)
            if relation and _is_same(each.relation, relation)
        ]
        if not reachable:
            return loss
        kept, found, right, relations = map(list, zip(*reachable, strict=True))
        choices, numbers = self._choices(words, text, kept, found), self.offsets.new_tensor
        weights = words.new_tensor([_OTHER_KINDS if piece.kind else 1.0 for piece in kept])
        loss = (
            loss
            + F.cross_entropy(choices.logits, numbers(right), reduction="none") @ weights.float()
        )
        # A marker's primary relation teaches its name too, since secondary edges are few.
        names = numbers([self._numbers.get(each.name.casefold(), -1) for each in relations])
        named = (names >= 0) & (names < len(self.names)) & (weights == 1)
        rows = self._rows(choices, numbers(right))
        return loss + summed_cross_entropy(self.name(rows)[named], names[named])

    def _rows(self, choices: _Choices, chosen: Tensor) -> Tensor:
        sizes = chosen.new_tensor(list(map(len, choices.candidates)))
        return choices.hidden[sizes.cumsum(0) - sizes + chosen]

    def mark(self, examples: Sequence[Example]) -> list[Document]:
        """The documents, whose trees stay, with the signals and secondary edges that are found."""
        texts = [Text(example.document) for example in examples]
        return [
            self._marked(example.document, text, words)
            for example, text, words in zip(examples, texts, self(examples, texts), strict=True)
        ]

    def _marked(self, document: Document, text: Text, words: Tensor) -> Document:
        signals, places = [], Words(document.edus)
        edges: dict[object, SecondaryEdge] = {}
        for piece, relation in self._attached(document, text, words):
            kind, _, subtype = self.kinds[piece.kind].partition("/")
            target = relation.target if relation.edu is None else None
            if target:
                kind = ORPHAN
                edges.setdefault(relation[:2], SecondaryEdge(*relation[:3]))
            signal = Signal(relation.source, target, {"type": kind, "subtype": subtype or kind})
            signals.append(places.placed(signal, [text.ranges[word] for word in piece.words]))
        declared = document.annotations._replace(signal_types=self._declared())
        notes = declared._replace(signals=tuple(signals), secondary_edges=tuple(edges.values()))
        return replace(document, annotations=notes)

    def _attached(
        self, document: Document, text: Text, words: Tensor
    ) -> list[tuple[Piece, Relation]]:
        pieces = from_tags(self._tag_logits(words).softmax(2).cpu())
        pairs = zip(pieces, self._candidates(document, text, pieces), strict=True)
        if not (possible := [(piece, found) for piece, found in pairs if found]):
            return []
        pieces, found = map(list, zip(*possible, strict=True))
        choices = self._choices(words, text, pieces, found)
        chosen = choices.logits.argmax(1)
        names = self.name(self._rows(choices, chosen)).argmax(1).tolist()
        return [
            (piece, own[at].relation._replace(name=self.names[name]))
            for piece, own, at, name in zip(pieces, found, chosen.tolist(), names, strict=True)
        ]

    def _declared(self) -> tuple[tuple[str, str], ...]:
        subtypes = {MARKER: [MARKER], ORPHAN: [ORPHAN]}
        for kind, subtype in (kind.split("/") for kind in self.kinds[1:]):
            subtypes.setdefault(kind, []).append(subtype)
        return tuple((kind, ";".join(sorted(own))) for kind, own in sorted(subtypes.items()))


def _is_same(candidate: Relation, gold: Relation) -> bool:
    return candidate.edu == gold.edu and (gold.edu is not None or candidate[:2] == gold[:2])
