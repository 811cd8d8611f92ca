"""Check the sheets of a workbook that are not read. One of them may contain the rest of the table."""

import re
from collections.abc import Sequence

from faalkans.core.findings import Finding, refusal
from faalkans.core.input_file import InputFile
from faalkans.messages import Message
from faalkans.reading import remarks
from faalkans.reading.cell_text import PADDING, quoted
from faalkans.reading.formats.grid import Grid

_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}\b.*")
_NUMBER = re.compile(r"[-+]?\d[\d\s.,eE+-]*%?")
_ALIKE = 0.75
"""The share of the table's usual cells that a row must have, each of the same kind."""


def check_unread(file: InputFile, grids: Sequence[Grid], read: Grid, header_row: int, *, chosen: bool) -> list[Finding]:
    """Name the other sheets in a note. Refuse one that continues the table, unless the user has `chosen`."""
    others = [grid for grid in grids if grid is not read and grid.sheet_height]
    if not others:
        return []
    own = _kinds_per_row(read.head[header_row:])
    for sheet in others:
        if not chosen and _looks_like_table(_kinds_per_row(sheet.head), own):
            setting, count = quoted(read.sheet or ""), sheet.sheet_height
            message = Message(
                "reading.sheet.continues", other=sheet.sheet, count=count, read=read.sheet, setting=setting
            )
            raise refusal("sheet", message, file=file.name)
    listed = [Message("reading.sheet.with_rows", name=sheet.sheet, count=sheet.sheet_height) for sheet in others]
    return [Finding("note", "sheet", Message("reading.sheet.unread", read=read.sheet, others=listed), file=file.name)]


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
