"""The options that commands share."""

from pathlib import Path

import click

from faalkans.core import Workspace

workspace_option = click.option(
    "--workspace",
    "folder",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The workspace; by default the current folder.",
)
format_option = click.option(
    "--format",
    "form",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    help="csv and json carry full precision.",
)
release_option = click.option("--release", type=int, metavar="N", help="Read this release instead of the current one.")


def workspace_folder(folder: Path | None) -> Path:
    """Choose the folder given after the command, else the one before it, else the current one."""
    return folder or click.get_current_context().find_root().params.get("folder") or Path()


def open_workspace(folder: Path | None) -> Workspace:
    return Workspace.at(workspace_folder(folder))
