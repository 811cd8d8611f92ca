"""`faalkans init`."""

from pathlib import Path

import click

from faalkans.export import launchers, new_workspace
from faalkans.messages import Message
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import workspace_folder, workspace_option


@click.command("init")
@click.argument("directory", metavar="DIR", type=click.Path(path_type=Path), required=False)
@click.option("--empty", is_flag=True, help="Leave out the published figures and the example crossings and tanks.")
@workspace_option
def command(directory: Path | None, empty: bool, folder: Path | None) -> None:
    """Make a workspace in DIR, with the registers' published figures and five example crossings."""
    workspace = new_workspace.create(directory or workspace_folder(folder), empty, output.language())
    output.say(Message("screens.wrote.workspace", path=workspace.root), bold=True)
    output.say(Message("screens.new_workspace", template=new_workspace.TEMPLATE))
    output.say(Message("app.start.launcher", name=launchers.FOR_THIS_SYSTEM))
