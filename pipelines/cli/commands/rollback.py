"""`faalkans rollback`."""

from pathlib import Path

import click

from faalkans.messages import Message
from faalkans.pipelines import running
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import open_workspace, workspace_option
from faalkans.pipelines.cli.screens import summary


@click.command("rollback")
@click.argument("number", metavar="N", type=int)
@workspace_option
def command(number: int, folder: Path | None) -> None:
    """Publish the tables of release N as a new release. It stands until a file or a setting changes."""
    summary.print_outcome(running.roll_back(open_workspace(folder), number, lambda text: output.say(text, err=True)))
    output.paragraph(Message("screens.after_rollback"), hang="")
