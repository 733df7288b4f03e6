"""A tagger of EDU and sentence starts, over the token states that the parser uses."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

import torch
from torch import Tensor, nn
from torch.nn import functional as F
from torch.nn.utils.rnn import pad_sequence

from neural_rst.models.encoders.mixing import CorpusStates, LayerMix
from neural_rst.models.encoders.sequence import BiLSTM, Dropout
from neural_rst.models.examples import Example
from neural_rst.models.heads.base import UNLIKELY, summed_cross_entropy
from neural_rst.models.labels import IGNORED
from neural_rst.models.layout import Layout
from neural_rst.models.tokens import edu_bounds
from neural_rst.trees import Document, cutting
from neural_rst.trees.layout import (
    UNSPACED_SCRIPTS,
    follows_full_stop,
    paragraph_starts,
    sentence_starts,
)

TAGS = 3
INSIDE, EDU_START, SENTENCE_START = range(TAGS)
_INSIDE_WORD = re.compile(rf"[^\W{UNSPACED_SCRIPTS}]{{2}}|.\u200d|\u200d.")
_BLOCK = 2048  # Tokens mixed at once, which bounds memory.
_CAPITAL_DROPOUT = 0.15  # How often a training document seems to be in lower case.


def _may_start(text: str, offsets: Sequence[int]) -> list[bool]:
    """No EDU begins inside a word or a character, whatever the tokenizer makes of it."""
    return [
        offset > before
        and not _INSIDE_WORD.match(text, max(offset - 1, 0))
        and unicodedata.category(text[offset]) not in ("Mn", "Mc", "Me", "Sk")
        for before, offset in zip([len(text), *offsets], offsets, strict=False)
    ]


def gold_tags(example: Example) -> Tensor:
    """[token], IGNORED where no EDU may start."""
    document, offsets = example.document, example.tokens.offsets[:, 0]
    first = edu_bounds(document, example.tokens)[:, 0]
    tags = torch.full_like(offsets, INSIDE).index_fill(0, first, EDU_START)
    tags[first[list(document.sentences or ())]] = SENTENCE_START
    return tags.masked_fill(~torch.tensor(_may_start(document.text, offsets.tolist())), IGNORED)


def tagging_loss(logits: Tensor, tags: Tensor, knows_sentences: Sequence[bool]) -> Tensor:
    """Summed over [batch, token] tags. Where sentences are unknown, either start is right."""
    either = logits[..., 1:].logsumexp(2, keepdim=True)
    merged = torch.cat([logits[..., :1], either, torch.full_like(either, UNLIKELY)], dim=2)
    known = torch.tensor(knows_sentences, device=logits.device)[:, None, None]
    return summed_cross_entropy(logits.where(known, merged), tags.to(logits.device))


class Segmenter(nn.Module):
    """Paragraphs are an input, which the layout of the text gives.

    Args:
        layouts: For each corpus, the kinds of layout that the segmenter is trained with.
        crop: Training sees this many tokens of a document in a step. The tagger learns faster
            than a head does, and whole documents would triple the cost of training both.
        paragraph_dropout: How often a training document hides its paragraphs.
        capitals: Is told which tokens begin with a capital, which an uncased backbone hides.
    """

    def __init__(
        self,
        depth: int,
        width: int,
        layouts: Sequence[Layout],
        hidden: int = 256,
        dropout: float = 0.2,
        crop: int = 384,
        paragraph_dropout: float = 0.3,
        capitals: bool = False,
    ) -> None:
        super().__init__()
        self.layouts = layouts
        self.crop = crop
        self.paragraph_dropout = paragraph_dropout
        self.mix = LayerMix(depth, width)
        self.dropout = Dropout(dropout)
        self.project = nn.Linear(width, hidden)
        self.paragraph = nn.Parameter(torch.randn(hidden) / 2)
        self.context = BiLSTM(hidden, 1, dropout)
        self.output = nn.Sequential(nn.Linear(hidden, hidden), nn.GELU(), nn.Linear(hidden, TAGS))
        self.conventions = CorpusStates(len(layouts), hidden)
        self.capital = nn.Parameter(torch.randn(hidden) / 2) if capitals else None

    def fit_layer_statistics(self, examples: Sequence[Example]) -> None:
        self.mix.fit_statistics(torch.cat([example.token_states[:256] for example in examples]))

    def forward(
        self, states: Sequence[Tensor], flags: Sequence[Tensor], corpora: list[int]
    ) -> Tensor:
        """[batch, token, tag] logits, from each document's states and [token, kind] flags."""
        flag_vectors: list[Tensor] = [self.paragraph]
        if self.capital is not None:
            flag_vectors.append(self.capital)
        inputs = []
        for token_states, token_flags in zip(states, flags, strict=True):
            blocks = token_states.split(_BLOCK)
            projected = torch.cat([self.project(self.dropout(self.mix(block))) for block in blocks])
            flagged = token_flags.to(projected.device).unsqueeze(2) * torch.stack(flag_vectors)
            inputs.append(projected + flagged.sum(1))
        padded = F.gelu(self.conventions(pad_sequence(inputs, batch_first=True), corpora))
        lengths = torch.tensor(list(map(len, inputs)), device=padded.device)
        return self.output(self.dropout(self.context(padded, lengths))).float()

    def loss(self, examples: Sequence[Example]) -> Tensor:
        """The mean over the tokens seen."""
        states, flags, tags = [], [], []
        for example in examples:
            token_flags = self._flags(example)
            kinds = token_flags.shape[1]
            dropout = torch.tensor([self.paragraph_dropout, _CAPITAL_DROPOUT][:kinds])
            token_flags = token_flags * (torch.rand(kinds) >= dropout)
            seen = self._random_crop(len(token_flags))
            states.append(example.token_states[seen])
            flags.append(token_flags[seen])
            tags.append(gold_tags(example)[seen])
        logits = self(states, flags, [example.corpus for example in examples])
        targets = pad_sequence(tags, batch_first=True, padding_value=IGNORED)
        knows_sentences = [example.document.sentences is not None for example in examples]
        return tagging_loss(logits, targets, knows_sentences) / sum(map(len, tags))

    def _random_crop(self, tokens: int) -> slice:
        # Starts are drawn past both ends, or the edges of a text would hardly be seen.
        start = int(torch.randint(-self.crop // 2, max(1, tokens - self.crop // 2), ()))
        start = max(0, min(start, tokens - self.crop))
        return slice(start, start + self.crop)

    def probabilities(self, examples: Sequence[Example]) -> list[Tensor]:
        """[token, tag] for each document, on the host."""
        flags = [self._flags(example) for example in examples]
        states = [example.token_states for example in examples]
        padded = self(states, flags, [example.corpus for example in examples]).softmax(2).cpu()
        return [row[: len(token_flags)] for row, token_flags in zip(padded, flags, strict=True)]

    def segment(self, examples: Sequence[Example], sentences_only: bool = False) -> list[Example]:
        """The examples' texts with EDUs, sentences and paragraphs, and no tree."""
        segmented = []
        for example, tags in zip(examples, self.probabilities(examples), strict=True):
            text, offsets = example.document.text, example.tokens.offsets[:, 0]
            inside = tags[:, INSIDE].where(torch.tensor(_may_start(text, offsets.tolist())), 1)
            begins_edu = inside < 0.5
            starts = offsets[begins_edu].tolist()
            if self.knows_sentences(example):
                sentences = offsets[begins_edu & _is_sentence(tags)].tolist()
            else:
                sentences = _sentences_by_punctuation(example.document, starts)
            sentences += [start for start in starts if follows_full_stop(text, start)]
            if sentences_only:
                document, certainties = cutting.segmented(example.document, [], sentences), None
            else:
                document = cutting.segmented(example.document, starts, sentences)
                certainties = _certainties(inside, edu_bounds(document, example.tokens))
            segmented.append(example._replace(document=document, certainties=certainties))
        return segmented

    def knows_sentences(self, example: Example) -> bool:
        """Whether it has learned to tell the start of a sentence from that of another EDU."""
        return self.layouts[example.corpus].sentences is not None

    def find_sentences(self, examples: Sequence[Example]) -> list[tuple[int, ...]]:
        """Which of the documents' own EDUs begin a sentence."""
        sentences = []
        for example, tags in zip(examples, self.probabilities(examples), strict=True):
            document = example.document
            first_tokens = edu_bounds(document, example.tokens)[:, 0]
            tagged = _is_sentence(tags)[first_tokens].nonzero().flatten().tolist()
            starts = {0, *tagged, *(document.paragraphs or ())}
            for number, edu in enumerate(document.edus):
                if follows_full_stop(document.text, edu.start):
                    starts.add(number)
            sentences.append(tuple(sorted(starts)))
        return sentences

    def _flags(self, example: Example) -> Tensor:
        """[token, kind]: whether it begins a paragraph, and if need be, with a capital."""
        token_starts, token_ends = example.tokens.offsets.T.contiguous()
        paragraphs = paragraph_starts(example.document)
        if not self.layouts[example.corpus].paragraphs:
            paragraphs = paragraphs[:1]
        first_tokens = torch.searchsorted(token_ends, torch.tensor(paragraphs), right=True)
        first_tokens = first_tokens.clamp(max=len(token_ends) - 1)
        flags = [torch.zeros(len(token_ends)).index_fill(0, first_tokens, 1)]
        if self.capital is not None:
            text = example.document.text
            is_capital = [text[offset].isupper() for offset in token_starts.tolist()]
            flags.append(torch.tensor(is_capital, dtype=flags[0].dtype))
        return torch.stack(flags, dim=1)


def _sentences_by_punctuation(document: Document, edu_starts: list[int]) -> list[int]:
    """The offsets of those of these EDUs that follow the end of a sentence."""
    in_edus = replace(cutting.segmented(document, edu_starts, []), sentences=None)
    return [in_edus.edus[edu].start for edu in sentence_starts(in_edus)]


def _certainties(inside: Tensor, bounds: Tensor) -> list[float]:
    """For each EDU, the chance that its tokens and the next one are all tagged rightly."""
    totals = F.pad(torch.maximum(inside, 1 - inside).double().log().cumsum(0), (1, 0))
    start, end = bounds.T
    return (totals[(end + 1).clamp(max=len(inside))] - totals[start]).exp().tolist()


def _is_sentence(tags: Tensor) -> Tensor:
    return tags[:, SENTENCE_START] > tags[:, EDU_START]
