"""The screen of `lookup`: the answer in a sentence, then the fields of its cell."""

from collections.abc import Mapping
from typing import Any

from faalkans.frequencies.cell_choice import METRES_PER_KM, Pipe
from faalkans.messages import Message, between, joined
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.screens import labels
from faalkans.tables.columns import ALL
from faalkans.tables.frequencies import OUTLOOK, OWN_FREQUENCY

_CODES = ("medium", "material", "cause", "exposure_unit", "basis", "reliability", "decided_by")


def print_answer(pipe: Pipe, fields: Mapping[str, Any]) -> None:
    output.paragraph(joined([_answer(pipe, fields), _own_cell(fields), _grounds(fields)]), hang="")
    output.say()
    names = {name: output.as_text(labels.field(name)) for name in fields}
    width = max(map(len, names.values()))
    for name, value in fields.items():
        if value is not None:
            output.say(f"{names[name]:{width}}  {output.as_text(_in_words(name, value))}")


def _answer(pipe: Pipe, fields: Mapping[str, Any]) -> Message:
    return Message(
        "screens.lookup.answer",
        medium=pipe.medium,
        material=pipe.material,
        diameter=pipe.diameter_mm,
        pressure=pipe.pressure_bar,
        used=fields["used_per_m_year"] * METRES_PER_KM,
        unit=fields["exposure_unit"],
        non_external=pipe.non_external,
        stand_in=fields["stand_in"],
        synthetic=fields["synthetic"],
    )


def _own_cell(fields: Mapping[str, Any]) -> Message | None:
    """Say whose rate it is, if the pipe's own cell decides. A stand-in may be of another material."""
    if fields["stand_in"] or fields["decided_by"] not in (OUTLOOK, OWN_FREQUENCY):
        return None
    source, incidents, km = (fields[f"own_{name}"] for name in ("source", "incidents", "length_km"))
    return Message("outlook.lookup.own_cell", source=source, incidents=incidents, km=km)


def _grounds(fields: Mapping[str, Any]) -> Message:
    """Say what the cell itself has. The rate that is used may be higher."""
    lower, upper = fields["frequency_lower"], fields["frequency_upper"]
    bounds = None if lower is None or upper is None else between(lower, upper)
    if fields["incidents"] is None or fields["exposure"] is None:
        return Message("screens.lookup.printed", source=fields["source"], bounds=bounds)
    return Message(
        "screens.lookup.counted",
        source=fields["source"],
        incidents=fields["incidents"],
        exposure=fields["exposure"],
        unit=fields["exposure_unit"],
        frequency=fields["frequency"],
        bounds=bounds,
    )


def _in_words(name: str, value: Any) -> Any:
    if name in _CODES:
        return labels.code(name, value)
    return Message("screens.lookup.all") if value == ALL else value
