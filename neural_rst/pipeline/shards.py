"""One job's share of the input."""

import re
from typing import NamedTuple

from neural_rst.errors import RSTError


class Shard(NamedTuple):
    number: int
    total: int

    @classmethod
    def named(cls, text: str | None) -> "Shard | None":
        """Job arrays count from 0 or from 1, so N/N is 0/N."""
        if not text:
            return None
        match = re.fullmatch(r"(\d{1,9})/(0*[1-9]\d{0,8})", text.strip())
        if not match or int(match[1]) > int(match[2]):
            raise RSTError(f"--shard takes I/N, with I from 0 to N - 1 or from 1 to N; not {text}")
        return cls(int(match[1]) % int(match[2]), int(match[2]))

    def __str__(self) -> str:
        return f"shard{self.number}of{self.total}"

    def holds(self, lot: int) -> bool:
        return lot % self.total == self.number
