"""List and unpack zip archives, within limits. A name in an archive never becomes a path."""

import errno
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO

from faalkans.core import InputFile, Refused, is_ignored, refusal
from faalkans.messages import Message
from faalkans.reading import limits

SIGNATURE = b"PK\x03\x04"
_OF_DOCUMENTS = {"[Content_Types].xml", "xl/workbook.xml", "mimetype", "content.xml"}
_BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
"""Python unpacks the other methods without a limit on memory."""


class Scratch:
    """A temporary folder that lasts as long as anything refers to it."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="faalkans-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


@dataclass(frozen=True)
class Unpacked(InputFile):
    """A file from an archive. Its name is the archive's, a slash, and its name in there."""

    scratch: Scratch = field(compare=False)


@dataclass
class Archive:
    file: InputFile
    zipped: zipfile.ZipFile
    names: list[str]
    """Its files, without folders and hidden ones."""

    def size(self, name: str) -> int:
        return self.zipped.getinfo(name).file_size

    def open(self, name: str) -> IO[bytes]:
        """Open a file to stream it. It never gives more bytes than `size` says."""
        if self.zipped.getinfo(name).compress_type not in _BOUNDED:
            raise zipfile.BadZipFile
        return self.zipped.open(name)

    def unpack(self, names: Sequence[str]) -> list[InputFile]:
        refuse_large(self.file, sum(map(self.size, names)))
        scratch, files = Scratch(), list[InputFile]()
        for number, name in enumerate(names):
            path = scratch.path / str(number)
            with self.open(name) as source, path.open("wb") as target:
                shutil.copyfileobj(source, target)
            inner = name.replace("\\", "/")
            files.append(Unpacked(f"{self.file.name}/{inner}", path, self.file.sha256, self.size(name), scratch))
        return files


def is_zipped(file: InputFile) -> bool:
    with file.path.open("rb") as stream:
        return stream.read(len(SIGNATURE)) == SIGNATURE


def names_in(file: InputFile) -> list[str]:
    """List the files of a plain archive. A workbook, a damaged archive and any other file have none."""
    if not is_zipped(file):
        return []
    try:
        with zipfile.ZipFile(file.path) as zipped:
            return _names(zipped) if _OF_DOCUMENTS.isdisjoint(zipped.namelist()) else []
    except Exception:  # A damaged archive raises nearly any.
        return []


@contextmanager
def opened(file: InputFile) -> Iterator[Archive]:
    """Open an archive. Damage that shows while it is open is refused."""
    try:
        with zipfile.ZipFile(file.path) as zipped:
            if len(zipped.infolist()) > limits.ARCHIVE_FILES:
                raise refusal("too_large", Message("layers.zip.many", limit=limits.ARCHIVE_FILES), file=file.name)
            if len(set(names := _names(zipped))) < len(names):
                raise zipfile.BadZipFile
            yield Archive(file, zipped, names)
    except Refused:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:  # a full disk is not the archive's fault
            raise
        raise refusal("unreadable_file", Message("layers.zip.damaged"), file=file.name) from None


def refuse_large(file: InputFile, size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise refusal("too_large", Message("layers.zip.large", limit=limits.UNPACKED_BYTES), file=file.name)


def suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def _names(zipped: zipfile.ZipFile) -> list[str]:
    names = (name for name in zipped.namelist() if not name.endswith(("/", "\\")))
    return [name for name in names if not any(map(is_ignored, name.replace("\\", "/").split("/")))]
