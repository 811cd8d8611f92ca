"""`faalkans dossier`."""

import re
from pathlib import Path

import click

from faalkans.core import output_files
from faalkans.messages import Message
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import open_workspace, release_option, set_option, workspace_option
from faalkans.report.dossier import dossier_of
from faalkans.warehouse.stored import read_release

_LONGEST_ID_IN_A_NAME = 80


@click.command("dossier")
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
@click.option(
    "--output",
    "path",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The file to write; by default dossier-ID.html in the workspace, or dossier.html for several pipes.",
)
@set_option
@release_option
@workspace_option
def command(
    ids: tuple[str, ...], path: Path | None, values: dict[str, str], release: int | None, folder: Path | None
) -> None:
    """Write the calculation of each pipe as HTML to print and sign: at most four A4 pages a pipe."""
    if path and path.suffix.lower() not in (".html", ".htm"):
        raise click.BadParameter("give a name that ends in .html. For a PDF, print the dossier.", param_hint="--output")
    workspace = open_workspace(folder)
    stored, distinct = read_release(workspace, release), list({each.lower(): each for each in ids}.values())
    html = dossier_of(workspace, stored, distinct, output.language(), values)
    path = path or workspace.root / _default_name(distinct, tried=bool(values))
    with output_files.writing_file(workspace, path) as draft:
        draft.write_bytes(html.encode())
    output.say(Message("dossier.written", count=len(distinct), release=stored.number, path=str(path)))


def _default_name(ids: list[str], *, tried: bool) -> str:
    """Name the file after the pipe, in characters that every system allows. A trial never replaces the real dossier."""
    pipe = "-" + re.sub(r"[^\w.-]", "_", ids[0])[:_LONGEST_ID_IN_A_NAME] if len(ids) == 1 else ""
    return f"dossier{pipe}{'-tried' if tried else ''}.html"
