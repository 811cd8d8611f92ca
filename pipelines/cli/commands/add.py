"""`faalkans add`."""

from pathlib import Path

import click

from faalkans.core import SOURCE_FILE
from faalkans.messages import Message
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import open_workspace, workspace_option
from faalkans.release.adding import add_files


@click.command("add")
@click.argument("name")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--medium", help="What the pipes carry: water, gas_distribution, gas_transmission, or your own name.")
@click.option(
    "--holds",
    type=click.Choice(["dikes", "pipes", "details", "crossings"]),
    help="For NAME crossings: what the files hold, if they do not show it.",
)
@workspace_option
def command(name: str, files: tuple[Path, ...], medium: str | None, holds: str | None, folder: Path | None) -> None:
    """Copy files into raw_data/NAME, and draft its source.toml from their headers and values.

    A source that has a source.toml keeps it. No file is ever replaced. The NAME crossings takes layers of dikes and
    pipes, KLIC deliveries, details and registers, and adds to its source.toml.
    """
    added = add_files(open_workspace(folder), name, files, medium, holds)
    output.say(Message("drafting.screen.copied", count=len(added.copied), folder=added.folder), bold=True)
    if added.already_there:
        output.paragraph(Message("drafting.screen.already_there", files=added.already_there))
    recipe = f"{added.folder}/{SOURCE_FILE}"
    if added.draft is None:
        output.say(Message("drafting.screen.kept", file=recipe))
        output.print_findings(added.findings)
        output.say(Message("drafting.screen.next_check"))
        return
    output.say()
    output.print_table(
        [Message("drafting.screen.file"), Message("drafting.screen.holds")],
        [(file, Message("drafting.screen.role", role=role)) for file, role in added.draft.roles.items()],
    )
    if added.findings:
        output.say()
        output.print_findings(added.findings)
    questions = added.draft.questions
    output.say(Message("drafting.screen.drafted", file=recipe, count=len(questions)), bold=True)
    for question in questions:
        output.paragraph(question, indent="  ")
    output.say(Message("drafting.screen.next_edit", questions=len(questions)))
