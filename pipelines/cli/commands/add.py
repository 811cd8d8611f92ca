"""`faalkans add`."""

from pathlib import Path

import click

from faalkans.core import SOURCE_FILE, counted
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
    output.say(f"Copied {counted(len(added.copied), 'file')} to {added.folder}.", bold=True)
    if added.already_there:
        output.paragraph(f"Already there: {', '.join(added.already_there)}.")
    recipe = f"{added.folder}/{SOURCE_FILE}"
    if added.draft is None:
        output.say(f"{recipe} is kept as it is.")
        output.print_findings(added.findings)
        output.say("\nNext: run 'faalkans check'.")
        return
    output.say()
    output.print_table(["file", "holds"], [(file, role or "not clear") for file, role in added.draft.roles.items()])
    if added.findings:
        output.say()
        output.print_findings(added.findings)
    questions = added.draft.questions
    output.say(f"\nDrafted {recipe}, with {counted(len(questions), 'open question')}.", bold=True)
    for question in questions:
        output.paragraph(question, indent="  ")
    task = "settle each DECIDE" if questions else "read it through"
    output.say(f"\nNext: open that file in a text editor, {task}, and run 'faalkans check'.")
