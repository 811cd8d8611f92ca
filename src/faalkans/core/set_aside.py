"""Take files out of the inputs without destroying them, and put them back.

They go to set_aside/<folder>/<moment>/ in the workspace, which no refresh reads.
"""

import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from faalkans.core.findings import refusal
from faalkans.core.locked_files import rename
from faalkans.core.workspace import Workspace
from faalkans.messages import Message

SET_ASIDE = "set_aside"


@dataclass(frozen=True)
class Kept:
    moment: str
    """The name of its folder: when it was set aside."""
    name: str
    """The name that it had in its folder of raw_data."""
    path: Path


def move(workspace: Workspace, folder: str, names: Iterable[str]) -> None:
    """Set aside these files of a folder of raw_data."""
    target = _new_place(workspace, folder)
    for name in names:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        rename(workspace.raw_data / folder / name, target / name)


def rewrite(workspace: Workspace, path: Path, text: str) -> None:
    """Give a settings file another text in one step, and keep a copy of the text that it had."""
    if path.is_file():
        target = _new_place(workspace, path.name if path.parent == workspace.root else path.parent.name)
        target.mkdir(parents=True)
        shutil.copyfile(path, target / path.name)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.partial")
    draft.write_bytes(text.encode())
    rename(draft, path)


def folders(workspace: Workspace) -> list[str]:
    """Name the folders of raw_data that have files set aside."""
    names = (path.name for path in (workspace.root / SET_ASIDE).glob("*") if path.name != workspace.settings_file.name)
    return sorted(name for name in names if kept_of(workspace, name))


def kept_of(workspace: Workspace, folder: str) -> list[Kept]:
    """List what was set aside from a folder, the latest first."""
    return [
        Kept(moment.name, path.relative_to(moment).as_posix(), path)
        for moment in sorted((workspace.root / SET_ASIDE / folder).glob("*"), reverse=True)
        for path in sorted(moment.rglob("*"))
        if path.is_file()
    ]


def put_back(workspace: Workspace, folder: str, files: Iterable[Kept]) -> None:
    """Move files back to their folder. Refuse them all if one would replace a file."""
    moves = [(file.path, workspace.raw_data / folder / file.name) for file in files]
    taken = {path.as_posix().lower() for path in (workspace.raw_data / folder).rglob("*")}
    for _, target in moves:
        if target.as_posix().lower() in taken:
            raise refusal("file_exists", Message("app.files.in_the_way", name=target.name))
        taken.add(target.as_posix().lower())
    for source, target in moves:
        target.parent.mkdir(parents=True, exist_ok=True)
        rename(source, target)


def _new_place(workspace: Workspace, folder: str) -> Path:
    above, moment = workspace.root / SET_ASIDE / folder, f"{datetime.now():%Y-%m-%d %H.%M.%S}"
    place, number = above / moment, 1
    while place.exists():
        number += 1
        place = above / f"{moment} ({number})"
    return place
