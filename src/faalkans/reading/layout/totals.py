"""Rows of totals and remarks under a table. A total of lengths, counted as a length, would halve every frequency."""

import re
from collections.abc import Mapping

import polars as pl

from faalkans.core.findings import refusal
from faalkans.core.input_file import InputFile
from faalkans.messages import Message
from faalkans.reading.cell_text import quoted, toml_key
from faalkans.reading.remarks import LABEL, PLAIN_LABEL
from faalkans.reading.results import ROW
from faalkans.tables.columns import ALL, Column, Table

_NO_WORDS = r"^[\s\d.,'+-]*(?:[eE][+-]?\d+)?\s*$"
_YEAR_OR_DATE = r"^\s*(?:(?:1[6-9]|2[01])\d\d(?:[.,]0+)?\s*$|\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})"
SUM_TOLERANCE = 0.005


def is_descriptive(column: Column) -> bool:
    """Whether a column says what a row is about, rather than how much."""
    return column.kind not in ("number", "integer") or column.unit in ("mm", "bar")


def has_amounts(table: Table) -> bool:
    """Whether rows hold amounts that are summed. A row with a date or an id of its own is one thing instead."""
    return not any(column.kind == "date" or column.name.endswith("id") for column in table.columns)


def says_nothing(columns: Mapping[str, Column]) -> pl.Expr:
    """Whether a row has nothing in its descriptive columns but a total's label and sums."""
    tests = [pl.lit(True)]
    for name, column in columns.items():
        cell = pl.col(name)
        if is_descriptive(column):
            nothing = cell.str.contains(_NO_WORDS) | cell.str.contains(LABEL)
            if column.kind in ("year", "date"):
                nothing &= ~cell.str.contains(_YEAR_OR_DATE)
            if column.kind == "date":
                nothing &= ~cell.str.contains(r"^\s*(?:\d{5}|\d{8})\b")
            tests.append(nothing.fill_null(True))
    return pl.all_horizontal(tests)


def labelled_totals(cells: pl.DataFrame, columns: Mapping[str, Column]) -> pl.Series:
    """The numbers of the rows in a batch that have a total's label and describe nothing."""
    if not columns:
        return cells[ROW].clear()
    cells = cells.filter(says_nothing(columns))
    labelled = pl.any_horizontal(pl.exclude(ROW).str.contains(LABEL))
    if named := [name for name, column in columns.items() if column.name == "operator"]:
        # 'Total' or 'Total Gas' may be an operator, unless the row lacks all that others say of their pipes.
        # `ends_in_sum` and `refuse_subtotals` then look at the sums.
        details = [name for name, column in columns.items() if is_descriptive(column) and name not in named]
        company = pl.any_horizontal(pl.col(named).str.contains(r"(?i)^\s*total\b")).fill_null(False)
        labelled &= ~(company & (pl.any_horizontal(pl.col(details).is_not_null()) if details else True))
    return cells.filter(labelled)[ROW]


def ends_in_sum(frame: pl.DataFrame, columns: Mapping[str, Column], table: Table) -> bool:
    """Whether the last row holds the sum of the rows above it, and says less about its pipes than they do."""
    if frame.height < 3 or not has_amounts(table) or any(ALL in column.choices for column in table.columns):
        return False
    descriptive = [name for name, column in columns.items() if is_descriptive(column)]
    # A total may repeat the year or the operator. With few rows, a sum is too often a coincidence to go by that.
    only_gap = frame.height > 3 and any(
        frame[name][-1] is None and frame[name].null_count() == 1 for name in descriptive
    )
    if not only_gap and not frame.tail(1).select(says_nothing(columns)).item():
        return False
    # Numbers, such as an operator's, do describe a row, unless they are summed as well.
    filled = [name for name in columns if re.fullmatch(r"[\d.,\seE]+", frame[name][-1] or "")]
    last = frame[ROW] == frame[ROW][-1]
    sums = {name for name in filled if _is_sum(frame[name], last)}
    described = any(name in filled and name not in sums for name in descriptive)
    return bool(sums.difference(descriptive)) and (only_gap or not described)


def numbers(cells: pl.Series, mark: str) -> pl.Series:
    """The cells as read with this decimal mark; null where they are no number."""
    grouping = r"[,\s']" if mark == "." else r"[.\s']"
    return cells.str.replace_all(grouping, "").str.replace(mark, ".", literal=True).cast(pl.Float64, strict=False)


def _is_sum(cells: pl.Series, totals: pl.Series) -> bool:
    """Whether the marked cells add up to the others, with either decimal mark."""
    for mark in ".,":
        values = numbers(cells, mark)
        total, rest = float(values.filter(totals).sum()), float(values.filter(~totals).sum())
        if rest > 0 and abs(total - rest) <= SUM_TOLERANCE * rest:
            return True
    return False


def refuse_subtotals(file: InputFile, frame: pl.DataFrame, columns: Mapping[str, Column], table: Table) -> None:
    """Refuses totals among the rows, such as one for each year: only the user can tell what they add up."""
    if not has_amounts(table):
        return
    amounts = [header for header, column in columns.items() if not is_descriptive(column)]
    for header in frame.columns:
        column = columns.get(header)
        if header == ROW or header in amounts:
            continue
        values = frame[header].unique(maintain_order=True)
        for value in values.filter(values.str.contains(LABEL if column and column.kind == "code" else PLAIN_LABEL)):
            marked = frame[header].eq_missing(value)
            company = value.strip().lower() == "total" and (column is None or column.kind == "text")
            if company and not any(_is_sum(frame[amount], marked) for amount in amounts):
                continue
            message = Message("reading.total.among_rows", header=toml_key(header), label=quoted(value.strip()))
            row = frame.filter(marked)[ROW][0]
            raise refusal("totals_row", message, file=file.name, row=row, column=header, value=value)
