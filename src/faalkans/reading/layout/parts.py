"""Read several sheets as one table, each under its own headers."""

from collections.abc import Callable
from dataclasses import replace

import polars as pl

from faalkans.core import Finding, refusal
from faalkans.messages import Message
from faalkans.reading.layout import headers
from faalkans.reading.layout.locating import Layout
from faalkans.reading.recipe import Recipe
from faalkans.reading.results import ROW, Parts, TextTable, in_part, naming_part
from faalkans.tables.columns import Table

_LEAST_STEP = 10_000


def read_all(layouts: list[Layout], read: Callable[[Layout], TextTable], table: Table, recipe: Recipe) -> TextTable:
    """Read each layout, and put the rows below each other."""
    if len(layouts) == 1:
        return read(layouts[0])
    names = tuple(layout.grid.sheet or "" for layout in layouts)
    texts, shared, findings = [], dict[str, str](), []
    for name, layout in zip(names, layouts, strict=True):
        with naming_part(name):
            texts.append(_with_shared_headers(read(layout), shared, table, recipe))
        findings += [in_part(each, name) for each in texts[-1].findings]
    last_row = max(int(text.frame[ROW][-1]) if text.frame.height else 0 for text in texts)
    step = max(10 ** len(str(last_row)), _LEAST_STEP)

    def stacked(frames: list[pl.DataFrame]) -> pl.DataFrame:
        moved = (frame.with_columns(pl.col(ROW) + place * step) for place, frame in enumerate(frames))
        return pl.concat(moved, how="diagonal_relaxed")

    file = texts[0].file
    message = Message("reading.part.numbers", names=map(repr, names), second=names[1], example=step + 2, step=step)
    return replace(
        texts[0],
        frame=stacked([text.frame for text in texts]),
        headers=list(dict.fromkeys(header for text in texts for header in text.headers)),
        findings=[Finding("note", "sheet", message, file=file.name), *findings],
        sample=stacked([text.sample for text in texts]),
        parts=Parts(names, step),
    )


def _with_shared_headers(text: TextTable, shared: dict[str, str], table: Table, recipe: Recipe) -> TextTable:
    """Give each column the header that it has in the first part that has it. `shared` collects those headers."""
    renamed = {}
    for name, found in headers.candidates(text.headers, table, recipe).items():
        # Of the headers that a recipe lists, the first that is filled counts already.
        if len(headers.named(recipe, table[name]) or ()) > 1 or found[0] not in text.frame:
            continue
        own, first = found[0], shared.setdefault(name, found[0])
        if _unit(own, name, table, recipe) != _unit(first, name, table, recipe):
            raise refusal("unit", Message("reading.part.units", header=own, first=first), file=text.file.name)
        renamed[own] = first
    for wanted in (*recipe.keep, *recipe.drop):
        for own in headers.find(wanted, text.headers):
            renamed.setdefault(own, shared.setdefault(f"filter {wanted}", own))
    return replace(
        text,
        frame=text.frame.rename(renamed, strict=False),
        sample=text.sample.rename(renamed, strict=False),
        headers=[renamed.get(header, header) for header in text.headers],
    )


def _unit(header: str, name: str, table: Table, recipe: Recipe) -> str | None:
    column = table[name]
    stated = None if header.startswith(headers.DEFAULT) else headers.stated_unit(header, column, table)
    return stated or recipe.units.get(column.key, column.unit)
