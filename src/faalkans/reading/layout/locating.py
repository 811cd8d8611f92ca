"""Find the table in a file: its sheet, its separator and its header row. Check that no part of it lies elsewhere."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from itertools import pairwise, product

from faalkans.core import Finding, InputFile, refusal
from faalkans.core.findings import Severity
from faalkans.messages import Message
from faalkans.reading import limits, units
from faalkans.reading.cell_text import PADDING, quoted, word
from faalkans.reading.formats.grid import Grid
from faalkans.reading.layout import counted_sheets, header_rows, headers, other_sheets, own_sheets, spread_units
from faalkans.reading.recipe import Recipe
from faalkans.reading.results import ROW, naming_part
from faalkans.tables.columns import Table
from faalkans.tables.crossings import PATHS_FILE, REGISTER_FILE
from faalkans.tables.tanks import TANK_INPUT

_NUMBER_OR_DATE = re.compile(r"[-+]?\d[\d\s.,:/eE+-]*")
_ENOUGH_KNOWN = 3
"""A row with this many known headers is a header, however wide the rows below it are."""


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


def locate(
    file: InputFile, grids: list[Grid], table: Table, recipe: Recipe, pattern: re.Pattern[str] | None
) -> list[Layout]:
    """Find the table, or its parts if the recipe lists several sheets."""
    is_template = table.name == REGISTER_FILE.name and own_sheets.is_template(file, grids)
    grids = own_sheets.sheets_for(table, file, grids)
    chosen = _chosen_sheets(file, grids, recipe)
    searches = [[grid] for grid in chosen] or [grids]
    layouts = []
    for searched in searches:
        with naming_part(searched[0].sheet if len(searches) > 1 else None):
            layouts.append(_best_layout(file, searched, table, recipe, pattern))
    others = [grid for grid in grids if grid.sheet_height and all(grid is not each.grid for each in layouts)]
    # A table that does not fit is refused for its headers, which says more.
    if not chosen and layouts[0].fits:
        _refuse_more_rows(file, others, layouts[0], table, recipe)
        if "date" in table.names:
            layouts[0].grid.findings += counted_sheets.find(file, layouts[0].grid, layouts[0].header_row, others)
    if len(chosen) > 1:
        unlisted = (_find_header(grid, table, recipe, pattern) for grid in others)
        fitting = (each for each in unlisted if each and each.fits and not _is_legend(each, table, recipe))
        layouts[0].grid.findings += [_hold_unlisted(file, each.grid) for each in fitting]
    if table.name == REGISTER_FILE.name:
        layouts[0].grid.findings += _unread_paths_and_tanks(file, others, "hold" if is_template else "warning")
    if others:
        layouts[0].grid.findings.append(_note_unread(file, others, layouts))
    return layouts


def _chosen_sheets(file: InputFile, grids: list[Grid], recipe: Recipe) -> list[Grid]:
    """Find the sheets that the recipe names. Layers and the files of an archive count as sheets."""
    if all(grid.sheet is None for grid in grids):
        return []
    listed = [recipe.sheet] if isinstance(recipe.sheet, str | int) else recipe.sheet
    if listed:
        named = [_named_sheet(file, grids, each) for each in listed]
        return [grid for grid in grids if any(grid is each for each in named)]
    patterns = [*recipe.members, *(recipe.layer if isinstance(recipe.layer, list) else ())]
    names = [(grid.sheet or "").lower() for grid in grids]
    matches = (any(fnmatchcase(name, f"*{each.lower()}") for each in patterns) for name in names)
    return grids if len(grids) > 1 and all(matches) else []


def _hold_unlisted(file: InputFile, grid: Grid) -> Finding:
    message = Message("reading.sheet.unlisted", name=grid.sheet)
    return Finding("hold", "sheet", message, file=file.name, key=f"sheet:{file.name}:{grid.sheet}")


def _unread_paths_and_tanks(file: InputFile, others: list[Grid], severity: Severity) -> Iterator[Finding]:
    """Report a sheet beside the crossings that has paths or tanks. Only the template's own sheets are read as such."""
    for grid, table in product(others, (PATHS_FILE, TANK_INPUT)):
        layout = _find_header(grid, table, Recipe(), None)
        if layout and layout.fits and any(map(any, grid.head[layout.header_row :])):
            message = Message("register.unread_sheet", name=grid.sheet, role=table.name)
            yield Finding(severity, "sheet", message, file=file.name, key=f"sheet:{file.name}:{grid.sheet}")


def _best_layout(
    file: InputFile, grids: list[Grid], table: Table, recipe: Recipe, pattern: re.Pattern[str] | None
) -> Layout:
    layouts = [layout for grid in grids if (layout := _find_header(grid, table, recipe, pattern))]
    if not layouts:
        raise refusal("empty_file", Message("reading.file.empty", row=recipe.header_row), file=file.name)
    if any(each.fits and not _is_legend(each, table, recipe) for each in layouts):
        layouts = [each for each in layouts if not _is_legend(each, table, recipe)]
    fitting = [each.grid.sheet for each in layouts if each.fits and each.grid.sheet is not None]
    if len(fitting) > 1:
        names = {"names": map(repr, fitting), "example": quoted(fitting[0]), "all": map(quoted, fitting)}
        raise refusal("sheet", Message("reading.sheet.several", table=table.name, **names), file=file.name)
    best = max(layouts, key=lambda each: (each.fits, each.known, sum(map(bool, each.headers))))
    if len(best.headers) > limits.COLUMNS:
        raise refusal("too_large", Message("reading.too_large.columns", limit=limits.COLUMNS), file=file.name)
    if recipe.header_row is None:
        _check_rows_above(file, best, table, recipe)
    joined = _with_second_row(file, best, table, recipe)
    if pattern is None:
        return _with_shown_unit(joined, table, recipe)
    has_units = spread_units.check(file, list(map(_cleaned, best.grid.head)), best.header_row, pattern, recipe)
    return replace(joined, header_row=best.header_row + 1) if has_units else joined


