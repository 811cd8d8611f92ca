"""An export as one formatted Excel workbook."""

import math
from pathlib import Path
from typing import Any

import polars as pl

from faalkans.core import Refused, Workspace, output_files
from faalkans.export import details_sheet, dutch_texts
from faalkans.export.book import CUT, RED, Book, set_widths
from faalkans.export.contents import Export
from faalkans.export.work_list import fill_work_list, pipes_by_priority
from faalkans.messages import Message, joined
from faalkans.messages.catalogue import ENGLISH
from faalkans.tables.columns import SQL_TYPES, Column, Table
from faalkans.tables.crossings import FROM_MAP
from faalkans.tables.workbook_sheets import SHEETS

ROWS_PER_SHEET = 1_048_575
"""Excel's limit, less the header."""

_MOST_PIPES = 1_000_000
_SCIENTIFIC_BELOW = 1e-3
_WIDEST = 60
_ABOUT_WIDTHS = (24, 120)
_DICTIONARY = Table(
    "dictionary",
    "One row per column of the other sheets.",
    (
        Column("table", "text", "The sheet."),
        Column("column", "text", "The column's header."),
        Column("type", "text", "Its type in the database."),
        Column("unit", "text", "Its unit, where that is fixed. A frequency is per the exposure_unit in its row."),
        Column("values", "text", "The values that it can have."),
        Column("meaning", "text", "What it means."),
    ),
)


def write_workbook(workspace: Workspace, export: Export, path: Path, language: str = ENGLISH) -> list[str]:
    """Write the workbook, and return messages on where it had to depart from the tables.

    The language is that of the sheets for people. The tables stay as the database has them.
    """
    with output_files.writing_file(workspace, path) as draft:
        sheets = _Sheets(Book(draft, language), export)
        for table, frame in {_DICTIONARY: _dictionary(export), **export.tables}.items():
            sheets.add_table(table, frame)
        # These come last, because a script may take a table's sheet by its number.
        sheets.add_sheets_for_people(workspace)
        sheets.fill_about()
        sheets.book.close()
    return sheets.remarks


def _dictionary(export: Export) -> pl.DataFrame:
    rows = [
        (table.name, column.name, SQL_TYPES[column.kind], column.unit, _values(column), column.meaning)
        for table in export.tables
        for column in table.columns
    ]
    return pl.DataFrame(rows, schema=dict.fromkeys(_DICTIONARY.names, pl.String), orient="row")


def _values(column: Column) -> str | None:
    return ", ".join([*column.choices, *(["..."] if column.extensible else [])]) or None


