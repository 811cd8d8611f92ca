"""Read x and y of a typed register. They are read apart, so that they cannot change how any other column is read."""

from dataclasses import replace

import polars as pl

from faalkans import reading
from faalkans.core import Finding, Refused
from faalkans.messages import Message
from faalkans.reading import StandardTable
from faalkans.reading.layout import headers
from faalkans.reading.recipe import Recipe
from faalkans.tables.crossings import POSITION, REGISTER_FILE

_NAMES = [column.name for column in POSITION]
_MOST_DEGREES = 180


def switched_off(recipe: Recipe) -> Recipe:
    """Give the recipe that reads everything but x and y."""
    return recipe.model_copy(update={"columns": recipe.columns | {name: [] for name in _NAMES}})


def add(register: StandardTable, recipe: Recipe) -> StandardTable:
    """Fill x and y where the file has both. A fault in them gives a warning, and leaves them empty."""
    found = headers.candidates(register.unused_headers, REGISTER_FILE, recipe)
    if not all(name in found or headers.named(recipe, REGISTER_FILE[name]) for name in _NAMES):
        return register
    try:
        read = _read_positions(register, recipe)
    except Refused as refused:
        warnings = [replace(finding, severity="warning") for finding in refused.findings]
        return replace(register, findings=[*register.findings, *warnings])
    problems = read.problems.filter(pl.col("column").is_in(_NAMES))
    warnings = read.problem_findings("warning", problems, consequence=Message("register.counts_as_empty"))
    points = read.frame.select("row", *_NAMES).drop_nulls()
    if points.is_empty() and problems.height:  # the headers stand for something else, and are reported as unread
        return register
    in_metres = points.filter(pl.max_horizontal(pl.col(_NAMES).abs()) > _MOST_DEGREES)
    if in_metres.height < points.height:
        message = Message("register.position_in_degrees", count=points.height - in_metres.height)
        warnings.append(Finding("warning", "position_in_degrees", message, file=register.file.name))
    used = [read.headers[name] for name in _NAMES]
    return replace(
        register,
        frame=register.frame.drop(_NAMES).join(in_metres, on="row", how="left", maintain_order="left"),
        unused_headers=[header for header in register.unused_headers if header not in used],
        findings=[*register.findings, *warnings],
    )


def _read_positions(register: StandardTable, recipe: Recipe) -> StandardTable:
    """Read the file again, with x and y beside the columns that were read before."""
    absent = (column for column in REGISTER_FILE.columns if column.name not in {*register.present, *_NAMES})
    columns: dict[str, object] = {column.key: [] for column in absent}
    return reading.read_table(
        register.file, REGISTER_FILE, recipe.model_copy(update={"columns": columns | recipe.columns})
    )
