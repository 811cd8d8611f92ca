"""`faalkans explain`."""

from pathlib import Path

import click

from faalkans.assessment.explanation import explain
from faalkans.export.contents import register_config
from faalkans.pipelines.cli.options import open_workspace, release_option, set_option, workspace_option
from faalkans.pipelines.cli.screens.explanation import print_explanation
from faalkans.warehouse.stored import read_release


@click.command("explain")
@click.argument("crossing_id", metavar="ID")
@set_option
@click.option("--full", is_flag=True, help="Add the inputs and the formulas: all that the dossier has.")
@release_option
@workspace_option
def command(crossing_id: str, values: dict[str, str], full: bool, release: int | None, folder: Path | None) -> None:
    """Show how the verdict on a crossing came about, and what it would take to pass."""
    workspace = open_workspace(folder)
    stored = read_release(workspace, release)
    codes = register_config(workspace, stored).codes if values else {}
    print_explanation(explain(stored, crossing_id, values, codes), full=full)
