"""Recognise rows of totals, and compare them with the data rows.

A total that is counted as a length would halve every frequency. A total that differs may show that rows are missing.
"""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise

import polars as pl

from faalkans.core import Finding, InputFile, refusal
from faalkans.messages import Message
from faalkans.reading.cell_text import quoted, toml_key
from faalkans.reading.remarks import LABEL, PLAIN_LABEL
from faalkans.reading.results import ROW, TextTable
from faalkans.tables.columns import ALL, Column, Table

Cells = dict[str, str]
"""The filled cells of a row, by header; under their position where the column is not read."""

_NO_WORDS = r"^[\s\d.,'+-]*(?:[eE][+-]?\d+)?\s*$"
_YEAR_OR_DATE = r"^\s*(?:(?:1[6-9]|2[01])\d\d(?:[.,]0+)?\s*$|\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})"
PIPE_SIZES = frozenset(
    (25, 32, 40, 50, 63, 75, 80, 90, 100, 110, 125, 150, 160, 200, 225, 250, 300, 315, 350, 400, 450, 500, 600, 630)
)
_SUM_TOLERANCE = 0.005
_THINGS = r"rows?|records?|rijen|regels|incident(?:s|en)|storingen|meldingen|breaks|leaks|failures|lekkages"
_OF_ALL = rf"(?:(?:eind|grand)?[ -]?(?:totaal|totalen|totals?)|som|sum|aantal|count|number|of|generaal|{_THINGS})"
_COUNT = r"\d{1,3}(?:[., ]\d{3})+|\d+"
_COUNT_LABEL = re.compile(rf"(?i)\W*(?:{_OF_ALL}\W*)+(?:(?:19|20)\d\d\W*)?")
_COUNT_IN_LABEL = re.compile(rf"(?i)\W*(?:(?:{_OF_ALL}\s*)+[:=]\s*({_COUNT})\D*|({_COUNT}) (?:{_THINGS})\b\D*)")
_LENGTH_LABEL = re.compile(rf"(?i)\W*(?:(?:{_OF_ALL}|totale|lengte|length|km|m)\W*)+")
_MOST_LABELS = 30
_MOST_TOTALS = 200
"""With more, they are subtotals throughout, and only the last ones are compared."""


def is_descriptive(column: Column) -> bool:
    """Tell whether a column says what a row is about, rather than how much."""
    return column.kind not in ("number", "integer") or column.unit in ("mm", "bar")


def is_register(table: Table) -> bool:
    """Tell whether each row is a thing that gets a result of its own, such as a crossing."""
    return any(column.required and column.name.endswith("id") for column in table.columns)


def has_amounts(table: Table) -> bool:
    """Tell whether rows are amounts to add up, such as lengths. Rows with a date or an id are counted instead."""
    return not any(column.kind == "date" or column.name.endswith("id") for column in table.columns)


def describes_nothing(columns: Mapping[str, Column]) -> pl.Expr:
    """Test whether a row's descriptive columns have nothing but a total's label and sums."""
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
    """Give the numbers of the rows in a batch that have a total's label and describe nothing."""
    if not columns:
        return cells[ROW].clear()
    cells = cells.filter(describes_nothing(columns))
    labelled = pl.any_horizontal(pl.exclude(ROW).str.contains(LABEL))
    if named := [name for name, column in columns.items() if column.name == "operator"]:
        # 'Total' or 'Total Gas' may be an operator, unless the row lacks all that others say of their pipes.
        # `ends_in_sum` and `refuse_subtotals` then look at the sums.
        details = [name for name, column in columns.items() if is_descriptive(column) and name not in named]
        company = pl.any_horizontal(pl.col(named).str.contains(r"(?i)^\s*total\b")).fill_null(False)
        labelled &= ~(company & (pl.any_horizontal(pl.col(details).is_not_null()) if details else True))
    return cells.filter(labelled)[ROW]


def ends_in_sum(frame: pl.DataFrame, columns: Mapping[str, Column], table: Table) -> bool:
    """Tell whether the last row is the sum of the rows above it, and says less about its pipes than they do."""
    if frame.height < 3 or not has_amounts(table) or any(ALL in column.choices for column in table.columns):
        return False
    descriptive = [name for name, column in columns.items() if is_descriptive(column)]
    # A total may repeat the year or the operator. With few rows, a sum is too often a coincidence to go by that.
    only_gap = frame.height > 3 and any(
        frame[name][-1] is None and frame[name].null_count() == 1 for name in descriptive
    )
    if not only_gap and not frame.tail(1).select(describes_nothing(columns)).item():
        return False
    # Numbers, such as an operator's, do describe a row, unless they are summed as well.
    filled = [name for name in columns if re.fullmatch(r"[\d.,\seE]+", frame[name][-1] or "")]
    last = frame[ROW] == frame[ROW][-1]
    sums = {name for name in filled if _is_sum(frame[name], last)}
    described = any(name in filled and name not in sums for name in descriptive)
    return bool(sums.difference(descriptive)) and (only_gap or not described)


def _as_numbers(cells: pl.Series, mark: str) -> pl.Series:
    """Read cells as numbers with this decimal mark; null where they are no number."""
    grouping = r"[,\s']" if mark == "." else r"[.\s']"
    return cells.str.replace_all(grouping, "").str.replace(mark, ".", literal=True).cast(pl.Float64, strict=False)


