"""Add a release. Renaming its folder into place is the one step that publishes it."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from faalkans.core import Finding, Workspace, digests, refusal
from faalkans.messages import Message
from faalkans.warehouse import database, disk, swap
from faalkans.warehouse.manifest import FILE_NAME, Manifest
from faalkans.warehouse.stored import StoredRelease, all_releases, read_release, release_folder


@dataclass(frozen=True)
class Published:
    release: StoredRelease
    pending: Finding | None
    """Why the database does not show it yet."""


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def publish(workspace: Workspace, manifest: Manifest, tables: Mapping[str, pl.DataFrame | Path]) -> Published:
    """Store the tables as the manifest's release, and show them. The caller has the lock."""
    draft = swap.drafts(workspace) / "release"
    draft.mkdir()
    checksums = {name: _write_table(table, draft / f"{name}.parquet") for name, table in tables.items()}
    manifest = replace(manifest, tables=checksums)
    manifest.write(draft)
    disk.flush(draft / FILE_NAME)

    # The database is built first, so that a failure in it publishes nothing.
    draft_database = swap.drafts(workspace) / "release.duckdb"
    releases = [*all_releases(workspace), StoredRelease(draft, manifest)]
    database.build(draft_database, releases, swap.intact_base(workspace, manifest.release - 1))

    workspace.releases.mkdir(exist_ok=True)
    folder = release_folder(workspace, manifest.release)
    try:
        disk.move(draft, folder)
    except OSError:
        if not folder.is_dir():  # else only the flush after the rename failed, and the release is out
            raise
    return Published(StoredRelease(folder, manifest), swap.swap_in(workspace, draft_database, manifest.release))


def roll_back(workspace: Workspace, number: int, seen_digest: str) -> Published:
    """Publish an earlier release again. It stands for as long as the inputs have `seen_digest`."""
    latest, old = read_release(workspace), read_release(workspace, number)
    if old.number == latest.number:
        raise refusal("rollback_to_current", Message("warehouse.already_current", release=number))
    manifest = replace(
        old.manifest,
        release=latest.number + 1,
        published_at=now(),
        seen_digest=seen_digest,
        rollback_of=number,
        accepted_reason=None,
    )
    return publish(workspace, manifest, {name: old.path(name) for name in old.manifest.tables})


def _write_table(table: pl.DataFrame | Path, path: Path) -> str:
    if isinstance(table, Path):
        shutil.copyfile(table, path)
    else:
        with path.open("wb") as file:
            table.write_parquet(file)
    disk.flush(path)
    return digests.of_file(path)
