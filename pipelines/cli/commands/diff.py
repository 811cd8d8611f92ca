"""`faalkans diff`."""

from pathlib import Path

import click

from faalkans.changes.listing import change_list
from faalkans.messages import Message
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import format_option, open_workspace, workspace_option
from faalkans.pipelines.cli.screens.differences import MOST_ROWS, print_changes
from faalkans.warehouse.stored import read_release, release_numbers


@click.command("diff")
@click.argument("first", metavar="[A", type=int, required=False)
@click.argument("second", metavar="[B]]", type=int, required=False)
@click.option("--all", "everything", is_flag=True, help=f"List everything, not the first {MOST_ROWS} of each kind.")
@format_option
@workspace_option
def command(first: int | None, second: int | None, everything: bool, form: str, folder: Path | None) -> None:
    """Show what changed from release A to release B: verdicts first, with the reason, then frequencies.

    B is the latest release unless you name it, and A the one before it. csv and json always list everything.
    """
    workspace = open_workspace(folder)
    new = read_release(workspace, second)
    old = read_release(workspace, release_numbers(workspace)[-2:][0] if first is None else first)
    if first is None and old.number == new.number:
        output.say(Message("screens.diff.only_release", release=new.number), err=form != "table")
    elif form == "table":
        print_changes(old, new, brief=False, everything=everything)
    if form != "table":
        changes = change_list(old, new)
        output.print_table(changes.columns, changes.iter_rows(), form)
