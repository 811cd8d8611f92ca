"""Read-only connections to the published tables."""

from pathlib import Path

import duckdb

from faalkans import sql
from faalkans.findings import refusal
from faalkans.text import sql_literal
from faalkans.warehouse.manifest import require_known_format
from faalkans.workspace import Workspace

DATABASE_NAME = "warehouse/faalkans.duckdb"


def attach(database: Path) -> duckdb.DuckDBPyConnection:
    """A connection to the file as it is now.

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
    """The release that the database shows. Refuses a database of a newer format."""
    ((release, version),) = connection.execute("select max(release), max(format_version) from releases").fetchall()
    require_known_format(version or 0, DATABASE_NAME)
    return int(release or 0)


def open_release(workspace: Workspace, number: int | None = None) -> duckdb.DuckDBPyConnection:
    if not workspace.database.is_file():
        raise refusal("no_release", "This workspace has no published database yet.", "Run 'faalkans refresh'.")
    try:
        connection = attach(workspace.database)
        current = newest(connection)
    except duckdb.Error as error:
        raise refusal(
            "database_unreadable",
            f"The database cannot be opened: {str(error).splitlines()[0]}",
            "If an SQL client has it open for writing, close it, or open it read-only there. "
            "Otherwise 'faalkans refresh' makes the file again.",
            file=DATABASE_NAME,
        ) from None
    if number is not None and number != current:
        _show_release(connection, workspace, number)
    return connection


def _show_release(connection: duckdb.DuckDBPyConnection, workspace: Workspace, number: int) -> None:
    """Put temporary views in front of the published tables, so that every name means that release."""
    from faalkans.tables.catalogue import HISTORIES, PUBLIC, VIEWS
    from faalkans.warehouse.layout import rows_sql
    from faalkans.warehouse.stored import read_release

    release = read_release(workspace, number)
    for table in PUBLIC:
        connection.execute(f"create temp view {table.name} as {rows_sql(table, [release])}")
    for name in ("releases", *HISTORIES):
        connection.execute(f"create temp view {name} as from faalkans.main.{name} where release <= {release.number}")
    for name in VIEWS:
        connection.execute(f"create temp view {name} as {sql.read(name)}")
