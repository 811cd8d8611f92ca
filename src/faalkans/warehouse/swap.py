"""Keep faalkans.duckdb in step with the latest release."""

import json
from pathlib import Path
from typing import Any

from faalkans.core import Finding, Workspace, digests, refusal
from faalkans.messages import Message
from faalkans.warehouse import disk
from faalkans.warehouse.manifest import FORMAT_VERSION, RESTORE, require_known_format
from faalkans.warehouse.stored import all_releases, latest_release

_STATE = "published.json"


def drafts(workspace: Workspace) -> Path:
    """Give the folder for unfinished work. Whoever has the lock may empty it."""
    return workspace.warehouse / "drafts"


def require_usable(workspace: Workspace) -> None:
    """Refuse a warehouse of a newer format, or one that has lost its latest release. Writes nothing."""
    latest = latest_release(workspace)
    stored = latest.number if latest else 0
    state = _state(workspace)
    require_known_format(state.get("format_version", 0), f"warehouse/{_STATE}")
    shown = state.get("release", 0)
    if workspace.database.is_file() and not shows(workspace, stored):
        shown = max(shown, _release_in_database(workspace))
    if shown > stored:
        message = Message("warehouse.folder_gone", release=shown)
        raise refusal("damaged_release", message, RESTORE, file="warehouse/releases")


def shows(workspace: Workspace, release: int) -> bool:
    """Tell whether the database is the one that this code built for this release, untouched since."""
    try:
        return _state(workspace) == _describe(workspace.database, release) and not workspace.database_log.exists()
    except OSError:
        return False


def is_pending(workspace: Workspace, release: int) -> bool:
    """Tell whether the last database that was put in place is that of an earlier release."""
    return bool(_state(workspace).get("release", release) < release)


def intact_base(workspace: Workspace, release: int) -> Path | None:
    return workspace.database if shows(workspace, release) else None


def swap_in(workspace: Workspace, draft: Path, release: int) -> Finding | None:
    """Replace the database by the draft. If that cannot be done now, say so: the release itself is safe."""
    try:
        state = drafts(workspace) / _STATE
        state.write_bytes(json.dumps(_describe(draft, release)).encode())
        # A client that opened the old file for writing may have left its log, which would spoil the new file.
        disk.remove(workspace.database_log)
        disk.move(draft, workspace.database)
        disk.move(state, workspace.warehouse / _STATE)
    except OSError as error:
        message = Message("warehouse.swap_pending", release=release, reason=error.strerror or error)
        return Finding("warning", "swap_pending", message, file="warehouse/faalkans.duckdb")
    return None


def catch_up(workspace: Workspace) -> Finding | None:
    """Make the database again if it is behind, missing or altered."""
    latest = latest_release(workspace)
    if latest is None or shows(workspace, latest.number):
        return None
    from faalkans.warehouse import database

    draft = drafts(workspace) / "catch-up.duckdb"
    database.build(draft, all_releases(workspace))
    message = Message("warehouse.database_remade", release=latest.number)
    remade = Finding("warning", "database_remade", message, file="warehouse/faalkans.duckdb")
    return swap_in(workspace, draft, latest.number) or remade


def _describe(database: Path, release: int) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "release": release,
        "code_digest": digests.of_code(),
        "sha256": digests.of_file(database),
    }


def _state(workspace: Workspace) -> dict[str, Any]:
    try:
        return dict(json.loads((workspace.warehouse / _STATE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _release_in_database(workspace: Workspace) -> int:
    import duckdb

    from faalkans.warehouse import connection

    try:
        with connection.attach(workspace.database) as attached:
            return connection.newest(attached)
    except duckdb.Error:
        return 0  # locked or damaged: it is made again from the releases
