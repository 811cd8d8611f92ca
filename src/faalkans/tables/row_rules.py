"""Check the rows of a table against its column definitions, with pandera."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import polars as pl

from faalkans.tables import frames
from faalkans.tables.columns import Column, Table

if TYPE_CHECKING:
    import pandera.polars as pa


@dataclass(frozen=True)
class Breach:
    """The first value of a column that breaks its rule."""

    column: str
    rule: str
    value: str | None
    place: int | None
    """That of its row, from 0; None if the whole column is wrong."""


def breaches(frame: pl.DataFrame, table: Table) -> list[Breach]:
    """Check each column of the table. Text may come as categories."""
    # pandera takes milliseconds for a column, however short. So it gets only those that could break a rule.
    judged = {column: frame[column.name].dtype for column in table.columns if _may_break(frame[column.name], column)}
    if not judged:
        return []
    import pandera.polars as pa
    from pandera.errors import SchemaErrors

    columns = {column.name: _rule(column, dtype == pl.Categorical) for column, dtype in judged.items()}
    try:
        pa.DataFrameSchema(columns, name=table.name).validate(frame.select(list(columns)), lazy=True)
    except SchemaErrors as errors:
        cases = errors.failure_cases.unique("column", keep="first", maintain_order=True)
        return [Breach(*case) for case in cases.select("column", "check", "failure_case", "index").rows()]
    return []


def _may_break(cells: pl.Series, column: Column) -> bool:
    if cells.dtype != frames.DTYPES[column.kind] and not _are_categories(cells, column):
        return True
    if column.required and cells.has_nulls():
        return True
    return cells.count() > 0 and (_has_range(column) or _has_choices(column))


def _are_categories(cells: pl.Series, column: Column) -> bool:
    return cells.dtype == pl.Categorical and frames.DTYPES[column.kind] == pl.String


def _has_range(column: Column) -> bool:
    return column.kind in ("number", "norm") or (column.minimum, column.maximum, column.above) != (None, None, None)


def _has_choices(column: Column) -> bool:
    return bool(column.choices) and not column.extensible


@cache
def _rule(column: Column, as_categories: bool) -> pa.Column:
    import pandera.polars as pa

    checks = [pa.Check.isin(column.choices)] if _has_choices(column) else []
    if _has_range(column):
        lowest = next(limit for limit in (column.above, column.minimum, -math.inf) if limit is not None)
        # Infinity stands for n/a, where a column has that. To Polars, NaN lies above infinity.
        highest = math.inf if column.maximum is None or column.not_applicable else column.maximum
        includes = lowest == column.minimum, highest == column.maximum or column.not_applicable
        checks.append(pa.Check.in_range(lowest, highest, *includes))
    dtype = frames.DTYPES[column.kind]
    wanted = pl.Categorical() if as_categories and dtype == pl.String else dtype
    return pa.Column(wanted, checks, nullable=not column.required)
