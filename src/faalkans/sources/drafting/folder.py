"""Copy delivered files into a source's folder, and draft its source.toml."""

import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from faalkans.core import (
    CROSSINGS,
    RAW_DATA,
    SOURCE_FILE,
    Finding,
    InputFile,
    Refused,
    Workspace,
    did_you_mean,
    digests,
    is_ignored,
    refusal,
)
from faalkans.core.locked_files import rename
from faalkans.core.side_files import bundled
from faalkans.messages import Message
from faalkans.sources.config import medium_named
from faalkans.sources.discover import open_source
from faalkans.sources.drafting.source_toml import Draft, draft
from faalkans.tables.vocabulary import MEDIA

_LONGEST_NAME_BYTES = 240
_PLAIN_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
_NOT_ON_WINDOWS = re.compile(
    r'^(con|prn|aux|nul|com\d|lpt\d)(\.|$)|[<>:"\\|?*\x00-\x1f\ud800-\udfff]|[. ]$', re.IGNORECASE
)


@dataclass(frozen=True)
class Added:
    folder: str
    """Relative to the workspace."""
    copied: list[str]
    already_there: list[str]
    draft: Draft | None
    """None if the source had a source.toml, which is kept."""
    findings: list[Finding]


def add_source(workspace: Workspace, name: str, paths: Sequence[Path], medium: str | None = None) -> Added:
    """Copy the files, and draft a source.toml if there is none. Nothing is copied unless everything can be."""
    folder = _folder(workspace, name)
    if medium is not None:
        given, medium = medium, medium_named(medium)
        if medium is None:
            guess = did_you_mean(given, MEDIA)
            raise refusal("medium", Message("drafting.medium", medium=given, guess=guess, media=MEDIA))
    place = f"{RAW_DATA}/{folder.name}"
    delivered = [path for path in paths if not is_ignored(path.name)]
    if not delivered:
        raise refusal("no_files", Message("drafting.no_files"))
    new = _new_files(folder, delivered)
    folder.mkdir(parents=True, exist_ok=True)
    for path in new:
        # Under a hidden name first, so that a refresh never reads half a file.
        partial = folder / f".{path.name}.partial"
        shutil.copyfile(path, partial)
        rename(partial, folder / path.name)
    copied = [path.name for path in new]
    already_there = sorted({path.name for path in delivered} - set(copied))

    files = files_of(workspace, folder.name)
    if any(file.inner_name.lower() == SOURCE_FILE for file in files):
        return Added(place, copied, already_there, None, _check_existing_source(folder.name, files, medium))
    drafted = draft(files, medium)
    (folder / SOURCE_FILE).write_text(drafted.text, encoding="utf-8")
    return Added(place, copied, already_there, drafted, [])


def files_of(workspace: Workspace, name: str) -> list[InputFile]:
    """List the files in a source's folder, with those of a shapefile as one."""
    folder = _folder(workspace, name)
    inside = sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return bundled(
        InputFile.of(folder / path, f"{RAW_DATA}/{folder.name}/{path.as_posix()}")
        for path in inside
        if not any(map(is_ignored, path.parts))
    )


def is_file_name(name: str) -> bool:
    """Tell whether a file can have this name on any system, without it leading to another folder."""
    return "/" not in name and not _NOT_ON_WINDOWS.search(name) and 0 < len(name.encode()) <= _LONGEST_NAME_BYTES


def _folder(workspace: Workspace, name: str) -> Path:
    if name.lower() == CROSSINGS:
        raise refusal("source_name", Message("drafting.register_folder", name=CROSSINGS, raw_data=RAW_DATA))
    folders = [path for path in workspace.raw_data.glob("*") if path.is_dir()]
    # Windows takes names that differ only in case for the same folder.
    same = sorted((path for path in folders if path.name.lower() == name.lower()), key=lambda path: path.name != name)
    if same:
        return same[0]
    if not _PLAIN_NAME.fullmatch(name) or _NOT_ON_WINDOWS.search(name):
        raise refusal("source_name", Message("drafting.source_name", name=name))
    return workspace.raw_data / name


def _new_files(folder: Path, paths: Sequence[Path]) -> list[Path]:
    """Select the files that the folder lacks. Refuse one that would replace another."""
    taken = {path.name.lower(): path for path in folder.glob("*")}
    new, faults = [], []
    for path in paths:
        other = taken.setdefault(path.name.lower(), path)
        if _NOT_ON_WINDOWS.search(path.name):
            faults.append(Finding("error", "file_name", Message("drafting.file_name", name=repr(path.name))))
        elif other is path:
            new.append(path)
        elif not other.is_file() or digests.of_file(other) != digests.of_file(path):
            faults.append(Finding("error", "file_exists", Message("drafting.file_exists", path=path, other=other)))
    if faults:
        raise Refused(*faults)
    return new


def _check_existing_source(name: str, files: Sequence[InputFile], medium: str | None) -> list[Finding]:
    """Check the folder against its existing source.toml, for example for a file that no pattern matches."""
    try:
        source, findings = open_source(name, files)
    except Refused as refused:
        return list(refused.findings)
    if medium not in (None, source.config.medium):
        message = Message("drafting.medium_unused", medium=medium, configured=source.config.medium)
        findings.append(Finding("warning", "medium", message, file=source.config_file.name))
    return findings
