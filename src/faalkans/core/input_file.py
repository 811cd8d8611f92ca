"""A user's file, known by its checksum."""

from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Self

from faalkans.core import digests


@dataclass(frozen=True)
class InputFile:
    name: str
    """Relative to the workspace, with forward slashes: `raw_data/egig/summary.csv`. Messages use this."""
    path: Path
    """Where the bytes are. It may be a stored copy without a suffix, so never derive anything from it."""
    sha256: str
    size: int

    @classmethod
    def of(cls, path: Path, name: str | None = None) -> Self:
        return cls(name or path.name, path, digests.of_file(path), path.stat().st_size)

    @property
    def basename(self) -> str:
        return PurePosixPath(self.name).name

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def inner_name(self) -> str:
        """The name within its folder of raw_data, which is what file patterns match."""
        return self.name.split("/", 2)[-1]


def is_ignored(name: str) -> bool:
    """Tell whether to skip this file or folder: it is hidden, or a lock file of an office program or a GIS."""
    base = PurePosixPath(name).name.lower()
    if base.startswith(("~$", ".")) or base.endswith((".gpkg-shm", ".sr.lock", ".rd.lock", ".ed.lock", ".wr.lock")):
        return True
    return base in ("thumbs.db", "desktop.ini", "__macosx", "__pycache__")
