"""Verify that a release is what its inputs give, and that nobody has altered it."""

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import duckdb
import polars as pl

from faalkans import __version__
from faalkans.core import Finding, InputFile, Refused, Workspace, digests
from faalkans.core.cache import Cache
from faalkans.messages import Message
from faalkans.release.build import Build
from faalkans.settings import Settings
from faalkans.tables.catalogue import HISTORIES, PUBLIC, TABLES
from faalkans.warehouse import connection, input_store
from faalkans.warehouse.manifest import RESTORE
from faalkans.warehouse.stored import StoredRelease, rows_sql

RELATIVE_TOLERANCE = 1e-9
"""Another processor or library version may round the last digits differently."""


@dataclass
class Verification:
    findings: list[Finding] = field(default_factory=list)
    rebuilt_rows: dict[str, int] = field(default_factory=dict)


def verify(workspace: Workspace, release: StoredRelease) -> Verification:
    """Check the stored files, rebuild the tables without any cache, and compare the database with them."""
    if damaged := damage(workspace, [release]):
        return Verification(damaged)
    with tempfile.TemporaryDirectory(prefix="faalkans-", ignore_cleanup_errors=True) as folder:
        inputs = input_store.inputs_of(workspace, release)
        rebuilt = Build(inputs, Settings.model_validate(release.settings), Cache(Path(folder))).tables()
    compared = {name: table for name, table in rebuilt.items() if name in release.manifest.tables}
    differences = (_difference(release, name, table) for name, table in compared.items())
    findings = [*filter(None, differences), *_altered_database(workspace, release)]
    return Verification(findings, {name: table.height for name, table in compared.items()})


def damage(workspace: Workspace, releases: Sequence[StoredRelease]) -> list[Finding]:
    """Find the stored tables and raw files of these releases that no longer have their checksum."""
    files = {file.sha256: file for release in releases for file in input_store.inputs_of(workspace, release).files}
    return [*(each for release in releases for each in _damaged_tables(release)), *_damaged_inputs(files.values())]


def _damaged_tables(release: StoredRelease) -> list[Finding]:
    findings: list[Finding] = []
    for name in release.manifest.tables:
        try:
            release.path(name)
        except Refused as refused:
            findings += refused.findings
    return findings


def _damaged_inputs(files: Iterable[InputFile]) -> list[Finding]:
    findings = []
    for file in files:
        if not input_store.is_intact(file):
            message = Message("release.verify.damaged_input", file=file.name)
            findings.append(Finding("error", "damaged_input", message, RESTORE, f"warehouse/inputs/{file.sha256}"))
    return findings


def _difference(release: StoredRelease, name: str, rebuilt: pl.DataFrame) -> Finding | None:
    # As stored, without the columns that a later version added.
    stored = pl.read_parquet(release.path(name), glob=False)
    place = Message("release.verify.table", release=release.number, table=name)
    differs = partial(Finding, "error", "release_differs", remedy=_remedy(release), file=place)
    if stored.height != rebuilt.height:
        return differs(Message("release.verify.other_row_count", stored=stored.height, rebuilt=rebuilt.height))
    for column in stored.columns:
        old, new = stored[column], rebuilt[column]
        same = old.eq_missing(new)
        if old.dtype.is_float():
            same |= old.is_close(new, rel_tol=RELATIVE_TOLERANCE).fill_null(False)
        if not same.all():
            row = (~same).arg_true()[0]
            key = ", ".join(str(stored[part][row]) for part in TABLES[name].key)
            message = Message("release.verify.other_value", row=key, value=str(new[row]))
            return differs(message, column=column, value=str(old[row]))
    return None


def _remedy(release: StoredRelease) -> Message:
    if release.manifest.code_digest == digests.of_code():
        return Message("release.verify.altered", restore=RESTORE)
    return Message("release.verify.other_code", then=release.manifest.product_version, now=__version__)


def _altered_database(workspace: Workspace, release: StoredRelease) -> list[Finding]:
    remedy = Message("release.verify.remake_database")
    with connection.open_database(workspace) as database:
        shown = connection.newest(database)
        if shown < release.number:
            message = Message("release.verify.database_behind", release=shown)
            return [Finding("warning", "database_behind", message, remedy, connection.DATABASE_NAME)]
        tables = HISTORIES | {table.name: table for table in PUBLIC if shown == release.number}
        messages = [
            Message("release.verify.database_differs", table=name, release=release.number)
            for name, table in tables.items()
            if table.name in release.manifest.tables and not _same_rows(database, name, release, table.name)
        ]
    return [Finding("error", "database_differs", message, remedy, connection.DATABASE_NAME) for message in messages]


def _same_rows(database: duckdb.DuckDBPyConnection, name: str, release: StoredRelease, table: str) -> bool:
    columns = ", ".join(
        f'"{column}"' for column in ("release", *pl.scan_parquet(release.path(table), glob=False).collect_schema())
    )
    stored = f"select {columns} from ({rows_sql(TABLES[table], [release])})"
    shown = f"select {columns} from {name}" + (f" where release = {release.number}" if name in HISTORIES else "")
    try:
        return not database.execute(
            f"({stored} except all {shown}) union all ({shown} except all {stored}) limit 1"
        ).fetchall()
    except duckdb.Error:
        return False
