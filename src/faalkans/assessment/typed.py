"""Read values that are typed on the command line or in a form, in every spelling that the register takes."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import polars as pl

from faalkans import reading
from faalkans.assessment import inputs
from faalkans.assessment.register.loading import standard_crossings
from faalkans.assessment.steps import Pipes
from faalkans.core import Finding, InputFile, Refused, did_you_mean, refusal
from faalkans.messages import Message
from faalkans.reading.layout.headers import recognise
from faalkans.reading.recipe import Codes, Recipe
from faalkans.tables import frames
from faalkans.tables.crossings import CROSSINGS, INPUTS, REGISTER_FILE
from faalkans.tables.protocol import Tables

_OPTION = InputFile("--set", Path(), "", 0)

Decimal = Literal[".", ","] | None
"""The decimal mark of a form. Without one both are taken, and a number such as 1.200 is refused."""


def read_typed(values: Mapping[str, str], codes: Codes, decimal: Decimal = None) -> pl.DataFrame:
    """Give one row with the standard columns that these headers and texts stand for. Refuse what cannot be read."""
    names = [_column_name(header) for header in values]
    columns = (replace(each, required=each.required and each.name in names) for each in REGISTER_FILE.columns)
    text = pl.DataFrame(
        {name: [value.strip() or None] for name, value in values.items()}, dict.fromkeys(values, pl.String)
    )
    typed = reading.TextTable(_OPTION, text.with_columns(row=pl.lit(1, pl.Int64)), list(values), separator=";")
    try:
        read = standard_crossings(typed, replace(REGISTER_FILE, columns=tuple(columns)), Recipe(decimal=decimal), codes)
    except Refused as refused:
        raise Refused(*(_about_typing(fault, decimal) for fault in refused.findings)) from None
    if faults := read.problem_findings("error"):
        raise Refused(*(_about_typing(fault, decimal) for fault in faults))
    return read.frame.select(list(dict.fromkeys([*names, "own_material"] if "material" in names else names)))


def describe_pipe(release: Tables, values: Mapping[str, str], codes: Codes, decimal: Decimal = None) -> dict[str, Any]:
    """Read the values, and give the medium and the material in the words of the release's sources."""
    typed = read_typed(values, codes, decimal)
    pipes, sources = Pipes(frames.with_every_column(typed, CROSSINGS)), release.table("sources")
    pipes.add(inputs.medium_rules(pipes, sources))
    pipes.add(inputs.material(pipes, release.table("frequencies"), sources))
    return pipes.first()


def _about_typing(fault: Finding, decimal: Decimal) -> Finding:
    """Reword what the reader says about a file: a typed value has no row and no source.toml."""
    said = getattr(fault.message, "sentences", [fault.message])[0]
    code, fault = getattr(said, "code", ""), replace(fault, row=None)
    if code == "reading.number.ambiguous":
        message = Message("register.typed_ambiguous", large=said.parameters["large"], small=said.parameters["small"])
    elif code == "reading.cell.no_number":
        message = Message("register.typed_no_number", decimal=decimal, comma=decimal == ",")
    elif code.startswith("reading.limit."):
        return replace(fault, remedy=Message("reading.correct.value"))
    else:
        return fault
    return replace(fault, message=message, remedy=message.remedy)


def _column_name(header: str) -> str:
    found = recognise(header, REGISTER_FILE)
    if found and found[0] in INPUTS:
        return found[0].name
    names = [column.name for column in INPUTS]
    remedy = did_you_mean(header, names) or Message("register.columns_are", columns=names)
    raise refusal("unknown_column", Message("register.no_such_column", name=header), remedy, file=_OPTION.name)
