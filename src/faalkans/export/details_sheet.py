"""The sheet to start a details file from: a row for each pipe that was found in the maps.

It has only what the engineer has given. A copy of what the maps gave would overrule next year's maps.
"""

from typing import Any

import polars as pl

from faalkans.assessment.register import details
from faalkans.core import Workspace
from faalkans.export.book import Book
from faalkans.export.contents import stored_register
from faalkans.export.input_sheets import as_typed, fields_of, set_up
from faalkans.export.work_list import Row, describe, next_step_of, verdict_of
from faalkans.tables.maps import DETAILS_FILE
from faalkans.tables.workbook_sheets import DETAILS_CONTEXT
from faalkans.warehouse.stored import StoredRelease

_CONTEXT_WIDTHS = (14, 19, 44, 36)


def given_details(workspace: Workspace, release: StoredRelease, language: str) -> list[Row]:
    """Read the filled cells of the release's details files, as one would type them."""
    register = stored_register(workspace, release)
    given: list[Row] = []
    for file in register.details:
        read = details.read(file, register.config.details, register.config.codes)
        # A source may have the engineer's own word as a material, such as pe100.
        frame = read.frame.with_columns(material=pl.coalesce("own_material", "material"))
        rows = {row["row"]: _filled_cells(row, language) for row in frame.iter_rows(named=True)}
        # A cell that could not be read stays as it was typed: left empty, it would no longer be asked for.
        for number, name, text in read.problems.select("row", "column", "value").drop_nulls().rows():
            rows.setdefault(number, {})[name] = text
        given += rows.values()
    return given


def fill_details(book: Book, sheet: Any, pipes: pl.DataFrame, given: list[Row]) -> None:
    """Write the pipes in their order, and below them the details that found no pipe, so that no work is lost."""
    fields = fields_of(DETAILS_FILE, book.language)
    places = set_up(book, sheet, fields, list(zip(DETAILS_CONTEXT[book.language], _CONTEXT_WIDTHS, strict=True)))
    by_id, found = {row.get("id"): row for row in given}, set(pipes["crossing_id"])
    unplaced = [row for row in given if row.get("id") not in found and row.keys() - {"id"}]
    widths = (fields[0].width, *_CONTEXT_WIDTHS)

    def write_cells(row: int, cells: Row) -> None:
        for place, field in zip(places, fields, strict=True):
            if field.column.name in cells:
                book.write(sheet, row, place, cells[field.column.name], field.style)

    for row, pipe in enumerate(pipes.iter_rows(named=True), 1):
        values = (pipe["crossing_id"], pipe["priority"], verdict_of(pipe), next_step_of(pipe), describe(pipe))
        styles = ("text", "unread centred", pipe["status"], "unread", "unread")
        book.write_wrapped(sheet, row, values, widths, [f"ruled {style}" for style in styles])
        write_cells(row, {name: cell for name, cell in by_id.get(pipe["crossing_id"], {}).items() if name != "id"})
    for row, cells in enumerate(unplaced, pipes.height + 1):
        write_cells(row, cells)
    sheet.autofilter(0, 0, pipes.height + len(unplaced), places[-1])


def _filled_cells(row: Row, language: str) -> Row:
    filled = (column for column in DETAILS_FILE.columns if row[column.name] is not None)
    return {column.name: as_typed(column, row[column.name], language) for column in filled}
