"""Read-only connections to the published tables."""

from pathlib import Path

import duckdb

from faalkans import sql
from faalkans.core import Finding, Unavailable, Workspace, refusal, sql_literal
from faalkans.messages import Message
from faalkans.warehouse.manifest import require_known_format

DATABASE_NAME = "warehouse/faalkans.duckdb"


def attach(database: Path) -> duckdb.DuckDBPyConnection:
    """Connect to the file as it is now.

    DuckDB shares one open database per path within a process, which would show a replaced file's old content.
    Attaching to a fresh in-memory database does not.
    """
    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    try:
        connection.execute(f"attach {sql_literal(str(database))} as faalkans (type duckdb, read_only); use faalkans")
    except duckdb.Error:
        connection.close()
        raise
    return connection


def newest(connection: duckdb.DuckDBPyConnection) -> int:
    """Give the number of the release that the database shows. Refuse a database of a newer format."""
    ((release, version),) = connection.execute("select max(release), max(format_version) from releases").fetchall()
    require_known_format(version or 0, DATABASE_NAME)
    return int(release or 0)


def open_release(workspace: Workspace, number: int | None = None) -> duckdb.DuckDBPyConnection:
    try:
        connection = open_database(workspace)
    except Unavailable:
        if not workspace.releases.is_dir():
            raise
        return _from_releases(workspace, number)
    if number is not None and number != newest(connection):
        _show_release(connection, workspace, number)
    return connection


def open_database(workspace: Workspace) -> duckdb.DuckDBPyConnection:
    """Open the published file. Raise `Unavailable` when it is gone, damaged, or open for writing elsewhere."""
    if not workspace.database.is_file() and not workspace.releases.is_dir():
        raise refusal("no_release", Message("warehouse.nothing_published"))
    if workspace.database_log.exists():
        raise _unusable(Message("warehouse.written_to"))
    try:
        connection = attach(workspace.database)
        newest(connection)
    except duckdb.Error as error:
        raise _unusable(str(error).splitlines()[0]) from None
    return connection


def _unusable(reason: str) -> Unavailable:
    message = Message("warehouse.database_unusable", reason=reason)
    return Unavailable(Finding("error", "database_unusable", message, file=DATABASE_NAME))


def _from_releases(workspace: Workspace, number: int | None) -> duckdb.DuckDBPyConnection:
    """Build the same tables in memory. That is slower, but works whatever a client has locked or edited."""
    from faalkans.tables import frames
    from faalkans.warehouse import database
    from faalkans.warehouse.stored import all_releases, read_release

    last = read_release(workspace, number).number
    connection = frames.new_database()
    database.fill(connection, [release for release in all_releases(workspace) if release.number <= last])
    return connection


def _show_release(connection: duckdb.DuckDBPyConnection, workspace: Workspace, number: int) -> None:
    """Put temporary views in front of the published tables, so that every name means that release."""
    from faalkans.tables.catalogue import HISTORIES, PUBLIC, VIEWS
    from faalkans.warehouse.stored import read_release, rows_sql

    release = read_release(workspace, number)
    for table in PUBLIC:
        connection.execute(f"create temp view {table.name} as {rows_sql(table, [release])}")
    for name in ("releases", *HISTORIES):
        connection.execute(f"create temp view {name} as from faalkans.main.{name} where release <= {release.number}")
    for name in VIEWS:
        connection.execute(f"create temp view {name} as {sql.read(name)}")
