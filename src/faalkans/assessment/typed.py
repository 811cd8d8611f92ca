"""Read values that are typed on the command line, in every spelling that the register takes."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from faalkans import reading
from faalkans.assessment import inputs
from faalkans.assessment.register.loading import standard_crossings
from faalkans.assessment.steps import Pipes
from faalkans.core import InputFile, Refused, did_you_mean, refusal
from faalkans.messages import Message
from faalkans.reading.layout.headers import recognise
from faalkans.reading.recipe import Codes, Recipe
from faalkans.tables import frames
from faalkans.tables.crossings import CROSSINGS, INPUTS, REGISTER_FILE
from faalkans.tables.protocol import Tables

_OPTION = InputFile("--set", Path(), "", 0)


def read_typed(values: Mapping[str, str], codes: Codes) -> pl.DataFrame:
    """Give one row with the standard columns that these headers and texts stand for. Refuse what cannot be read."""
    names = [_column_name(header) for header in values]
    columns = (replace(each, required=each.required and each.name in names) for each in REGISTER_FILE.columns)
    text = pl.DataFrame(
        {name: [value.strip() or None] for name, value in values.items()}, dict.fromkeys(values, pl.String)
    )
    typed = reading.TextTable(_OPTION, text.with_columns(row=pl.lit(1, pl.Int64)), list(values), separator=";")
    read = standard_crossings(typed, replace(REGISTER_FILE, columns=tuple(columns)), Recipe(), codes)
    if faults := read.problem_findings("error"):
        raise Refused(*(replace(fault, row=None) for fault in faults))
    return read.frame.select(list(dict.fromkeys([*names, "own_material"] if "material" in names else names)))


def describe_pipe(release: Tables, values: Mapping[str, str], codes: Codes) -> dict[str, Any]:
    """Read the values, and give the medium and the material in the words of the release's sources."""
    pipes, sources = Pipes(frames.with_every_column(read_typed(values, codes), CROSSINGS)), release.table("sources")
    pipes.add(inputs.medium_rules(pipes, sources))
    pipes.add(inputs.material(pipes, release.table("frequencies"), sources))
    return pipes.first()


def _column_name(header: str) -> str:
    found = recognise(header, REGISTER_FILE)
    if found and found[0] in INPUTS:
        return found[0].name
    names = [column.name for column in INPUTS]
    remedy = did_you_mean(header, names) or Message("register.columns_are", columns=names)
    raise refusal("unknown_column", Message("register.no_such_column", name=header), remedy, file=_OPTION.name)
