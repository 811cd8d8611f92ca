"""Find a second table beside the one that is read.

One table may well have two dates and two materials. So the columns must also stand apart in some way.
"""

import re
from collections.abc import Iterator, Mapping
from itertools import groupby

import polars as pl

from faalkans.core import Finding, grouped
from faalkans.messages import Message
from faalkans.reading.cell_text import PADDING, word
from faalkans.reading.layout import other_sheets
from faalkans.reading.results import ROW, TextTable, first_few
from faalkans.tables.columns import Column

_VITAL = ("length_km", "date", "year")
_COMPARED_CELLS = 50
_FEW_ROWS = 3


def find(text: TextTable, columns: Mapping[str, Column]) -> list[Finding]:
    """Give a hold if columns that are not read repeat the kinds of values of `columns`, which are by header."""
    sample = text.sample.drop(ROW, strict=False)
    read = {header: column for header, column in columns.items() if header in sample.columns}
    vital = next((header for name in _VITAL for header, column in read.items() if column.name == name), None)
    if vital is None or sample.height < _FEW_ROWS or sample.width == len(read):
        return []
    for block in _blocks(sample, read, vital):
        if (twins := _twins(sample, read, vital, block)) and len(twins) >= min(2, len(read)):
            file = text.file.name
            message = Message(
                "structure.side_by_side", headers=first_few([repr(each) for each in block if each in twins])
            )
            return [Finding("hold", "side_by_side", message, file=file, key=f"side_by_side:{file}:{twins[0]}")]
    return []


def _blocks(sample: pl.DataFrame, read: Mapping[str, Column], vital: str) -> Iterator[list[str]]:
    """Give the groups of columns that stand apart from those that are read."""
    order = sample.columns
    filled = sample.count().row(0, named=True)
    unread = [header for header in order if header not in read and filled[header]]
    # Beyond an empty column without a header.
    for _, run in groupby(order, lambda header: header.startswith("#") and not filled[header]):
        if read.keys().isdisjoint(block := list(run)):
            yield block
    # Under the same headers with a number.
    names = set(map(_without_number, read))
    yield [header for header in unread if _without_number(header) in names]
    # Ending together, above the table's last rows.
    for height, block in grouped(unread, filled.__getitem__).items():
        if _FEW_ROWS <= height <= sample.height - _FEW_ROWS:
            yield [header for header in block if not sample[header].head(height).has_nulls()]
    # All columns once more in the same order, with their own ids or years: a repair has neither.
    places = [order.index(header) for header in read]
    if len(read) > 2 and any(column.name in ("id", "year") for column in read.values()):
        for shift in range(max(places) - min(places) + 1, len(order) - max(places)):
            pairs = {header: order[order.index(header) + shift] for header in (vital, *read)}
            if all(_is_twin(sample, own, read[own], other) for own, other in pairs.items()):
                yield list(pairs.values())


def _twins(sample: pl.DataFrame, read: Mapping[str, Column], vital: str, block: list[str]) -> list[str]:
    """Find the columns of a block that are like one that is read. Give none if the vital column has no twin."""
    twins: list[str] = []
    for own in dict.fromkeys((vital, *read)):
        spare = (other for other in block if other not in twins)
        if twin := next((other for other in spare if _is_twin(sample, own, read[own], other)), None):
            twins.append(twin)
        elif own == vital:
            break
    return twins


def _is_twin(sample: pl.DataFrame, own: str, column: Column, other: str) -> bool:
    ours, theirs = (
        [cell.strip(PADDING) for cell in sample[header].drop_nulls().head(_COMPARED_CELLS)] for header in (own, other)
    )
    is_copy = column.name in ("date", "length_km") and ours == theirs
    return bool(theirs) and not is_copy and other_sheets.has_same_kind(column, ours, theirs)


def _without_number(header: str) -> str:
    return word(re.sub(r"[\W_]*\d+\)?(?=\s*(?:[(\[].*)?$)", "", header))
