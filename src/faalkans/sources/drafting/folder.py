"""Copy delivered files into a source's folder, and draft its source.toml."""

import re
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
    is_ignored,
    refusal,
)
from faalkans.core.side_files import bundled
from faalkans.messages import Message
from faalkans.sources.config import medium_named
from faalkans.sources.discover import open_source
from faalkans.sources.drafting.copying import NOT_ON_WINDOWS, copy_into
from faalkans.sources.drafting.source_toml import Draft, draft
from faalkans.tables.vocabulary import MEDIA

_LONGEST_NAME_BYTES = 240
_PLAIN_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")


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
    if name.lower() == CROSSINGS:
        raise refusal("source_name", Message("drafting.register_folder", name=CROSSINGS))
    folder, medium = folder_of(workspace, name), checked_medium(medium)
    place = f"{RAW_DATA}/{folder.name}"
    copied, already_there = copy_into(folder, paths)

    files = files_of(workspace, folder.name)
    if any(file.inner_name.lower() == SOURCE_FILE for file in files):
        return Added(place, copied, already_there, None, _check_existing_source(folder.name, files, medium))
    drafted = draft(files, medium)
    (folder / SOURCE_FILE).write_text(drafted.text, encoding="utf-8")
    return Added(place, copied, already_there, drafted, [])


def checked_medium(given: str | None) -> str | None:
    """Give the standard name of a medium. Refuse a word that cannot be one."""
    if given is None:
        return None
    if medium := medium_named(given):
        return medium
    raise refusal("medium", Message("drafting.medium", medium=given, guess=did_you_mean(given, MEDIA), media=MEDIA))


def files_of(workspace: Workspace, name: str) -> list[InputFile]:
    """List the files in a source's folder, with those of a shapefile as one."""
    folder = folder_of(workspace, name)
    inside = sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return bundled(
        InputFile.of(folder / path, f"{RAW_DATA}/{folder.name}/{path.as_posix()}")
        for path in inside
        if not any(map(is_ignored, path.parts))
    )


def is_file_name(name: str) -> bool:
    """Tell whether a file can have this name on any system, without it leading to another folder."""
    return "/" not in name and not NOT_ON_WINDOWS.search(name) and 0 < len(name.encode()) <= _LONGEST_NAME_BYTES


def folder_of(workspace: Workspace, name: str) -> Path:
    folders = [path for path in workspace.raw_data.glob("*") if path.is_dir()]
    # Windows takes names that differ only in case for the same folder.
    same = sorted((path for path in folders if path.name.lower() == name.lower()), key=lambda path: path.name != name)
    if same:
        return same[0]
    if not _PLAIN_NAME.fullmatch(name) or NOT_ON_WINDOWS.search(name):
        raise refusal("source_name", Message("drafting.source_name", name=name))
    return workspace.raw_data / name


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
