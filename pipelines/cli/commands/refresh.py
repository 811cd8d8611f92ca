"""`faalkans refresh`."""

from pathlib import Path

import click

from faalkans.messages import Message
from faalkans.pipelines import running
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import open_workspace, workspace_option
from faalkans.pipelines.cli.screens import summary
from faalkans.release.outcome import EXIT_STATUS


@click.command("refresh")
@click.option(
    "--accept",
    metavar="REASON",
    help="Publish despite the holds, and record why. The reason is shared with the tables: name no operator.",
)
@workspace_option
def command(accept: str | None, folder: Path | None) -> None:
    """Load and validate every source, compute the frequencies, assess every crossing and publish a release."""
    if accept is not None and not accept.strip():
        raise click.BadParameter(output.as_text(Message("screens.usage.no_reason")), param_hint="--accept")
    outcome = running.refresh_workspace(
        open_workspace(folder), accept, lambda title: output.say(f"  {output.as_text(title)} ...", err=True)
    )
    summary.print_outcome(outcome)
    if accept and outcome.status in ("published", "unchanged") and not summary.was_accepted(outcome):
        output.say(Message("screens.refresh.nothing_held"))
    click.get_current_context().exit(EXIT_STATUS[outcome.status])
