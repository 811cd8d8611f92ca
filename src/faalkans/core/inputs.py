"""Everything that a refresh works from: the files in raw_data, and the settings."""

import os
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from faalkans.core import digests
from faalkans.core.findings import Finding, Unavailable
from faalkans.core.input_file import InputFile, is_ignored
from faalkans.core.text import decode_notepad
from faalkans.core.workspace import CROSSINGS, SETTINGS_FILE, Workspace

OPERATIONAL = ("serve", "notify", "cluster")
"""The sections of faalkans.toml that change no result, and so give no new release."""


@dataclass(frozen=True)
class Inputs:
    files: tuple[InputFile, ...]
    settings_file: InputFile | None = None

    def raw_settings(self) -> dict[str, Any]:
        """faalkans.toml as it stands, unchecked; one that is no TOML gives its checksum."""
        if self.settings_file is None:
            return {}
        try:
            return tomllib.loads(decode_notepad(self.settings_file.path.read_bytes()))
        except (tomllib.TOMLDecodeError, RecursionError):
            return {"unreadable": self.settings_file.sha256}

    def digest(self) -> str:
        settings = {key: value for key, value in self.raw_settings().items() if key not in OPERATIONAL and value != {}}
        return digests.of_values([(file.name, file.sha256) for file in self.files], settings)

    def folders(self) -> dict[str, list[InputFile]]:
        """The files of each folder in raw_data. Those that lie in no folder are under the empty name."""
        folders = defaultdict(list)
        for file in self.files:
            parts = file.name.split("/")
            folders[parts[1] if len(parts) > 2 else ""].append(file)
        return dict(folders)

    def source_names(self) -> list[str]:
        return [name for name in self.folders() if name not in ("", CROSSINGS)]


def scan(workspace: Workspace) -> Inputs:
    """The inputs as they are now. Every file is read: a date and a size can stay the same when a cell changes."""

    def identify(path: Path) -> InputFile:
        name = path.relative_to(workspace.root).as_posix()
        try:
            name.encode()
            return InputFile.of(path, name)
        except (OSError, UnicodeError) as error:
            message = f"This file cannot be read: {getattr(error, 'strerror', 'its name is not valid text')}."
            remedy = "Close the program that has it open, wait until it has been copied, or move it out of raw_data."
            raise Unavailable(Finding("error", "unreadable_file", message, remedy, name)) from None

    with ThreadPoolExecutor(4) as pool:
        files = sorted(pool.map(identify, _walk(workspace.raw_data)), key=lambda file: file.name)
    has_settings = workspace.settings_file.is_file()
    return Inputs(tuple(files), InputFile.of(workspace.settings_file, SETTINGS_FILE) if has_settings else None)


def source_folders(workspace: Workspace) -> list[str]:
    """The names of the sources, without reading any file."""
    names = (path.relative_to(workspace.raw_data).parts for path in _walk(workspace.raw_data))
    return sorted({parts[0] for parts in names if len(parts) > 1} - {CROSSINGS})


def signature(workspace: Workspace) -> str:
    """Changes when a file is touched. It is cheap enough to poll, and says nothing of content."""
    states = []
    for path in (workspace.settings_file, *_walk(workspace.raw_data)):
        try:
            state = path.stat()
        except OSError:
            continue
        states.append((os.fsencode(path).hex(), state.st_size, state.st_mtime_ns, state.st_ctime_ns))
    return digests.of_values(sorted(states))


def _walk(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Every file below a folder, through links too. A broken link is yielded, so that reading it is refused."""
    if not folder.is_dir() or folder.resolve() in above:
        return
    for path in folder.iterdir():
        if is_ignored(path.name):
            continue
        if path.is_dir():
            yield from _walk(path, (*above, folder.resolve()))
        elif path.is_file() or not path.exists():
            yield path
