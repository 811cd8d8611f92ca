"""`faalkans lookup`. It must start quickly, so it imports nothing heavier than DuckDB."""

import math
import re
from pathlib import Path

import click

import faalkans
from faalkans.frequencies.cell_choice import METRES_PER_KM, Pipe, look_up
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import format_option, release_option, workspace_folder, workspace_option
from faalkans.tables.vocabulary import GAS_TRANSMISSION

_SHOWN = (
    "source", "period_start", "period_end", "material", "diameter_class", "pressure_class", "install_period", "cause",
    "incidents", "exposure", "exposure_unit", "frequency", "frequency_lower", "frequency_upper", "basis", "reliability",
    "unknown_share", "synthetic",
)  # fmt: skip


def _amount(text: str) -> float:
    """A number above 0. A decimal comma is welcome, but 1,200 could be read in two ways."""
    value = float(text if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text) else text.replace(",", "."))
    if not (value > 0 and math.isfinite(value)):
        raise ValueError(f"{text} is no number above 0.")
    return value


def _word(text: str) -> str:
    return re.sub(r"[\s-]+", "_", text.strip().lower())


@click.command("lookup")
@click.option("--medium", type=_word, required=True, metavar="M", help="Such as water or gas_distribution.")
@click.option("--material", type=_word, required=True, metavar="X", help="Such as pvc or grey_cast_iron.")
@click.option("--diameter", type=_amount, required=True, metavar="MM", help="The diameter in mm.")
@click.option("--pressure", type=_amount, metavar="BAR", help="The pressure in bar, for gas distribution.")
@click.option("--install-year", type=click.IntRange(1800, 2100), metavar="YEAR", help="Prefer the cell of its decade.")
@click.option("--source", metavar="NAME", help="Use this source instead of the one that serves the medium.")
@click.option("--non-external", is_flag=True, help="Leave out damage by third parties.")
@release_option
@format_option
@workspace_option
def command(
    medium: str,
    material: str,
    diameter: float,
    pressure: float | None,
    install_year: int | None,
    source: str | None,
    non_external: bool,
    release: int | None,
    form: str,
    folder: Path | None,
) -> None:
    """Show the frequency cell that holds a pipe, chosen as an assessment chooses it."""
    pipe = Pipe(medium, material, diameter, pressure, install_year, source, non_external)
    with faalkans.connect(workspace_folder(folder), release) as connection:
        cell = look_up(connection, pipe)
        ((number,),) = connection.execute("select max(release) from releases").fetchall()
    notes = cell["notes"]
    if medium == GAS_TRANSMISSION:
        notes.append("An assessment goes on to sum by cause, with a diameter scale and reductions.")
    row = {
        "release": number,
        "medium": medium,
        **{name: cell[name] for name in _SHOWN},
        "used_per_m_year": cell["frequency_used"] / METRES_PER_KM,
        "note": " ".join(notes) or None,
    }
    if form != "table":
        output.print_table(list(row), [list(row.values())], form)
        return
    width = max(map(len, row))
    for name, value in row.items():
        if value is not None:
            output.say(f"{name:{width}}  {output.as_text(value)}")