def _is_sum(cells: pl.Series, marked: pl.Series) -> bool:
    """Tell whether the marked cells add up to the others, with either decimal mark."""
    for mark in ".,":
        values = _as_numbers(cells, mark)
        total, rest = float(values.filter(marked).sum()), float(values.filter(~marked).sum())
        if rest > 0 and abs(total - rest) <= _SUM_TOLERANCE * rest:
            return True
    return False


def refuse_subtotals(file: InputFile, frame: pl.DataFrame, columns: Mapping[str, Column], table: Table) -> None:
    """Refuse totals among the rows, such as one for each year: only the user can tell what they add up."""
    if not has_amounts(table):
        return
    amounts = [header for header, column in columns.items() if not is_descriptive(column)]
    for header in frame.columns:
        column = columns.get(header)
        if header == ROW or header in amounts:
            continue
        values = frame[header].unique(maintain_order=True)
        labels = values.filter(values.str.contains(LABEL if column and column.kind != "text" else PLAIN_LABEL))
        for value in labels:
            marked = frame[header].eq_missing(value)
            company = value.strip().lower() == "total" and (column is None or column.kind == "text")
            if company and not any(_is_sum(frame[amount], marked) for amount in amounts):
                continue
            alike = [each.strip() for each in labels.head(_MOST_LABELS)] if not company else [value.strip()]
            message = Message("reading.total.among_rows", header=toml_key(header), label=map(quoted, alike))
            row = frame.filter(marked)[ROW][0]
            raise refusal("totals_row", message, file=file.name, row=row, column=header, value=value)


def compare_with_rows(
    text: TextTable, totals: Mapping[int, Cells], table: Table, columns: Mapping[str, Column], summable: set[str]
) -> Iterator[Finding]:
    """Report totals that differ from the rows read. In `summable` columns a total may be a sum, such as of costs."""
    frame, file = text.frame, text.file.name
    for start, row in pairwise([0, *sorted(totals)[-_MOST_TOTALS:]]):
        # A total covers the whole file, or in a file that was pasted together, the rows above it or its own part.
        first, last = (int(frame[ROW].search_sorted(edge)) for edge in (start, row))
        parts = [frame, *(part for part in (frame[:last], frame[first:last]) if part.height)]
        if has_amounts(table):
            if "length_km" in table.names and any(map(_LENGTH_LABEL.fullmatch, totals[row].values())):
                yield from _wrong_sums(file, row, totals[row], parts, columns)
        elif (stated := _stated_count(totals[row], columns, summable)) is not None:
            yield from _wrong_count(file, row, stated, [part.height for part in parts], table)


def _stated_count(total: Cells, columns: Mapping[str, Column], summable: set[str]) -> int | None:
    """Find the number of rows that a total states. Give None if it states none, or several."""
    stated = [match[1] or match[2] for text in total.values() if (match := _COUNT_IN_LABEL.fullmatch(text[:200]))]
    if any(_COUNT_LABEL.fullmatch(text[:60]) for text in total.values()):
        years = {header for header, column in columns.items() if column.kind == "year"}
        stated += [
            text
            for header, text in total.items()
            if header not in summable and re.fullmatch(_COUNT, text) and not (header in years and len(text) == 4)
        ]
    numbers = {int(re.sub(r"\D", "", text)[:18]) for text in stated}
    return numbers.pop() if len(numbers) == 1 else None


def _wrong_count(file: str, row: int, stated: int, counts: list[int], table: Table) -> Iterator[Finding]:
    read = min(counts, key=lambda count: abs(count - stated))
    if stated > read and table.name == "incidents":
        message = Message("reading.total.missing_incidents", stated=stated, read=read)
        key = f"total_contradicts:{file}:{stated}:{read}"
        yield Finding("hold", "total_contradicts", message, file=file, row=row, key=key)
    elif stated != read:
        message = Message("reading.total.wrong_count", stated=stated, read=read)
        yield Finding("warning", "total_contradicts", message, file=file, row=row)


def _wrong_sums(
    file: str, row: int, total: Cells, parts: list[pl.DataFrame], columns: Mapping[str, Column]
) -> Iterator[Finding]:
    # Subtotals that `drop` will leave out are still among the rows, but so may be an operator named Total.
    is_subtotal = pl.any_horizontal(pl.exclude(ROW).str.contains(LABEL)).fill_null(False)
    parts = [*parts, *(part.filter(~is_subtotal) for part in parts)]
    for header, column in columns.items():
        text = total.get(header)
        if text is None or is_descriptive(column) or column.name == "completeness":
            continue
        cells = pl.concat([pl.Series([text]), parts[0][header]])
        marks = ",." if cells.str.contains(r",(?:\d{1,2}|\d{4,})\s*$|\.\d{3},").any() else ".,"
        readings = [
            (said, float(_as_numbers(part[header], mark).sum()))
            for mark in marks
            if (said := _as_numbers(cells[:1], mark)[0]) is not None
            for part in parts
        ]
        rounding = 0.5 if text.isdigit() else 0
        if readings and all(abs(said - read) > max(_SUM_TOLERANCE * read, rounding) for said, read in readings):
            message = Message("reading.total.wrong_sum", stated=readings[0][0], read=readings[0][1])
            yield Finding("warning", "total_contradicts", message, file=file, row=row, column=header)
            return
