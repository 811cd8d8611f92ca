"""Find the table in a file: its sheet, its separator and its header row. Check that no part of it lies elsewhere."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from faalkans.core import Finding, InputFile, refusal
from faalkans.messages import Message
from faalkans.reading import limits, remarks
from faalkans.reading.cell_text import PADDING, quoted, word
from faalkans.reading.formats.grid import Grid
from faalkans.reading.layout import headers
from faalkans.reading.recipe import Recipe
from faalkans.reading.results import ROW
from faalkans.tables.columns import Table

_NUMBER_OR_DATE = re.compile(r"[-+]?\d[\d\s.,:/eE+-]*")
_ENOUGH_KNOWN = 3
"""A row with this many known headers is a header, however wide the rows below it are."""
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}\b.*")
_NUMBER = re.compile(r"[-+]?\d[\d\s.,eE+-]*%?")
_ALIKE = 0.75
"""The share of the table's usual cells that a row must have, each of the same kind."""


@dataclass(frozen=True)
class Layout:
    grid: Grid
    header_row: int
    headers: list[str]
    """By position, so an unnamed column has an empty one."""
    known: int
    """How many of the headers are known or named in the recipe."""
    fits: bool
    """Whether the table has the columns that it cannot do without."""


def locate(file: InputFile, grids: list[Grid], table: Table, recipe: Recipe, pattern: re.Pattern[str] | None) -> Layout:
    searched = grids
    if recipe.sheet is not None and any(grid.sheet is not None for grid in grids):
        searched = [
            _named_sheet(file, grids, each)
            for each in (recipe.sheet if isinstance(recipe.sheet, list) else [recipe.sheet])
        ]
    layouts = [layout for grid in searched if (layout := _find_header(grid, table, recipe, pattern))]
    if not layouts:
        raise refusal("empty_file", Message("reading.file.empty", row=recipe.header_row), file=file.name)
    fitting = [each.grid.sheet for each in layouts if each.fits and each.grid.sheet is not None]
    if len(fitting) > 1:
        names = map(repr, fitting)
        message = Message("reading.sheet.several", table=table.name, names=names, example=quoted(fitting[0]))
        raise refusal("sheet", message, file=file.name)
    best = max(layouts, key=lambda each: (each.fits, each.known, sum(map(bool, each.headers))))
    if len(best.headers) > limits.COLUMNS:
        raise refusal("too_large", Message("reading.too_large.columns", limit=limits.COLUMNS), file=file.name)
    if recipe.header_row is None:
        _check_rows_above(file, best)
    # A table that does not fit is refused for its headers, which says more.
    settled = recipe.sheet is not None or not best.fits
    best.grid.findings += _check_other_sheets(file, grids, best, chosen=settled)
    return best


def _named_sheet(file: InputFile, grids: list[Grid], sheet: str | int) -> Grid:
    names = [grid.sheet or "" for grid in grids]
    # A number is a position, unless it is plainly a sheet's name, such as 2020.
    if isinstance(sheet, int) and 1 <= sheet <= len(grids):
        return grids[sheet - 1]
    if found := headers.find(str(sheet), names):
        return grids[names.index(found[0])]
    guess = headers.suggest(str(sheet), names)
    message = Message("reading.sheet.absent", name=repr(sheet), guess=guess, names=map(repr, names))
    raise refusal("sheet", message, file=file.name)


def _cleaned(cells: list[str]) -> list[str]:
    cleaned = [" ".join(cell.strip(PADDING).split()) for cell in cells]
    # The frame keeps its row numbers under this name.
    return [cell.title() if cell == ROW else cell for cell in cleaned]


def _find_header(grid: Grid, table: Table, recipe: Recipe, pattern: re.Pattern[str] | None) -> Layout | None:
    """Choose, among rows about as wide as the table, the first with the most known headers."""
    rows = {
        number: cells
        for number, row in enumerate(grid.head, 1)
        if recipe.header_row in (None, number) and any(cells := _cleaned(row[: limits.COLUMNS + 1]))
    }
    widest = max((sum(map(bool, cells)) for cells in rows.values()), default=0)
    best, best_rank = None, (False, -1)
    for number, cells in rows.items():
        layout = _try_as_header(grid, number, cells, table, recipe, pattern)
        rank = (layout.known >= _ENOUGH_KNOWN or sum(map(bool, cells)) * 2 > widest, layout.known)
        if rank > best_rank:
            best, best_rank = layout, rank
        if layout.fits and layout.known >= _ENOUGH_KNOWN and not any(map(_NUMBER_OR_DATE.fullmatch, cells)):
            return layout
    return best


def _try_as_header(
    grid: Grid, number: int, cells: list[str], table: Table, recipe: Recipe, pattern: re.Pattern[str] | None
) -> Layout:
    words = [cell for cell in cells if cell and not _NUMBER_OR_DATE.fullmatch(cell)]
    found = headers.candidates(words, table, recipe)
    matches = sum(bool(pattern and cell and pattern.fullmatch(cell)) for cell in cells)
    filters = {word(header) for header in (*recipe.keep, *recipe.drop)} & set(map(word, words))
    known = sum(each[0] in words for each in found.values()) + len(filters) + matches
    if known == 1 and len(words) < sum(map(bool, cells)):
        # One known word among numbers is a value, such as the cause 'pressure'.
        known = 0
    if pattern:
        return Layout(grid, number, cells, known, matches > 0)
    dates = {column.name for column in table.columns if column.kind == "date"}
    dated = not dates or not found.keys().isdisjoint({*dates, "year"})
    complete = all(column.name in found for column in table.columns if column.required)
    enough_known = known > 1 or bool(dates) or any(column.required for column in table.columns)
    return Layout(grid, number, cells, known, known > 0 and dated and complete and enough_known)


def _check_rows_above(file: InputFile, layout: Layout) -> None:
    """Skip titles above the header, but refuse rows that look like data."""
    above = [cells for row in layout.grid.head[: layout.header_row - 1] if any(cells := _cleaned(row))]
    width = sum(map(bool, layout.headers))
    full = [cells for cells in above if sum(map(bool, cells)) >= max(3, width - 1)]
    if len(full) > 1 and layout.known:
        message = Message("reading.header.table_above", row=layout.header_row)
        raise refusal("header_row", message, file=file.name, row=layout.header_row)
    if above:
        message = Message("reading.header.titles", count=len(above))
        layout.grid.findings.append(Finding("note", "title_rows", message, file=file.name, row=layout.header_row))


def _check_other_sheets(file: InputFile, grids: list[Grid], layout: Layout, *, chosen: bool) -> list[Finding]:
    """Name the other sheets in a note. Refuse one that continues the table, unless the user has `chosen`."""
    read = layout.grid
    others = [grid for grid in grids if grid is not read and grid.sheet_height]
    if not others:
        return []
    own = _kinds_per_row(read.head[layout.header_row :])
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
