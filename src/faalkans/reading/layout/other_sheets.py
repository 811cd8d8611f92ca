"""Tell whether a sheet that is not read has rows of the table, by its first values. Its headers may be anything."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest

from faalkans.reading import remarks
from faalkans.reading.cell_text import PADDING, TYPED, YEAR, word
from faalkans.reading.layout import totals
from faalkans.reading.words import word_list
from faalkans.tables.columns import Column, Table

Rows = Sequence[Sequence[str]]

_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}\b.*")
_ANY_DATE = re.compile(
    rf"{_DATE.pattern}|\d\d?[ -][a-z]{{3,9}}\.?[ -]\d{{4}}.*|(?:19|20)\d\d[01]\d[0-3]\d", re.IGNORECASE
)
_NUMBER = re.compile(r"[-+]?\d[\d\s.,eE+-]*%?")
_ALIKE = 0.75
"""The share of the table's usual cells that a row must have, each of the same kind."""
_LONG_LIST = 10
"""This many dates are a list of events, whatever stands beside them. Fewer may be the versions of the file."""


def has_rows_of(table: Table, own: Rows, columns: Mapping[int, Column], other: Rows) -> bool:
    """Compare a sheet with the table's `own` rows, whose `columns` are given by position."""
    own_cells, cells = _by_position(own), list(_by_position(other).values())
    if _looks_like_table(_kinds_per_row(other), _kinds_per_row(own)):
        return True
    values = {column.name: own_cells[place] for place, column in columns.items() if place in own_cells}
    shared, spare = set(), cells
    for name in sorted(values, key=lambda name: table[name].kind == "text"):
        if match := next((each for each in spare if _is_counterpart(table[name], values[name], each)), None):
            shared.add(name)
            spare = [each for each in spare if each is not match]
    if "date" in table.names:
        return _has_incidents(shared, cells, spare)
    if totals.has_amounts(table):
        is_of_events = _has_dates(cells) and not _has_dates(own_cells.values())
        return not is_of_events and _has_amounts(table, values, shared, spare)
    return len(shared) > max(2, len(values) / 3) and any(table[name].kind != "code" for name in shared)


def _has_incidents(shared: set[str], cells: list[list[str]], spare: list[list[str]]) -> bool:
    details = shared - {"date", "year"}
    dates = max((len(set(each)) for each in cells if _mostly(map(_ANY_DATE.fullmatch, each))), default=0)
    if dates:
        return bool(details) or dates >= _LONG_LIST
    # Beside a year and a material, a number is a length or a count: that is another table.
    years = any(_mostly(map(YEAR.fullmatch, each)) for each in cells)
    numbers = any(_is_amounts(each) for each in spare)
    return years and ("id" in details or (bool(details) and not numbers))


def _has_amounts(table: Table, values: Mapping[str, list[str]], shared: set[str], spare: list[list[str]]) -> bool:
    """Tell whether a sheet describes pipes as fully as the table, with amounts that are no summary of its own."""
    described = {name for name in values if totals.is_descriptive(table[name])}
    # A sheet for each year or operator need not repeat its name.
    needed = described - {"year", "operator"}
    own_sums = [_sum(cells) for name, cells in values.items() if name not in described]
    sums = [_sum(each) for each in spare if _is_amounts(each)]
    is_summary = any(abs(each - own) <= 0.005 * own for each in (*sums, sum(sums)) for own in own_sums)
    # All of one or two, and all but one of more.
    described_alike = len(needed - shared) <= (len(needed) > 2)
    return bool(shared and sums) and described_alike and not is_summary


def _has_dates(columns: Iterable[list[str]]) -> bool:
    return any(_mostly(map(_ANY_DATE.fullmatch, each)) for each in columns)


def _by_position(rows: Rows) -> dict[int, list[str]]:
    """Give the filled cells of the columns that most rows fill. Lists of choices, of unequal lengths, drop out."""
    cleaned = [[cell.strip(PADDING) for cell in row] for row in rows if not remarks.is_remark(row)]
    full = [row for row in cleaned if any(row)]
    columns = ([cell for cell in cells if cell] for cells in zip_longest(*full, fillvalue=""))
    return {place: cells for place, cells in enumerate(columns) if 2 * len(cells) > len(full)}


