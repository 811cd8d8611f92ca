"""`faalkans verify`."""

from pathlib import Path

import click

from faalkans.core import Refused, of_severity
from faalkans.messages import Message
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import open_workspace, workspace_option
from faalkans.release.verification import damage, verify
from faalkans.warehouse.stored import all_releases, read_release


@click.command("verify")
@click.argument("number", metavar="[N]", type=int, required=False)
@workspace_option
def command(number: int | None, folder: Path | None) -> None:
    """Rebuild release N (by default the latest) from its stored files and settings, and compare.

    Without N it also checks the checksums of all earlier releases. The exit status is 1 if anything differs.
    """
    workspace = open_workspace(folder)
    release = read_release(workspace, number)
    if number is None and (damaged := damage(workspace, all_releases(workspace)[:-1])):
        raise Refused(*damaged)
    result = verify(workspace, release)
    if of_severity(result.findings, "error"):
        output.say(Message("screens.not_verified", release=release.number), err=True, bold=True)
        raise Refused(*result.findings)
    output.print_findings(result.findings)
    rows = result.rebuilt_rows
    counts = {"files": len(release.manifest.files), "rows": sum(rows.values()), "tables": len(rows)}
    output.paragraph(Message("screens.verified", release=release.number, **counts), hang="")
