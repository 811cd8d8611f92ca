"""`faalkans sql`."""

import sys
from pathlib import Path

import click

from faalkans.core import decode_notepad
from faalkans.messages import Message
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import format_option, open_workspace, release_option, workspace_option
from faalkans.warehouse.connection import open_release
from faalkans.warehouse.queries import run_query

_MOST_ROWS = 1000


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
        answer = run_query(connection, text, _MOST_ROWS if form == "table" else None)
    output.print_table(answer.headers, answer.rows, form)
    if answer.is_cut:
        output.say(Message("screens.first_rows", count=_MOST_ROWS), err=True)