def _with_shown_unit(layout: Layout, table: Table, recipe: Recipe) -> Layout:
    """Give a length without a unit the one that its number format shows, such as `0.0 "m"`."""
    own = list(layout.headers)
    for header in headers.candidates(own, table, recipe).get("length_km", ()):
        column = table["length_km"]
        if header in own and not headers.stated_unit(header, column, table):
            unit = layout.grid.shown_unit(layout.header_row, own.index(header))
            given = recipe.units.get(column.key, recipe.units.get(column.name))
            if unit in units.OF_LENGTHS and (given is None or units.of_cell(given) == unit):
                own[own.index(header)] = headers.Joined(f"{header} ({unit})")
    return replace(layout, headers=own)


def _is_legend(layout: Layout, table: Table, recipe: Recipe) -> bool:
    """Tell whether a sheet only explains the headers: its one known header has no date or number below it."""
    if layout.known != 1 or layout.grid.sheet is None:
        return False
    found = {header for each in headers.candidates(layout.headers, table, recipe).values() for header in each}
    places = [place for place, header in enumerate(layout.headers) if header in found]
    below = [
        cell for row in layout.grid.head[layout.header_row :] for at in places for cell in row[at : at + 1] if cell
    ]
    return bool(places) and 2 * sum(re.search(r"\d", cell) is not None for cell in below) <= len(below)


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
    best, best_rank = None, (False, False, -1)
    for number, cells in rows.items():
        layout = _try_as_header(grid, number, cells, table, recipe, pattern)
        is_wide = layout.known >= _ENOUGH_KNOWN or sum(map(bool, cells)) * 2 > widest
        rank = (is_wide, pattern is not None and layout.fits, layout.known)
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


def _with_second_row(file: InputFile, layout: Layout, table: Table, recipe: Recipe) -> Layout:
    """Join a header of two rows. The layout's header row is then the lower one."""
    rows, number = [_cleaned(row[: len(layout.headers)]) for row in layout.grid.head], layout.header_row
    own = header_rows.with_row_above(layout.headers, rows[number - 2] if number > 1 else [], table, recipe)
    joined = header_rows.with_row_below(file, own, rows[number:], number + 1, table, recipe)
    return replace(layout, headers=joined or own, header_row=number + bool(joined))


def _check_rows_above(file: InputFile, layout: Layout, table: Table, recipe: Recipe) -> None:
    """Skip titles above the header, but refuse rows that look like data."""
    above = [cells for row in layout.grid.head[: layout.header_row - 1] if any(cells := _cleaned(row))]
    width = sum(map(bool, layout.headers))
    full = [cells for cells in above if sum(map(bool, cells)) >= max(3, width - 1)]
    tried = ((_try_as_header(layout.grid, 0, cells, table, recipe, None), below) for cells, below in pairwise(above))
    narrower = any(each.fits and each.known > 1 and any(map(_NUMBER_OR_DATE.fullmatch, below)) for each, below in tried)
    if (len(full) > 1 or narrower) and layout.known:
        message = Message("reading.header.table_above", row=layout.header_row)
        raise refusal("header_row", message, file=file.name, row=layout.header_row)
    if above:
        message = Message("reading.header.titles", count=len(above))
        layout.grid.findings.append(Finding("note", "title_rows", message, file=file.name, row=layout.header_row))


def _refuse_more_rows(file: InputFile, others: list[Grid], layout: Layout, table: Table, recipe: Recipe) -> None:
    """Refuse a sheet that continues the table."""
    found = headers.candidates(layout.headers, table, recipe)
    columns = {place: table[name] for name in found for place, each in enumerate(layout.headers) if each in found[name]}
    read = layout.grid
    for sheet in others:
        if other_sheets.has_rows_of(table, read.head[layout.header_row :], columns, sheet.head):
            names = {"setting": quoted(read.sheet or ""), "both": map(quoted, (read.sheet or "", sheet.sheet or ""))}
            message = Message(
                "reading.sheet.continues", other=sheet.sheet, count=sheet.sheet_height, read=read.sheet, **names
            )
            raise refusal("sheet", message, file=file.name)


def _note_unread(file: InputFile, others: list[Grid], layouts: list[Layout]) -> Finding:
    listed = [Message("reading.sheet.with_rows", name=sheet.sheet, count=sheet.sheet_height) for sheet in others]
    read = "', '".join(each.grid.sheet or "" for each in layouts)
    return Finding("note", "sheet", Message("reading.sheet.unread", read=read, others=listed), file=file.name)
