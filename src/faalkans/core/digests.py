"""Checksums of files, of values and of the product's own code."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import BinaryIO

from faalkans import sql

_BLOCK_BYTES = 8 * 2**20
"""Large, because a thread has to wait for Python's global lock after each block."""


def of_file(path: Path, copy: BinaryIO | None = None) -> str:
    """Give the file's checksum. With `copy`, also write its bytes there."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        # One buffer for all blocks: fresh memory takes half as long as the checksum itself.
        buffer = memoryview(bytearray(min(path.stat().st_size + 1, _BLOCK_BYTES)))
        while size := file.readinto(buffer):
            digest.update(buffer[:size])
            if copy:
                copy.write(buffer[:size])
    return digest.hexdigest()


def of_values(*values: object) -> str:
    """Give a checksum of any values that JSON can express."""
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()


@cache
def of_code() -> str:
    """Give a checksum of every file that can change a result: the library, its word lists, its English and the SQL."""
    digest = hashlib.sha256()
    for folder in (Path(__file__).parent.parent, Path(sql.__file__).parent):
        for path in sorted(_code_files(folder), key=Path.as_posix):
            digest.update(path.relative_to(folder).as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()


def _code_files(folder: Path) -> list[Path]:
    # In an installed copy these lie inside the library; leaving them out gives a checkout the same checksum.
    skipped = {"assets", "pipelines", "raw_data", "sql"}
    # These change no table.
    skipped |= {"__pycache__", "report", "report.toml", "app.toml", "nl"}
    files: list[Path] = []
    for path in folder.iterdir():
        if path.name in skipped:
            continue
        if path.is_dir():
            files += _code_files(path)
        elif path.suffix in {".py", ".sql", ".toml"}:
            files.append(path)
    return files
