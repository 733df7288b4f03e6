"""The Georgetown University Multilayer corpus."""

import hashlib
import sys
import warnings
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import pooch
from filelock import FileLock

from neural_rst.data.corpus import SPLITS, Corpus, Splits, read_split_list
from neural_rst.errors import RSTError, RSTWarning, counted, first_line, warn
from neural_rst.files import cache_root, replacing
from neural_rst.formats import read
from neural_rst.reporting import say
from neural_rst.trees import Document
from neural_rst.trees.layout import is_masked
from neural_rst.trees.words import carried

# Release 11.1.
URL = "https://github.com/amir-zeldes/gum/archive/72ce5ac14978a324c2fd18d49484e65292cbe316.zip"
# Of the 511 files of train, dev and test; and of all 563, with GENTLE, which is the split test2.
CHECKSUM = "d12aefda140417e779267c1e393e68ad452d89449d71dffff8f6ea5bd87240a9"
_CHECKSUM_WITH_TEST2 = "509a6002a54221b59cd19c8f68f0d64d80919303c3d6300b481bd9d66153f27b"
_RELEASES = {"3c966df2": "11.1"}  # By the digests that `Gum.release` takes.
# The genres whose texts may be used commercially. The card of english-open gives their terms.
OPEN_GENRES = ["academic", "bio", "conversation", "court", "interview", "news", "speech"]
OPEN_GENRES += ["textbook", "vlog", "voyage"]
_USED = ("splits.md", "dep/*.conllu", "rst/rstweb/*.rs4")


class Gum(Corpus):
    """Trees from `rst/rstweb`; untokenized text, sentences and paragraphs from `dep`."""

    def __init__(
        self,
        root: str | None = None,
        url: str = URL,
        checksum: str = CHECKSUM,
        genres: str | list[str] | None = None,
        **options: Any,
    ) -> None:
        super().__init__(root, **options)
        self.url, self.checksum = url, checksum
        named = genres.split(",") if isinstance(genres, str) else genres
        self.genres = OPEN_GENRES if named == ["open"] else named

    def default_root(self) -> Path:
        folder = cache_root() / "corpora" / f"gum-{self.checksum[:12]}"
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(folder.with_suffix(".lock")):
            if not folder.is_dir():
                with replacing(folder) as scratch:
                    self._download(scratch)
        return folder

    def release(self) -> str:
        """Its number if it is known, or else a digest of its texts and trees."""
        total = hashlib.sha256()
        # A copy may have Reddit's text restored, lack GENTLE, or have Windows's line ends.
        for path in sorted((p for used in _USED[1:] for p in self.root.glob(used)), key=str):
            if path.name.startswith("GUM_") and not path.name.startswith("GUM_reddit_"):
                total.update(path.name.encode() + path.read_bytes().replace(b"\r", b""))
        digest = total.hexdigest()[:8]
        return _RELEASES.get(digest, f"other#{digest}")

    def _download(self, folder: Path) -> None:
        folder.mkdir()
        try:
            _fetch(self.url, folder)
        except (OSError, EOFError, zlib.error, zipfile.BadZipFile) as error:
            reason, advice = first_line(error)[:120], "give a copy of GUM with data.root=DIR"
            raise RSTError(f"cannot download {self.url} ({reason}); {advice}") from error
        whole = _CHECKSUM_WITH_TEST2 if self.checksum == CHECKSUM else self.checksum
        if checksum(folder) == whole:
            return
        further = _further_files(folder)
        for path in further:
            path.unlink()
        if checksum(folder) != self.checksum:
            raise RSTError(f"{self.url} does not have the files of the pinned release")
        if further:
            files = f"{counted(len(further), 'file')} beyond train, dev and test"
            warn(f"left out {files}, since they are not those of the pinned release")

    def files(self) -> Splits:
        root = self.root
        listed = read_split_list(Path(self.splits) if self.splits else root / "splits.md")
        splits: Splits = {}
        known = {_genre(name) for names in listed.values() for name in names}
        if self.genres != OPEN_GENRES and (unknown := set(self.genres or ()) - known):
            choices = f"give `open`, or a list of {', '.join(sorted(known))}"
            raise RSTError(f"{root} has no genre {min(map(str, unknown))} (data.genres); {choices}")
        for split, names in listed.items():
            names = [name for name in names if self.genres is None or _genre(name) in self.genres]
            pairs = [(root / f"rst/rstweb/{n}.rs4", root / f"dep/{n}.conllu") for n in names]
            # The files of an optional split, such as test2, may be absent.
            if split in SPLITS or all(path.exists() for files in pairs for path in files):
                splits[split] = list(pairs)
        return splits

    def load(self, files: tuple[Path, ...]) -> Document | None:
        tree = read(files[0])
        with warnings.catch_warnings(action="ignore", category=RSTWarning):
            text = read(files[1])  # Its own copy of the analysis is not used.
        if is_masked(text.text):
            return None  # Reddit text that the user has not restored.
        if len(text.edus) != len(tree.edus):
            raise RSTError(f"{files[1]} has {len(text.edus)} EDUs, but its tree {len(tree.edus)}")
        notes = carried(tree.annotations, tree.edus, text.edus)
        return replace(text, arcs=tree.arcs, annotations=notes)


def _genre(name: str) -> str:
    """The middle of a name such as GUM_bio_byron."""
    return name.partition("_")[2].partition("_")[0]


def _fetch(url: str, folder: Path) -> None:
    """Unpack the files in use from the archive at `url`."""
    say(f"Downloading GUM from {url}")
    # The archive has no hash, since `checksum` checks the files inside it.
    name = "release.zip"
    source = pooch.create(folder, "", registry={name: None}, urls={name: url}, retry_if_failed=3)
    downloader = pooch.HTTPDownloader(progressbar=sys.stderr.isatty(), timeout=60)
    pooch.get_logger().setLevel("WARNING")  # It would announce the download a second time.
    archive = Path(source.fetch(name, downloader=downloader))
    with zipfile.ZipFile(archive) as content:
        for member in content.namelist():
            inner = Path(*Path(member).parts[1:])
            if any(inner.match(p) and len(inner.parts) == p.count("/") + 1 for p in _USED):
                (folder / inner).parent.mkdir(parents=True, exist_ok=True)
                (folder / inner).write_bytes(content.read(member))
    archive.unlink()


def _further_files(root: Path) -> list[Path]:
    """Those of documents that are in none of train, dev and test."""
    listed = read_split_list(root / "splits.md") if (root / "splits.md").exists() else {}
    names = {name for split in SPLITS for name in listed.get(split, ())}
    return [path for used in _USED[1:] for path in root.glob(used) if path.stem not in names]


def checksum(root: Path) -> str:
    """Of the files in use, since GitHub does not promise that an archive's bytes stay the same."""
    total = hashlib.sha256()
    for name in sorted(p.relative_to(root).as_posix() for used in _USED for p in root.glob(used)):
        total.update(name.encode() + hashlib.sha256((root / name).read_bytes()).digest())
    return total.hexdigest()
