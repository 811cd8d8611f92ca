"""Everything that a refresh works from: the files in raw_data, the own suites, and the settings."""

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
from faalkans.core.side_files import bundled
from faalkans.core.text import decode_notepad
from faalkans.core.workspace import CROSSINGS, SETTINGS_FILE, SUITES, Workspace
from faalkans.messages import Message
from faalkans.messages.catalogue import LANGUAGES

OPERATIONAL = ("language", "serve", "notify", "cluster")
"""The keys of faalkans.toml that change no result, and so give no new release."""


@dataclass(frozen=True)
class Inputs:
    files: tuple[InputFile, ...]
    settings_file: InputFile | None = None

    def raw_settings(self) -> dict[str, Any]:
        """Read faalkans.toml without checking it. A file that is no TOML gives its checksum instead."""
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
        """Group the files by their folder in raw_data. Those that lie in no folder are under the empty name.

        A file and its side files come as one.
        """
        folders = defaultdict(list)
        for file in self.files:
            parts = file.name.split("/")
            if parts[0] != SUITES:
                folders[parts[1] if len(parts) > 2 else ""].append(file)
        return {name: bundled(files) for name, files in folders.items()}

    def suites(self) -> list[InputFile]:
        """List the files in the folder of own suites."""
        return [file for file in self.files if file.name.startswith(f"{SUITES}/")]

    def source_names(self) -> list[str]:
        return [name for name in self.folders() if name not in ("", CROSSINGS)]


def scan(workspace: Workspace) -> Inputs:
    """List the inputs with their checksums. Every file is read, since an edit can leave its date and size the same."""

    def identify(path: Path) -> InputFile:
        name = path.relative_to(workspace.root).as_posix()
        try:
            name.encode()
            return InputFile.of(path, name)
        except (OSError, UnicodeError) as error:
            reason = error.strerror if isinstance(error, OSError) else Message("core.workspace.invalid_name")
            message = Message("core.workspace.unreadable", reason=reason)
            raise Unavailable(Finding("error", "unreadable_file", message, file=name)) from None

    with ThreadPoolExecutor(4) as pool:
        files = sorted(pool.map(identify, _input_paths(workspace)), key=lambda file: file.name)
    return Inputs(tuple(files), settings_of(workspace))


def settings_of(workspace: Workspace) -> InputFile | None:
    return InputFile.of(workspace.settings_file, SETTINGS_FILE) if workspace.settings_file.is_file() else None


def language_of(workspace: Workspace) -> str | None:
    """Give the language that faalkans.toml names. A refresh refuses a wrong one; here it counts as none."""
    language = Inputs((), settings_of(workspace)).raw_settings().get("language")
    return str(language) if language in LANGUAGES else None


def source_folders(workspace: Workspace) -> list[str]:
    """List the names of the sources, without reading any file."""
    names = (path.relative_to(workspace.raw_data).parts for path in _walk(workspace.raw_data))
    return sorted({parts[0] for parts in names if len(parts) > 1} - {CROSSINGS})


def signature(workspace: Workspace) -> str:
    """Make a checksum of the files' dates and sizes. It reads no content, so it is cheap enough to poll."""
    states = []
    for path in (workspace.settings_file, *_input_paths(workspace)):
        try:
            state = path.stat()
        except OSError:
            continue
        states.append((os.fsencode(path).hex(), state.st_size, state.st_mtime_ns, state.st_ctime_ns))
    return digests.of_values(sorted(states))


def _input_paths(workspace: Workspace) -> list[Path]:
    return [*_walk(workspace.raw_data), *_walk(workspace.suites)]


def _walk(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Yield every file below a folder, through links too. A broken link is included, so that it is refused."""
    if not folder.is_dir() or folder.resolve() in above:
        return
    for path in folder.iterdir():
        if is_ignored(path.name):
            continue
        if path.is_dir():
            yield from _walk(path, (*above, folder.resolve()))
        elif path.is_file() or not path.exists():
            yield path


def total_bytes(workspace: Workspace) -> int:
    """Add up the sizes of the files in raw_data, without reading any."""
    return sum(path.stat().st_size for path in _walk(workspace.raw_data))
