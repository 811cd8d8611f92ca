"""`faalkans lookup`. It must start quickly: for standard words and plain numbers it imports nothing beyond DuckDB."""

from pathlib import Path

import click

import faalkans
from faalkans.core import Refused
from faalkans.export.typed_pipe import TypedPipe
from faalkans.frequencies.cell_choice import METRES_PER_KM, look_up
from faalkans.messages import Message, joined
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import format_option, open_workspace, release_option, workspace_option
from faalkans.pipelines.cli.screens.lookup import print_answer
from faalkans.tables.frequencies import OUTLOOK_COLUMNS
from faalkans.tables.media import rules_of

_SHOWN = (
    "source", "period_start", "period_end", "material", "diameter_class", "pressure_class", "install_period", "cause",
    "incidents", "exposure", "exposure_unit", "frequency", "frequency_lower", "frequency_upper", "basis", "reliability",
    "unknown_share", "synthetic",
)  # fmt: skip
_OF_OWN_CELL = {name: f"own_{name}" for name in ("source", "diameter_class", "incidents", "length_km", "frequency")} | {
    column.name: column.name for column in OUTLOOK_COLUMNS
}
"""What is shown of the pipe's own narrowest cell, and under which name."""


@click.command("lookup")
@click.option("--medium", required=True, metavar="M", help="Such as water or gasdistributie.")
@click.option("--material", required=True, metavar="X", help="Such as pvc, staal or grey_cast_iron.")
@click.option("--diameter", required=True, metavar="MM", help="The diameter in mm, or such as DN100.")
@click.option("--pressure", metavar="BAR", help="The pressure in bar, for gas distribution.")
@click.option("--install-year", type=click.IntRange(1800, 2100), metavar="YEAR", help="Prefer the cell of its decade.")
@click.option("--source", metavar="NAME", help="Use this source instead of the one that serves the medium.")
@click.option("--non-external", is_flag=True, help="Leave out damage by third parties.")
@release_option
@format_option
@workspace_option
def command(
    medium: str,
    material: str,
    diameter: str,
    pressure: str | None,
    install_year: int | None,
    source: str | None,
    non_external: bool,
    release: int | None,
    form: str,
    folder: Path | None,
) -> None:
    """Show the frequency cell that holds a pipe, chosen as an assessment chooses it.

    It takes every spelling that the crossing register takes.
    """
    typed = TypedPipe(medium, material, diameter, pressure, install_year, source, non_external)
    workspace = open_workspace(folder)
    with faalkans.connect(workspace.root, release) as connection:
        try:
            pipe = typed.read(connection, workspace, release)
        except Refused as refused:
            fault = refused.findings[0]
            if not fault.column:
                raise
            option = "--" + fault.column.partition("_")[0]
            raise click.BadParameter(
                f"'{fault.value or ''}': {output.as_text(fault.message)}", param_hint=option
            ) from None
        cell = look_up(connection, pipe)
        ((number,),) = connection.execute("select max(release) from releases").fetchall()
    notes = cell["notes"]
    if rules_of(pipe.medium).rate_by_cause:
        notes.append(Message("screens.lookup.by_cause"))
    row = {
        "release": number,
        "medium": pipe.medium,
        **{name: cell[name] for name in _SHOWN},
        "used_per_m_year": cell["frequency_used"] / METRES_PER_KM,
        "note": joined(notes) or None,
        "stand_in": cell["stand_in"],
        "decided_by": cell["decided_by"],
        **{shown: (cell["own"] or {}).get(name) for name, shown in _OF_OWN_CELL.items()},
    }
    if form == "table":
        print_answer(pipe, row)
    else:
        output.print_table(list(row), [list(row.values())], form)
