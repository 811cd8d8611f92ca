"""`faalkans lookup`. It must start quickly: for standard words and plain numbers it imports nothing beyond DuckDB."""

import math
import re
from dataclasses import replace
from pathlib import Path

import click

import faalkans
from faalkans.core import Refused, Workspace
from faalkans.frequencies.cell_choice import METRES_PER_KM, Pipe, has_words, look_up
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import format_option, open_workspace, release_option, workspace_option
from faalkans.tables.frequencies import OUTLOOK_COLUMNS
from faalkans.tables.media import rules_of

_SIZES = {"diameter_mm", "pressure_bar"}
_SHOWN = (
    "source", "period_start", "period_end", "material", "diameter_class", "pressure_class", "install_period", "cause",
    "incidents", "exposure", "exposure_unit", "frequency", "frequency_lower", "frequency_upper", "basis", "reliability",
    "unknown_share", "synthetic",
)  # fmt: skip
_OF_OWN_CELL = {name: f"own_{name}" for name in ("source", "diameter_class", "incidents", "length_km", "frequency")} | {
    column.name: column.name for column in OUTLOOK_COLUMNS
}
"""What is shown of the pipe's own narrowest cell, and under which name."""


def _plain_number(text: str | None) -> float | None:
    """Read a plain number above 0, or give None. A decimal comma is welcome, but 1,200 could be read in two ways."""
    if text is None or re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        return None
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    return value if value > 0 and math.isfinite(value) else None


def _read_as_the_register(pipe: Pipe, texts: dict[str, str], workspace: Workspace, release: int | None) -> Pipe:
    """Complete the pipe from the texts that are not plain, with the register's reader and its own words."""
    from faalkans.assessment.typed import describe_pipe
    from faalkans.export.contents import register_config
    from faalkans.warehouse.stored import read_release

    stored = read_release(workspace, release)
    try:
        described = describe_pipe(stored, texts, register_config(workspace, stored).codes)
    except Refused as refused:
        fault = refused.findings[0]
        option = "--" + (fault.column or "").partition("_")[0]
        raise click.BadParameter(f"'{fault.value or ''}': {fault.message}", param_hint=option) from None
    for name in _SIZES & texts.keys():
        if described[name] is None:
            raise click.BadParameter(f"'{texts[name]}' is no number.", param_hint="--" + name.partition("_")[0])
    return replace(pipe, **{name: described[name] for name in texts if described[name] is not None})


def _word(text: str) -> str:
    return re.sub(r"[\s-]+", "_", text.strip().lower())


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
    sizes = {"diameter_mm": diameter, "pressure_bar": pressure}
    mm, bar = map(_plain_number, sizes.values())
    pipe = Pipe(_word(medium), _word(material), mm or math.nan, bar, install_year, source, non_external)
    texts = {name: text for name, text in sizes.items() if text is not None and _plain_number(text) is None}
    workspace = open_workspace(folder)
    with faalkans.connect(workspace.root, release) as connection:
        if texts or not has_words(connection, pipe):
            texts |= {"medium": medium, "material": material} | ({"source": source} if source else {})
            pipe = _read_as_the_register(pipe, texts, workspace, release)
        cell = look_up(connection, pipe)
        ((number,),) = connection.execute("select max(release) from releases").fetchall()
    notes = cell["notes"]
    if rules_of(pipe.medium).rate_by_cause:
        notes.append("An assessment goes on to sum by cause, with a diameter scale and reductions.")
    row = {
        "release": number,
        "medium": pipe.medium,
        **{name: cell[name] for name in _SHOWN},
        "used_per_m_year": cell["frequency_used"] / METRES_PER_KM,
        "note": " ".join(notes) or None,
        "stand_in": cell["stand_in"],
        "decided_by": cell["decided_by"],
        **{shown: (cell["own"] or {}).get(name) for name, shown in _OF_OWN_CELL.items()},
    }
    if form != "table":
        output.print_table(list(row), [list(row.values())], form)
        return
    width = max(map(len, row))
    for name, value in row.items():
        if value is not None:
            output.say(f"{name:{width}}  {output.as_text(value)}")
