"""Read the releases in warehouse/releases. They are the record; the database is made from them."""

from __future__ import annotations

import glob
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from faalkans.core import Finding, Workspace, digests, refusal, sql_literal, sql_name
from faalkans.messages import Message
from faalkans.tables.columns import SQL_TYPES, Table
from faalkans.tables.releases import RELEASE
from faalkans.warehouse.manifest import RESTORE, Manifest

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class InMemory:
    number: int
    tables: dict[str, pl.DataFrame]
    settings: dict[str, Any] = field(default_factory=dict)

    def table(self, name: str) -> pl.DataFrame:
        from faalkans.tables import frames
        from faalkans.tables.catalogue import TABLES

        return frames.with_every_column(self.tables[name], TABLES[name]) if name in self.tables else _empty(name)


@dataclass(frozen=True)
class StoredRelease:
    folder: Path
    manifest: Manifest

    @property
    def number(self) -> int:
        return self.manifest.release

    @property
    def settings(self) -> dict[str, Any]:
        return self.manifest.settings

    @property
    def findings(self) -> list[Finding]:
        return [Finding.from_json(finding) for finding in self.manifest.findings]

    def path(self, name: str) -> Path:
        """Give the file of a table. Refuse one that is not what was published."""
        path = self.folder / f"{name}.parquet"
        if not path.is_file() or digests.of_file(path) != self.manifest.tables[name]:
            message = Message("warehouse.damaged_table", release=self.number)
            file = f"warehouse/releases/{self.folder.name}/{path.name}"
            raise refusal("damaged_release", message, RESTORE, file=file)
        return path

    def table(self, name: str) -> pl.DataFrame:
        import polars as pl

        if name not in self.manifest.tables:
            return _empty(name)
        stored = pl.read_parquet(self.path(name), glob=False)
        # A column that a later version added reads as null.
        return pl.concat([_empty(name), stored], how="diagonal_relaxed")

    def scan_sql(self, name: str) -> str:
        """Write the SQL expression from which DuckDB selects this table."""
        return f"read_parquet({sql_literal(glob.escape(str(self.path(name))))}, hive_partitioning = false)"


def release_folder(workspace: Workspace, number: int) -> Path:
    return workspace.releases / f"{number:06d}"


def release_numbers(workspace: Workspace) -> list[int]:
    folders = workspace.releases.iterdir() if workspace.releases.is_dir() else ()
    return sorted(int(folder.name) for folder in folders if folder.name.isdecimal())


def latest_release(workspace: Workspace) -> StoredRelease | None:
    return read_release(workspace) if release_numbers(workspace) else None


def all_releases(workspace: Workspace) -> list[StoredRelease]:
    return [_open(workspace, number) for number in release_numbers(workspace)]


def read_releases(workspace: Workspace, numbers: range) -> list[StoredRelease]:
    """Open the stored releases whose number is in the range."""
    return [_open(workspace, number) for number in release_numbers(workspace) if number in numbers]


def read_release(workspace: Workspace, number: int | None = None) -> StoredRelease:
    """Open a release by its number; by default the latest."""
    numbers = release_numbers(workspace)
    if not numbers:
        raise refusal("no_release", Message("warehouse.nothing_published"))
    if number is not None and number not in numbers:
        raise refusal("no_release", Message("warehouse.no_such_release", release=number, latest=numbers[-1]))
    return _open(workspace, numbers[-1] if number is None else number)


def _open(workspace: Workspace, number: int) -> StoredRelease:
    folder = release_folder(workspace, number)
    return StoredRelease(folder, Manifest.read(folder))


def _empty(name: str) -> pl.DataFrame:
    from faalkans.tables import frames
    from faalkans.tables.catalogue import TABLES

    return frames.empty(TABLES[name])


def rows_sql(table: Table, releases: Sequence[StoredRelease]) -> str:
    """Write a query for the table's rows in these releases. A column that a release does not have reads as null."""
    columns = (RELEASE, *table.columns)
    typed_nulls = ", ".join(f"null::{SQL_TYPES[column.kind]} as {sql_name(column.name)}" for column in columns)
    parts = [f"select {typed_nulls} where false"] + [
        f"select {release.number} as release, * from {release.scan_sql(table.name)}"
        for release in releases
        if table.name in release.manifest.tables
    ]
    names = ", ".join(sql_name(column.name) for column in columns)
    return f"select {names} from ({' union all by name '.join(parts)})"
