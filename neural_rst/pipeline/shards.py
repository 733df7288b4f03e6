"""One job's part of the input."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from neural_rst.errors import JobError, RSTError, listed, warn, writing
from neural_rst.files import digest, write_text
from neural_rst.pipeline.outputs import Source

# Release 0.1 assigned documents by their position, and its notes lack this.
_ASSIGNMENT = " by name"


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

    def has(self, source: Source) -> bool:
        """This depends on no other document, and not on where the input's folder is."""
        name = source.lot or source.name.with_name(source.path.name).as_posix()
        return int(digest(name), 16) % self.total == self.number

    def claim(self, file: Path) -> None:
        """Jobs that were given one file would each replace the others' results."""
        note = file.with_name(f".{file.name}.shard")
        with writing(note):
            note.parent.mkdir(parents=True, exist_ok=True)
            with suppress(FileExistsError), note.open("x") as new:
                print(self, file=new)
            if (owner := note.read_text().partition(_ASSIGNMENT)[0].strip()) != str(self):
                raise JobError(
                    f"{file} is the output of {owner}: give each shard its own --file, or all one "
                    f"-o DIR; to reuse the name, delete {note}"
                )
            write_text(note, f"{self}{_ASSIGNMENT}")
            foreign = [
                each.stem[1:]
                for each in sorted(note.parent.glob(".*.shard"))
                if each.with_name(each.stem[1:]).exists()
                and not each.read_text().endswith(f"of{self.total}{_ASSIGNMENT}")
            ]
        if foreign:
            warn(
                f"{listed(foreign, 'file')} came from shards that were assigned otherwise, by an "
                "earlier release or for another N; run every shard again before you join them"
            )
