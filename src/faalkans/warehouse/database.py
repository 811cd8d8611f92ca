"""Build faalkans.duckdb from stored releases, in a file that nobody has open."""

import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
import polars as pl

from faalkans.core import sql_literal, sql_name
from faalkans.frequencies import poisson
from faalkans.tables import frames
from faalkans.tables.catalogue import HISTORIES, PUBLIC
from faalkans.tables.columns import Table
from faalkans.warehouse import schema
from faalkans.warehouse.stored import StoredRelease, rows_sql

# The oldest storage format, so that the clients that users already have can open the file.
_STORAGE = "storage_version 'v1.0.0'"
# A draft that fails is thrown away, so it needs no log. Small row groups are written while the next are read.
_DRAFT = "recovery_mode no_wal_writes, row_group_size 16384"
# Trying FSST on every text takes a quarter of the time, and saves under a tenth of the size.
_QUICK = "set disabled_compression_methods = 'fsst'"
_AT_ONCE = 2


def build(path: Path, releases: Sequence[StoredRelease], base: Path | None = None) -> None:
    """Write the database for the last of these releases.

    `base` is the database of the release before it: with it, the history is extended instead of read again.
    """
    if base:
        shutil.copyfile(base, path)
    try:
        with frames.new_database() as connection:
            connection.execute(f"attach {sql_literal(str(path))} as draft (type duckdb, {_STORAGE}, {_DRAFT})")
            connection.execute(f"use draft; {_QUICK}")
            _fill(connection, releases, extend=base is not None)
            connection.execute("checkpoint draft; use memory; detach draft")
    except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        raise OSError(f"The database could not be written: {error}") from error


def _fill(connection: duckdb.DuckDBPyConnection, releases: Sequence[StoredRelease], extend: bool = False) -> None:
    """Create the tables, views and macros in the connection's current database."""
    current = releases[-1]
    histories = (_history_sql(name, table, releases, extend) for name, table in HISTORIES.items())
    tables = (f"create or replace table {table.name} as {rows_sql(table, [current])}" for table in PUBLIC)
    _side_by_side(connection, [*histories, *tables])

    connection.execute("begin")
    connection.execute(f"create or replace table releases as {schema.releases_sql(releases)}")
    schema.comment_on_tables(connection, "table")
    if not extend:
        schema.create_views(connection)
    connection.execute(poisson.macros_sql(current.settings["method"]["confidence"]))
    connection.execute("commit")


def release_rows(releases: Sequence[StoredRelease]) -> pl.DataFrame:
    with frames.new_database() as connection:
        return pl.DataFrame(connection.sql(schema.releases_sql(releases)).to_arrow_table())


def _history_sql(name: str, table: Table, releases: Sequence[StoredRelease], extend: bool) -> str:
    statements = [] if extend else [f"create table {name} as {rows_sql(table, [])}"]
    statements += (f"insert into {name} {rows_sql(table, [each])}" for each in (releases[-1:] if extend else releases))
    return ";".join(statements)


def _side_by_side(connection: duckdb.DuckDBPyConnection, statements: Sequence[str]) -> None:
    """Run the statements in threads, because DuckDB compresses the end of each table on one core only."""
    ((database,),) = connection.execute("select current_database()").fetchall()

    def run(statement: str) -> None:
        with connection.cursor() as cursor:
            cursor.execute(f"use {sql_name(database)}; {statement}")

    with ThreadPoolExecutor(_AT_ONCE) as pool:
        list(pool.map(run, statements))
