"""Token encoders whose tokens are words: a base class, and a BiLSTM trained from scratch."""

import re
import zlib

import torch
from torch import Tensor, nn
from torch.nn.utils.rnn import pad_sequence

from neural_rst.models.encoders.base import TokenEncoder
from neural_rst.models.encoders.sequence import BiLSTM
from neural_rst.models.tokens import Pieces, Tokens, tokenize_normalised
from neural_rst.trees.layout import UNSPACED_SCRIPTS

_WORD = re.compile(rf"[^\W{UNSPACED_SCRIPTS}]+|\S")
_BITS = 20  # An id of `Words` packs three hashes of this size.


class WordEncoder(TokenEncoder):
    """Splits text into words and punctuation marks. A subclass gives `word_id` and `encode`.

    Args:
        width: The size of a word's state.
    """

    depth, window, context = 1, 160, 16

    def __init__(self, width: int) -> None:
        super().__init__()
        self.width = width

    def word_id(self, word: str) -> int:
        raise NotImplementedError

    def encode(self, ids: Tensor, lengths: Tensor) -> Tensor:
        """[window, word, width] states, from [window, word] ids that are padded with 0."""
        raise NotImplementedError

    def tokenize(self, text: str) -> Tokens:
        def split(clean: str) -> Pieces:
            words = list(_WORD.finditer(clean))
            return [self.word_id(word[0]) for word in words], [word.span() for word in words]

        return tokenize_normalised(text, split, unknown=0)

    def encode_windows(self, pieces: list[Tensor], size: int) -> Tensor:
        ids = pad_sequence(pieces, batch_first=True).to(self.anchor.device)
        lengths = ids.new_tensor([len(piece) for piece in pieces])
        return self.encode(ids, lengths).unsqueeze(2)


class Words(WordEncoder):
    """Words are hashed into `buckets` embeddings, so there is no vocabulary and no unknown word."""

    def __init__(
        self, width: int = 128, buckets: int = 16384, layers: int = 1, dropout: float = 0.3
    ) -> None:
        super().__init__(width)
        self.embedding = nn.Embedding(buckets, width)
        nn.init.normal_(self.embedding.weight, std=0.1)
        self.lstm = BiLSTM(width, layers, dropout)

    def tokenizer_key(self) -> str | None:
        return "words 1"

    def word_id(self, word: str) -> int:
        """The hashes of the word, of its ending and of its shape, side by side in one number."""
        features = word.lower(), f"-{word[-3:].lower()}", f"#{_shape(word)}"
        hashes = (zlib.crc32(feature.encode()) % 2**_BITS for feature in features)
        return sum(value << (_BITS * place) for place, value in enumerate(hashes))

    def encode(self, ids: Tensor, lengths: Tensor) -> Tensor:
        shifts = _BITS * torch.arange(3, device=ids.device)
        hashes = (ids.unsqueeze(2) >> shifts) % 2**_BITS  # [window, word, feature]
        words = self.embedding(hashes % self.embedding.num_embeddings).sum(2)
        return self.lstm(words, lengths)


def _shape(word: str) -> str:
    if word.isdigit():
        return "9"
    if word[0].isupper():
        return "A"
    return "a" if word.isalpha() else word
