"""`faalkans rollback`."""

from pathlib import Path

import click

from faalkans.core import inputs
from faalkans.messages import Message
from faalkans.pipelines import running
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import open_workspace, workspace_option
from faalkans.pipelines.cli.screens import summary
from faalkans.release.outcome import Outcome
from faalkans.warehouse import lock, publish
from faalkans.warehouse.stored import read_release


@click.command("rollback")
@click.argument("number", metavar="N", type=int)
@workspace_option
def command(number: int, folder: Path | None) -> None:
    """Publish the tables of release N as a new release. It stands until a file or a setting changes."""
    workspace = open_workspace(folder)
    with lock.writing(workspace, lambda text: output.say(text, err=True)):
        previous = read_release(workspace)
        published = publish.roll_back(workspace, number, inputs.scan(workspace).digest())
    outcome = Outcome("published", published.release, list(filter(None, [published.pending])), previous)
    summary.print_outcome(running.announced(workspace, outcome))
    output.paragraph(Message("screens.after_rollback"), hang="")
