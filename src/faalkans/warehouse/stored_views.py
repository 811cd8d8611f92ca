"""Show a stored release under the names of the published tables, as views of its files."""

import json

import duckdb

from faalkans.core import Workspace
from faalkans.tables.catalogue import HISTORIES, PUBLIC
from faalkans.tables.releases import RELEASES
from faalkans.warehouse import schema
from faalkans.warehouse.stored import StoredRelease, read_releases, rows_sql

FILE = "database_file"
"""The name under which faalkans.duckdb is attached beside the views."""


def create(connection: duckdb.DuckDBPyConnection, workspace: Workspace, release: StoredRelease, in_file: int) -> None:
    """Create the views and macros in the connection's current database.

    `in_file` is the release that the attached file shows, or 0 without one. The history up to that release comes from
    the file, which spares checking and opening the files of every release.
    """
    later = read_releases(workspace, range(in_file + 1, release.number + 1))
    histories = {name: [rows_sql(table, later)] for name, table in HISTORIES.items()}
    histories[RELEASES.name] = [schema.releases_sql(later)] if later else []
    connection.execute("begin")
    for table in PUBLIC:
        connection.execute(f"create view {table.name} as {rows_sql(table, [release])}")
    for name, parts in histories.items():
        if in_file:
            earlier = f"from {FILE}.main.{name} where release <= {min(in_file, release.number)}"
            parts = [*(f"from ({part}) where false" for part in parts), earlier, *parts]  # today's columns, in order
        connection.execute(f"create view {name} as {' union all by name '.join(parts)}")
    schema.create_views(connection)
    schema.comment_on_tables(connection, "view")
    connection.execute(_macros_sql(connection, release.settings["method"]["confidence"], in_file))
    connection.execute("commit")


def _macros_sql(connection: duckdb.DuckDBPyConnection, confidence: float, in_file: int) -> str:
    """Use the file's macros if they have this confidence. Computing them takes scipy, which is slow to import."""
    if in_file:
        query = f"select value from {FILE}.main.settings where setting = 'method.confidence'"
        if [json.loads(value) for (value,) in connection.execute(query).fetchall()] == [confidence]:
            names = ("poisson_lower", "poisson_upper")
            return ";".join(f"create macro {name}(n) as {FILE}.main.{name}(n)" for name in names)
    from faalkans.frequencies import poisson

    return poisson.macros_sql(confidence)