class _Sheets:
    """The sheets of an export, with what `about` says of each."""

    def __init__(self, book: Book, export: Export) -> None:
        self.book, self._export = book, export
        self._about = self._add_sheet("about")
        self._contents: dict[str, str] = {}
        self.remarks: list[str] = []

    def add_table(self, table: Table, frame: pl.DataFrame) -> None:
        """Write a table on one sheet, or on as many as its rows need."""
        starts = range(0, max(frame.height, 1), ROWS_PER_SHEET)
        names = [table.name, *(f"{table.name} ({part})" for part in range(2, len(starts) + 1))]
        for name, start in zip(names, starts, strict=True):
            part = frame.slice(start, ROWS_PER_SHEET)
            self._fill(self._add_sheet(name), table, part)
            grain = dutch_texts.grain(table, self.book.language)
            self._contents[name] = joined([grain, Message("export.about.rows", count=part.height)])
        if len(names) > 1:
            self.remarks.append(Message("export.spread", table=table.name, sheets=len(names)))
        self._remark_on_cut_text(table.name)

    def add_sheets_for_people(self, workspace: Workspace) -> None:
        """Add the work list, on which the workbook opens, and the details to fill in if there are maps."""
        pipes = pipes_by_priority(self._export.release)
        if pipes.height > _MOST_PIPES:
            self.remarks.append(Message("export.first_pipes", count=_MOST_PIPES))
        name = SHEETS["work_list"][self.book.language]
        sheet = self._add_sheet(name)
        fill_work_list(self.book, sheet, self._export, pipes.head(_MOST_PIPES))
        sheet.activate()
        sheet.set_first_sheet()
        self._remark_on_cut_text(name)
        contents = {name: Message("export.about.work_list")}
        if (found := pipes.filter(origin=FROM_MAP).head(_MOST_PIPES)).height:
            try:
                given = details_sheet.given_details(workspace, self._export.release, self.book.language)
            except (OSError, Refused):
                self.remarks.append(Message("export.details_unreadable"))
            else:
                name = SHEETS["details"][self.book.language]
                details_sheet.fill_details(self.book, self._add_sheet(name), found, given)
                self._remark_on_cut_text(name)
                contents[name] = Message("export.about.details")
        self._contents = {**contents, **self._contents}

    def fill_about(self) -> None:
        book, sheet, export = self.book, self._about, self._export
        set_widths(sheet, _ABOUT_WIDTHS)
        book.write(sheet, 0, 0, export.title, "title")
        sheet.set_row(0, 24)
        rows: list[tuple[str | None, str | None]] = []
        for heading, lines in ({Message("export.about.mind"): self.remarks} | export.about).items():
            rows += [(None if number else heading, line) for number, line in enumerate(lines)]
            rows += [(None, None)] if lines else []
        if book.language != ENGLISH:
            rows.append((Message("export.about.sheets"), Message("export.about.in_english")))
        book.write_wrapped(sheet, 1, (None, export.warning), _ABOUT_WIDTHS, ("", "warning"))
        for row, values in enumerate([*rows, *self._contents.items()], 2):
            book.write_wrapped(sheet, row, values, _ABOUT_WIDTHS, ("bold", ""))

    def _remark_on_cut_text(self, name: str) -> None:
        if self.book.cut:
            self.remarks.append(Message("export.cut_short", table=name, count=self.book.cut, mark=CUT))
            self.book.cut = 0

    def _add_sheet(self, name: str) -> Any:
        sheet = self.book.add_sheet(name)
        if self._export.synthetic:
            sheet.set_tab_color(RED)
            sheet.set_header("&C" + self.book.in_language(Message("export.synthetic_header")))
        return sheet

    def _fill(self, sheet: Any, table: Table, frame: pl.DataFrame) -> None:
        styles = [_style(values) for values in frame.iter_columns()]
        for place, column in enumerate(table.columns):
            sheet.set_column(place, place, _width(frame[column.name]))
            self.book.write(sheet, 0, place, column.name, "header")
            sheet.write_comment(0, place, column.comment, {"x_scale": 2.5, "y_scale": 1.5})
        sheet.freeze_panes(1, 2)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, frame.height, len(table.columns) - 1)
        for row, values in enumerate(frame.iter_rows(), start=1):
            for place, value in enumerate(values):
                if value is not None:
                    is_not_applicable = value == math.inf and table.columns[place].not_applicable
                    self.book.write(sheet, row, place, "n/a" if is_not_applicable else value, styles[place])


def _style(values: pl.Series) -> str:
    if values.dtype == pl.String:
        return "text indented"
    if values.dtype.is_temporal():
        return "timestamp"
    tiny = values.dtype.is_float() and values.is_between(0, _SCIENTIFIC_BELOW, closed="none").any()
    return "scientific" if tiny else "number"


def _width(values: pl.Series) -> int:
    """Give a width that fits the header with its filter button, and the values."""
    if values.dtype == pl.String:
        longest = pl.select(pl.lit(values).str.len_chars().max()).item() or 0
    else:
        longest = len("2000-01-01 00:00") if values.dtype.is_temporal() else len("-0.00E+00")
    return min(max(len(values.name) + 4, longest + 3), _WIDEST)
