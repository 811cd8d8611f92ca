"""Building faalkans.duckdb from stored releases, in a file that nobody has open."""

import shutil
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import duckdb
import polars as pl

from faalkans import frames, poisson, sql
from faalkans.columns import Column
from faalkans.tables.catalogue import HISTORIES, PUBLIC, VIEW_COLUMNS, VIEWS
from faalkans.tables.releases import RELEASE, RELEASES
from faalkans.text import sql_literal, sql_name
from faalkans.warehouse.layout import rows_sql
from faalkans.warehouse.stored import StoredRelease

# The oldest storage format, so that the clients that users already have can open the file.
_STORAGE = "storage_version 'v1.0.0'"


def build(path: Path, releases: Sequence[StoredRelease], base: Path | None = None) -> None:
    """Write the database for the last of these releases.

    `base` is the database of the release before it: with it, the history is extended instead of read again.
    """
    if base:
        shutil.copyfile(base, path)
    try:
        with frames.new_database() as connection:
            connection.execute(f"attach {sql_literal(str(path))} as draft (type duckdb, {_STORAGE}); use draft; begin")
            fill(connection, releases, extend=base is not None)
            connection.execute("commit; checkpoint draft; use memory; detach draft")
    except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        raise OSError(f"The database could not be written: {error}") from error


def fill(connection: duckdb.DuckDBPyConnection, releases: Sequence[StoredRelease], extend: bool = False) -> None:
    """Create the tables, views and macros in the connection's current database."""
    current = releases[-1]
    for table in PUBLIC:
        connection.execute(f"create or replace table {table.name} as {rows_sql(table, [current])}")
        _comment(connection, "table", table.name, table.grain, (RELEASE, *table.columns))
    connection.register("release_rows", release_rows(releases).to_arrow())
    connection.execute("create or replace table releases as from release_rows")
    connection.unregister("release_rows")
    _comment(connection, "table", RELEASES.name, RELEASES.grain, RELEASES.columns)
    if extend:
        for name, table in HISTORIES.items():
            connection.execute(f"insert into {name} from {table.name}")
    else:
        _create_histories(connection, releases)
        _create_views(connection)
    connection.execute(poisson.macros_sql(current.settings["method"]["confidence"]))


def release_rows(releases: Sequence[StoredRelease]) -> pl.DataFrame:
    rows = [{name: getattr(release.manifest, name) for name in RELEASES.names} for release in releases]
    for row in rows:
        row["published_at"] = datetime.fromisoformat(row["published_at"]).replace(tzinfo=None)
    return pl.DataFrame(rows, schema=frames.schema(RELEASES))


def _create_histories(connection: duckdb.DuckDBPyConnection, releases: Sequence[StoredRelease]) -> None:
    for name, table in HISTORIES.items():
        connection.execute(f"create table {name} as {rows_sql(table, [])}")
        for release in releases:
            connection.execute(f"insert into {name} {rows_sql(table, [release])}")
        _comment(connection, "table", name, f"The rows of {table.name} in every release.", (RELEASE, *table.columns))


def _create_views(connection: duckdb.DuckDBPyConnection) -> None:
    for name, grain in VIEWS.items():
        connection.execute(f"create view {name} as {sql.read(name)}")
        names = connection.sql(f"from {name}").columns
        _comment(connection, "view", name, grain, [VIEW_COLUMNS[column] for column in names])


def _comment(connection: duckdb.DuckDBPyConnection, kind: str, name: str, text: str, columns: Sequence[Column]) -> None:
    statements = [f"comment on {kind} {name} is {sql_literal(text)}"] + [
        f"comment on column {name}.{sql_name(column.name)} is {sql_literal(column.comment)}" for column in columns
    ]
    connection.execute(";".join(statements))
