"""`faalkans explain`."""

from pathlib import Path

import click

from faalkans.export.contents import register_config
from faalkans.pipelines.cli.options import open_workspace, release_option, workspace_option
from faalkans.pipelines.cli.screens.explanation import print_explanation
from faalkans.warehouse.stored import read_release


def _as_values(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    if wrong := [each for each in given if "=" not in each]:
        raise click.BadParameter(f"write COLUMN=VALUE, such as digging_ban=yes, not {wrong[0]!r}.")
    return {name.strip(): value for name, value in (each.split("=", 1) for each in given)}


@click.command("explain")
@click.argument("crossing_id", metavar="ID")
@click.option(
    "--set",
    "values",
    multiple=True,
    metavar="COLUMN=VALUE",
    callback=_as_values,
    help="Try another value in the register; nothing after = empties it. Nothing is published.",
)
@release_option
@workspace_option
def command(crossing_id: str, values: dict[str, str], release: int | None, folder: Path | None) -> None:
    """Show how the verdict on a crossing came about, and what it would take to pass."""
    workspace = open_workspace(folder)
    stored = read_release(workspace, release)
    print_explanation(stored, crossing_id, values, register_config(workspace, stored).codes if values else {})
