"""Compare a column of units, such as 'Eenheid', with the unit in which the numbers are read."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import polars as pl

from faalkans.core import Finding
from faalkans.messages import Message
from faalkans.reading import units
from faalkans.reading.cell_text import tokens
from faalkans.reading.distinct import texts_in
from faalkans.reading.layout.headers import Binding
from faalkans.reading.results import ROW, TextTable

_USUAL_UNITS = {
    "length_km": set(units.OF_LENGTHS),
    "diameter_mm": {"mm", "cm", "inch"},
    "pressure_bar": {"bar", "mbar", "kPa", "MPa", "psi"},
}
_NUMBER = r"^\s*[\d.,]+(?:e0)?\s*$"
_YEAR = r"^(?:18|19|20)\d\d$"


def find(text: TextTable, rows: pl.DataFrame, bindings: Mapping[str, Binding]) -> Iterator[Finding]:
    """Give a hold for each column that names another unit in some of the `rows` of text."""
    read = {ROW, *(header for binding in bindings.values() for header in binding.headers)}
    for header in (each for each in rows.columns if each not in read):
        if not units.is_column_of_units(header, rows[header].head(100).cast(pl.String).to_list()):
            continue
        texts = texts_in(rows[header]).unique().drop_nulls()
        said = {each: unit for each in texts if (unit := units.of_cell(each))}
        for binding in _owners(text, header, set(said.values()), bindings):
            used, own = binding.unit or binding.column.unit, binding.headers[0]
            others = [each for each, unit in said.items() if unit != used and unit in units.factors(binding.column)]
            # A number with its unit in the same cell is read in that unit.
            wrong = rows.filter(
                pl.col(header).cast(pl.String).is_in(others), pl.col(own).cast(pl.String).str.contains(_NUMBER)
            )
            if wrong.height:
                row, value, file = wrong[ROW][0], wrong[header][0], text.file
                about = {"count": wrong[ROW].n_unique(), "unit": used, "key": binding.column.key}
                message, key = (
                    Message("structure.unit_column", **about),
                    f"unit_column:{file.name}:{header}:{used}:{wrong.height}",
                )
                yield Finding(
                    "hold", "unit_column", message, file=file.name, row=row, column=header, value=value, key=key
                )


def _owners(text: TextTable, header: str, said: set[str], bindings: Mapping[str, Binding]) -> Sequence[Binding]:
    """Find the numbers that a column of units is about: those that its header names, or those to its left."""
    possible = [each for name, each in bindings.items() if said & _USUAL_UNITS.get(name, set())]
    if named := [each for each in possible if _shares_a_word(header, (each.column.key, *each.headers))]:
        return named
    order = text.sample.columns
    left = order[order.index(header) - 1] if header in order else ROW
    if beside := [each for each in possible if left in each.headers]:
        return beside
    is_unread = left in text.headers and not any(left in each.headers for each in bindings.values())
    if is_unread and _are_amounts(text.sample[left].drop_nulls()):
        return []
    # A lone 'M' under another header may be a code.
    return possible[:1] if len(said) > 1 or re.search(units.HEADER, header) else []


def _shares_a_word(header: str, names: Iterable[str]) -> bool:
    return any(len(each) > 3 and each in header.lower() for name in names for each in tokens(name))


def _are_amounts(cells: pl.Series) -> bool:
    return cells.str.contains(_NUMBER).any() and not cells.str.contains(_YEAR).all()
