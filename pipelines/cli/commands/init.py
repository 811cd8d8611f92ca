"""`faalkans init`."""

from pathlib import Path

import click

from faalkans.export import new_workspace
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import workspace_folder, workspace_option


@click.command("init")
@click.argument("directory", metavar="DIR", type=click.Path(path_type=Path), required=False)
@click.option("--empty", is_flag=True, help="Leave out the published figures and the example crossings and tanks.")
@workspace_option
def command(directory: Path | None, empty: bool, folder: Path | None) -> None:
    """Make a workspace in DIR, with the registers' published figures and five example crossings."""
    workspace = new_workspace.create(directory or workspace_folder(folder), empty)
    output.say(f"Made a workspace in {workspace.root}\n", bold=True)
    output.say("  faalkans.toml            settings")
    output.say("  raw_data/<source>/       a source's files; 'faalkans add NAME FILE...' makes one")
    output.say("  raw_data/crossings/      the register of crossings and tanks")
    output.say(f"  {new_workspace.TEMPLATE}   fill it in, and save it as raw_data/crossings/crossings.xlsx")
    output.say("\nNext: go to that folder and run 'faalkans refresh'.")
