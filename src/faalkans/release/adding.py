"""Add files to any folder of raw_data, and list its open questions: of a source, or of the crossing register."""

from collections.abc import Sequence
from pathlib import Path

from faalkans import settings
from faalkans.assessment.register.config import open_register
from faalkans.core import (
    CROSSINGS,
    RAW_DATA,
    SETTINGS_FILE,
    SOURCE_FILE,
    InputFile,
    Workspace,
    decode_notepad,
    refusal,
    side_files,
)
from faalkans.core.locked_files import rename
from faalkans.messages import Message
from faalkans.sources.drafting import copying, source_toml, still_open
from faalkans.sources.drafting.folder import Added, add_source, checked_medium, files_of, folder_of
from faalkans.sources.drafting.questions import Question


def add_files(
    workspace: Workspace, name: str, paths: Sequence[Path], medium: str | None = None, holds: str | None = None
) -> Added:
    """Copy the files and draft their settings. `holds` is for a file of the register that does not show its role."""
    if name.lower() == CROSSINGS:
        return _add_to_register(workspace, paths, checked_medium(medium), holds)
    if holds:
        raise refusal("holds", Message("adding.holds_unused", name=CROSSINGS))
    return add_source(workspace, name, paths, medium)


def open_questions(workspace: Workspace, name: str) -> list[Question]:
    """List what a folder still needs. `with_answer` writes an answer, which may raise a further question."""
    if name.lower() != CROSSINGS:
        return still_open.open_questions(workspace, name)
    from faalkans.assessment.register.drafting.survey import Survey
    from faalkans.maps.coordinates import System

    return Survey(open_register(files_of(workspace, CROSSINGS)), System.named(_crs(workspace))).open_questions()


def draft_of(workspace: Workspace, name: str, medium: str | None = None) -> str:
    """Draft a source.toml for all files of a folder, as if it had none. Nothing is written."""
    files = [file for file in files_of(workspace, name) if file.inner_name.lower() != SOURCE_FILE]
    if name.lower() != CROSSINGS:
        return source_toml.draft(files, medium).text
    from faalkans.assessment.register.drafting.source_toml import extend

    return extend("", files, [file.inner_name for file in files], _crs(workspace), medium, None)[0].text


def _add_to_register(workspace: Workspace, paths: Sequence[Path], medium: str | None, holds: str | None) -> Added:
    # The libraries for maps take a second to import, which no other folder should cost.
    from faalkans.assessment.register.drafting.source_toml import extend

    folder, crs = folder_of(workspace, CROSSINGS), _crs(workspace)
    open_register(files_of(workspace, CROSSINGS))  # Refuses a faulty source.toml before anything is copied.
    copied, already_there = copying.copy_into(folder, paths)
    files = files_of(workspace, CROSSINGS)
    open_register(files)
    config = next((file for file in files if file.inner_name.lower() == SOURCE_FILE), None)
    before = decode_notepad(config.path.read_bytes()) if config else ""
    given = {name.lower() for name in (*copied, *already_there)} - {SOURCE_FILE}
    added = [
        file.inner_name for file in files if any(part.inner_name.lower() in given for part in side_files.parts(file))
    ]
    draft, findings = extend(before.replace("\r\n", "\n"), files, added, crs, medium, holds)
    if draft.text != before.replace("\r\n", "\n"):
        partial = folder / f".{SOURCE_FILE}.partial"
        partial.write_text(draft.text, encoding="utf-8", newline="\r\n" if "\r\n" in before else None)
        rename(partial, config.path if config else folder / SOURCE_FILE)
    return Added(f"{RAW_DATA}/{folder.name}", copied, already_there, draft, findings)


def _crs(workspace: Workspace) -> str:
    path = workspace.root / SETTINGS_FILE
    return settings.load(InputFile.of(path) if path.is_file() else None).maps.crs
