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
from faalkans.tables.columns import Table
from faalkans.tables.messages import MESSAGES
from faalkans.warehouse import connection, input_store
from faalkans.warehouse.manifest import RESTORE
from faalkans.warehouse.stored import StoredRelease, rows_sql

RELATIVE_TOLERANCE = 1e-9
"""Another processor or library version may round the last digits differently."""
_WORDING = ("note", "conditions", "reason", "problem", "medium", "material", "own_material")
_VERDICTS = ("verdict", "provisional")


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
    """Find the first value of a stored table that its inputs do not give."""
    # As stored, without the columns that a later version added.
    stored = pl.read_parquet(release.path(name), glob=False)
    place = Message("release.verify.table", release=release.number, table=name)
    if release.manifest.code_digest != digests.of_code():
        return _correction(release, TABLES[name], stored, rebuilt, place)
    altered = Message("release.verify.altered", restore=RESTORE)
    differs = partial(Finding, "error", "release_differs", remedy=altered, file=place)
    if stored.height != rebuilt.height:
        return differs(Message("release.verify.other_row_count", stored=stored.height, rebuilt=rebuilt.height))
    for old in stored:
        if (rows := _differ(old, rebuilt[old.name]).arg_true()).len():
            key, value = _key(stored, TABLES[name], rows[0]), str(rebuilt[old.name][rows[0]])
            return differs(
                Message("release.verify.other_value", row=key, value=value), column=old.name, value=str(old[rows[0]])
            )
    return None


def _correction(
    release: StoredRelease, table: Table, stored: pl.DataFrame, rebuilt: pl.DataFrame, place: Message
) -> Finding | None:
    """Compare what another version published. Only the figures and verdicts that it had count, and no wording."""
    if table is MESSAGES:
        return None
    now = stored.select(table.key).join(
        rebuilt.unique(table.key, keep="first", maintain_order=True),
        table.key,
        "left",
        nulls_equal=True,
        maintain_order="left",
    )
    compared = [name for name in stored.columns if name not in (*table.key, *_WORDING) and name in now]
    differing = {
        name: _differ(stored[name], now[name]) & stored[name].is_not_null()
        for name in sorted(compared, key=lambda name: name not in _VERDICTS)
    }
    rows = pl.select(pl.any_horizontal(False, *differing.values())).to_series()
    for name, differs in differing.items():
        if differs.any():
            row = differs.arg_true()[0]
            versions = {"then": release.manifest.product_version, "now": __version__}
            values = {"old": str(stored[name][row]), "new": str(now[name][row])}
            message = Message(
                "release.verify.corrected", row=_key(stored, table, row), more=int(rows.sum()) - 1, **versions, **values
            )
            return Finding("error", "release_differs", message, file=place, column=name)
    return None


def _differ(old: pl.Series, new: pl.Series) -> pl.Series:
    same = old.eq_missing(new)
    return ~(same | old.is_close(new, rel_tol=RELATIVE_TOLERANCE).fill_null(False) if old.dtype.is_float() else same)


def _key(rows: pl.DataFrame, table: Table, row: int) -> str:
    return ", ".join(str(rows[part][row]) for part in table.key)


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
