"""Paths as the record of finished work stores them.

A file's name can be a user's text, such as a record's id, so each name in a path is replaced by
its digest. We call the result a place. Its file can be found again by listing the folders on the
way, so a record can only ever lead to files that are really inside the folder searched.
"""

import hashlib
import os
from functools import lru_cache
from pathlib import Path


@lru_cache(maxsize=4096)
def _digest_of(name: str) -> str:
    return hashlib.sha256(os.fsencode(name)).hexdigest()[:16]


def place_of(path: Path) -> str:
    return "/".join(map(_digest_of, path.parts))


def is_within(place: str, folder: str) -> bool:
    return place == folder or place.startswith(f"{folder}/")


class Finder:
    """Finds the files of places. It lists each folder once, until it is told to forget."""

    def __init__(self) -> None:
        self._listings: dict[Path, dict[str, str] | None] = {}

    def forget(self) -> None:
        self._listings.clear()

    def _listing(self, folder: Path) -> dict[str, str] | None:
        """The names in a folder by their digests, or None if it cannot be listed."""
        if folder not in self._listings:
            try:
                self._listings[folder] = {_digest_of(name): name for name in os.listdir(folder)}
            except (FileNotFoundError, NotADirectoryError):
                self._listings[folder] = {}
            except OSError:
                self._listings[folder] = None
        return self._listings[folder]

    def find(self, place: str, folder: Path) -> Path | None:
        """The file of a place that is relative to `folder`."""
        for part in place.split("/"):
            name = (self._listing(folder) or {}).get(part)
            if name is None:
                return None
            folder /= name
        return folder

    def is_gone(self, place: str, near: Path) -> bool:
        """Whether there is surely no file at an absolute place.

        The search begins at the deepest folder that it shares with the absolute path `near`,
        since the folders above a user's home often cannot be listed.
        """
        parts, known = place.split("/"), place_of(near).split("/")
        shared = len(os.path.commonprefix([parts, known]))
        if not shared:  # It is on another drive.
            return False
        path = Path(*near.parts[:shared])
        for part in parts[shared:]:
            listing = self._listing(path)
            if listing is None:
                return False
            if part not in listing:
                return True
            path /= listing[part]
        return False
