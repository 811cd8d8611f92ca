"""The options that commands share."""

from pathlib import Path

import click

from faalkans.core import Workspace, inputs
from faalkans.messages.catalogue import LANGUAGES
from faalkans.pipelines.cli.output import LANGUAGE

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


def _as_values(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    if wrong := [each for each in given if "=" not in each]:
        raise click.BadParameter(f"write COLUMN=VALUE, such as digging_ban=yes, not {wrong[0]!r}.")
    return {name.strip(): value for name, value in (each.split("=", 1) for each in given)}


set_option = click.option(
    "--set",
    "values",
    multiple=True,
    metavar="COLUMN=VALUE",
    callback=_as_values,
    help="Try another value in the register; nothing after = empties it. Nothing is published.",
)


def _keep_language(context: click.Context, _option: click.Parameter, language: str | None) -> None:
    if language:
        context.meta[LANGUAGE] = language


language_option = click.option(
    "--language",
    type=click.Choice(LANGUAGES),
    expose_value=False,
    callback=_keep_language,
    help="nl is Dutch, with Dutch numbers; by default the language in faalkans.toml, or else English.",
)


def workspace_folder(folder: Path | None) -> Path:
    """Choose the folder given after the command, else the one before it, else the current one."""
    return folder or click.get_current_context().find_root().params.get("folder") or Path()


def open_workspace(folder: Path | None) -> Workspace:
    """Open the workspace, and take its language unless the command was given one."""
    workspace = Workspace.at(workspace_folder(folder))
    if language := inputs.language_of(workspace):
        click.get_current_context().meta.setdefault(LANGUAGE, language)
    return workspace
