"""`faalkans sql`."""

from pathlib import Path

import click
import duckdb

from faalkans.findings import refusal
from faalkans.pipelines import output
from faalkans.pipelines.options import format_option, open_workspace, release_option, workspace_option
from faalkans.text import sql_literal
from faalkans.warehouse.connection import open_release

_MOST_ROWS = 1000
_QUERIES = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN, duckdb.StatementType.MULTI)  # MULTI: a pivot


@click.command("sql")
@click.argument("query")
@release_option
@format_option
@workspace_option
def command(query: str, release: int | None, form: str, folder: Path | None) -> None:
    """Run one read-only query on the published tables. A QUERY of - is read from standard input.

    "show tables" lists the tables, and "describe frequencies" a table's columns.
    """
    workspace = open_workspace(folder)
    text = click.get_text_stream("stdin", encoding="utf-8-sig").read() if query == "-" else query
    with open_release(workspace, release) as connection:
        try:
            connection.execute(
                f"set allowed_directories = [{sql_literal(str(workspace.releases))}]; "
                "set enable_external_access = false; set lock_configuration = true"
            )
            result = connection.sql(_only_query(connection, text))
            headers = result.columns
            result = _without_time_zones(result)
            rows = result.fetchmany(_MOST_ROWS + 1) if form == "table" else result.fetchall()
        except duckdb.Error as error:
            remedy = '\'faalkans sql "show tables"\' lists the tables; "describe TABLE" lists a table\'s columns.'
            raise refusal("bad_query", str(error), remedy) from None
    output.print_table(headers, rows[:_MOST_ROWS] if form == "table" else rows, form)
    if form == "table" and len(rows) > _MOST_ROWS:
        output.say(f"Only the first {_MOST_ROWS:,} rows are shown; --format csv gives them all.", err=True)


def _only_query(connection: duckdb.DuckDBPyConnection, text: str) -> str:
    statements = connection.extract_statements(text)
    if len(statements) != 1 or statements[0].type not in _QUERIES:
        raise refusal(
            "not_a_query",
            "The published tables are read-only, and this command runs exactly one query.",
            "Give one SELECT. To change a figure, change its file in raw_data and refresh.",
        )
    return text


def _without_time_zones(result: duckdb.DuckDBPyRelation) -> duckdb.DuckDBPyRelation:
    """Python needs an extra library for a time with a zone, so such a column is shown as text."""
    zoned = ["WITH TIME ZONE" in str(kind) for kind in result.types]
    if not any(zoned):
        return result
    return result.project(", ".join(f"#{place}" + "::varchar" * cast for place, cast in enumerate(zoned, 1)))
