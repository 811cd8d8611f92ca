"""`faalkans report`."""

from pathlib import Path

import click

from faalkans.core import output_files
from faalkans.messages import Message
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import open_workspace, release_option, workspace_option
from faalkans.report import report_of
from faalkans.warehouse.stored import read_release

_DEFAULT_NAME = "report.html"


@click.command("report")
@click.option(
    "--output",
    "path",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help=f"The file to write; by default {_DEFAULT_NAME} in the workspace.",
)
@release_option
@workspace_option
def command(path: Path | None, release: int | None, folder: Path | None) -> None:
    """Write a release as one HTML file, to read, mail or print. It works offline."""
    if path and path.suffix.lower() not in (".html", ".htm"):
        raise click.BadParameter(output.as_text(Message("screens.usage.html")), param_hint="--output")
    workspace = open_workspace(folder)
    stored = read_release(workspace, release)
    path = path or workspace.root / _DEFAULT_NAME
    with output_files.writing_file(workspace, path) as draft:
        draft.write_bytes(report_of(workspace, stored, output.language()).encode())
    output.say(Message("screens.wrote.report", release=stored.number, path=path))
