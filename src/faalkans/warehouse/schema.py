"""What the database file and the views of a stored release share: the ready-made views, comments and `releases`."""

from collections.abc import Sequence
from datetime import datetime

import duckdb

from faalkans import sql
from faalkans.core import sql_literal, sql_name
from faalkans.tables.catalogue import HISTORIES, PUBLIC, VIEW_COLUMNS, VIEWS
from faalkans.tables.columns import SQL_TYPES, Column
from faalkans.tables.releases import RELEASE, RELEASES
from faalkans.warehouse.stored import StoredRelease


def releases_sql(releases: Sequence[StoredRelease]) -> str:
    """Write a query for the rows of these releases in the table `releases`. There must be at least one."""
    rows = []
    for release in releases:
        moment = datetime.fromisoformat(release.manifest.published_at).replace(tzinfo=None)
        fields = vars(release.manifest) | {"published_at": moment}
        values = ("null" if fields[name] is None else sql_literal(str(fields[name])) for name in RELEASES.names)
        rows.append(f"({', '.join(values)})")
    typed = ", ".join(f"{each.name}::{SQL_TYPES[each.kind]} as {each.name}" for each in RELEASES.columns)
    return f"select {typed} from (values {', '.join(rows)}) as given({', '.join(RELEASES.names)})"


def create_views(connection: duckdb.DuckDBPyConnection) -> None:
    """Create the ready-made views of `frequencies`, with their comments."""
    for name, grain in VIEWS.items():
        connection.execute(f"create view {name} as {sql.read(name)}")
        names = connection.sql(f"from {name}").columns
        _comment(connection, "view", name, grain, [VIEW_COLUMNS[column] for column in names])


def comment_on_tables(connection: duckdb.DuckDBPyConnection, kind: str) -> None:
    """Describe each table and its columns. `kind` says how they were created: as a "table" or as a "view"."""
    _comment(connection, kind, RELEASES.name, RELEASES.grain, RELEASES.columns)
    for table in PUBLIC:
        _comment(connection, kind, table.name, table.grain, (RELEASE, *table.columns))
    for name, table in HISTORIES.items():
        _comment(connection, kind, name, f"The rows of {table.name} in every release.", (RELEASE, *table.columns))


def _comment(connection: duckdb.DuckDBPyConnection, kind: str, name: str, text: str, columns: Sequence[Column]) -> None:
    statements = [f"comment on {kind} {name} is {sql_literal(text)}"] + [
        f"comment on column {name}.{sql_name(column.name)} is {sql_literal(column.comment)}" for column in columns
    ]
    connection.execute(";".join(statements))
