"""The SQL that shows stored releases as the published tables and views."""

from collections.abc import Sequence

from faalkans.core.text import sql_name
from faalkans.tables.columns import SQL_TYPES, Table
from faalkans.tables.releases import RELEASE
from faalkans.warehouse.stored import StoredRelease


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