def _mostly(tests: Iterable[object]) -> bool:
    """Tell whether most cells pass a test. The first may be a header."""
    passed = list(map(bool, tests))
    return any(passed) and sum(passed) >= _ALIKE * (len(passed) - 1 - (len(passed) > 4))


def has_same_kind(column: Column, own: list[str], cells: list[str]) -> bool:
    """Tell whether `cells` could be more values of a column, which has its `own`."""
    if column.kind in ("date", "year"):
        return _mostly(map((_ANY_DATE if column.kind == "date" else YEAR).fullmatch, cells))
    return _is_amounts(cells) if column.name == "length_km" else _is_counterpart(column, own, cells)


def _is_counterpart(column: Column, own: list[str], cells: list[str]) -> bool:
    if column.kind in ("date", "year"):
        return _mostly(_ANY_DATE.fullmatch(cell) or YEAR.fullmatch(cell) for cell in cells)
    if column.name.endswith("id"):
        shapes = set(map(_shape, own))
        return len(set(cells)) == len(cells) and _mostly(_shape(cell) in shapes for cell in cells)
    if not totals.is_descriptive(column):
        return False
    standard = word_list("values").get(column.name, {}) if column.kind == "code" else {}
    words = {*map(word, (*own, *column.choices)), *(word(each) for more in standard.values() for each in more)}
    if column.key == "diameter":
        words |= set(map(str, totals.PIPE_SIZES))
    return 2 * sum(word(cell) in words for cell in cells) >= max(len(cells) - 1, 1)


def _shape(text: str) -> str:
    """Give the form of an id: `S1001` and `Z-17` have the same, and `1001` and `17` do not."""
    if text.isdecimal():
        return "9" * len(text)
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "A", re.sub(r"[-_/]", "", text))) if re.search(r"\d", text) else text


def _is_amounts(cells: list[str]) -> bool:
    numbers = [cell for cell in cells if _NUMBER.fullmatch(cell)]
    numbered = numbers == [str(n + 1) for n in range(len(numbers))]
    return _mostly(map(_NUMBER.fullmatch, cells)) and not numbered and not all(map(YEAR.fullmatch, numbers))


def _sum(cells: list[str]) -> float:
    plain = (cell.removesuffix(TYPED) for cell in cells)
    return sum(float(cell) for cell in plain if re.fullmatch(r"[0-9]+(?:\.[0-9]+)?", cell))


def _kinds_per_row(rows: Sequence[Sequence[str]]) -> list[dict[int, str]]:
    """Give the kind of each filled cell in each row, by its place from the first column in use."""
    kinds = [
        {place: _kind(text) for place, cell in enumerate(row) if (text := cell.strip(PADDING))}
        for row in rows
        if not remarks.is_remark(row)
    ]
    left = min((min(row) for row in kinds if len(row) > 1), default=0)
    return [{place - left: kind for place, kind in row.items()} for row in kinds if row]


def _kind(text: str) -> str:
    return "date" if _DATE.fullmatch(text) else "number" if _NUMBER.fullmatch(text) else "text"


def _looks_like_table(rows: list[dict[int, str]], own: list[dict[int, str]]) -> bool:
    seen = {cell for row in own for cell in row.items()}
    places = {place for place, _ in seen}
    usual = {place for place in places if 2 * sum(place in row for row in own) > len(own)}
    # Any page of explanations has text too, so a row must also match a date or a number.
    dates_and_numbers = {(place, kind) for place, kind in seen if kind != "text" and place in usual}

    def is_alike(row: dict[int, str]) -> bool:
        same = sum((place, row.get(place)) in seen for place in usual)
        odd = sum(cell not in seen for cell in row.items())
        return (
            same >= _ALIKE * len(usual)
            and odd <= (1 - _ALIKE) * len(usual)
            and not dates_and_numbers.isdisjoint(row.items())
        )

    return any(map(is_alike, rows)) and 2 * sum(map(is_alike, rows)) >= len(rows)
