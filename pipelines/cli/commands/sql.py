"""`faalkans sql`."""

import re
import sys
from pathlib import Path

import click
import duckdb

from faalkans.core import decode_notepad, refusal
from faalkans.messages import Message
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import format_option, open_workspace, release_option, workspace_option
from faalkans.warehouse.connection import open_release

_MOST_ROWS = 1000
_PIVOT = re.compile(r"\s*(pivot|with|select|from)\b", re.IGNORECASE)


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
    text = decode_notepad(sys.stdin.buffer.read()) if query == "-" else query
    with open_release(workspace, release) as connection:
        try:
            result = connection.execute(_only_query(connection, text))
            headers = [column[0] for column in result.description or ()]
            rows = result.fetchmany(_MOST_ROWS + 1) if form == "table" else result.fetchall()
        except duckdb.Error as error:
            raise refusal("bad_query", Message("pipelines.sql.bad_query", error=error)) from None
    output.print_table(headers, rows[:_MOST_ROWS] if form == "table" else rows, form)
    if form == "table" and len(rows) > _MOST_ROWS:
        output.say(f"Only the first {_MOST_ROWS:,} rows are shown; --format csv gives them all.", err=True)


def _only_query(connection: duckdb.DuckDBPyConnection, text: str) -> str:
    kinds = [statement.type for statement in connection.extract_statements(text)]
    # DuckDB takes any statement with a pivot in it for several.
    if kinds != [duckdb.StatementType.SELECT] and not (kinds == [duckdb.StatementType.MULTI] and _PIVOT.match(text)):
        raise refusal("not_a_query", Message("pipelines.sql.not_a_query"))
    return text
