"""How the checks name cells and list what they found."""

from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from faalkans.core import digests
from faalkans.messages import Message, joined
from faalkans.tables.columns import ALL
from faalkans.tables.frequencies import CELL_DIMENSIONS

Case = dict[str, Any]

IN_METRES = Message("checks.wording.in_metres")

LISTED = 5
"""How many cases a finding names."""


def cell_name(case: Case) -> Message:
    """Name a cell, such as 'steel, <125 in 2010-2019'."""
    return cell_in_period(case, years(case["period_start"], case["period_end"]) if case["period_start"] else None)


def cell_in_period(case: Case, period: str | None) -> Message:
    values = joined((case[name] for name in CELL_DIMENSIONS if case[name] != ALL), ", ")
    what = values or Message("checks.wording.total")
    return Message("checks.wording.in_period", what=what, period=period) if period else what


def operator_name(case: Case) -> Message:
    name = case["operator"]
    return Message("checks.wording.whole_source" if name is None else "checks.wording.operator", name=name)


def years(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def listing(items: Sequence[str]) -> Message:
    return Message("checks.wording.listing", items=items[:LISTED], more=max(len(items) - LISTED, 0))


def pick(case: Case, *columns: str) -> Case:
    """Take these columns of a case, as parameters for a message."""
    return {name: case[name] for name in columns}


def groups(cases: pl.DataFrame, *by: str) -> Iterator[list[Case]]:
    """Give the cases of each group, in their order."""
    for group in cases.partition_by(*by, maintain_order=True):
        yield group.to_dicts()


def worst_first(cases: pl.DataFrame, size: pl.Expr) -> pl.DataFrame:
    return cases.sort(size, descending=True, maintain_order=True)


def release_key(code: str, previous: int, figures: Sequence[str]) -> str:
    """Make the key of a hold against a release. It covers all figures, also those that the message leaves out."""
    return f"{code}:{previous}:{digests.of_values(list(figures))[:16]}"
