"""An export as one formatted Excel workbook."""

import math
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from faalkans.core import Workspace, counted, output_files
from faalkans.export.contents import Export
from faalkans.messages import Message
from faalkans.tables.columns import SQL_TYPES, Column, Table

ROWS_PER_SHEET = 1_048_575
"""Excel's limit, less the header."""
LONGEST_TEXT = 32_767
"""Excel's limit, in UTF-16 units."""

_CUT = " [cut short]"
_SCIENTIFIC_BELOW = 1e-3
_WIDEST = 60
_RED = "#B00020"
_STYLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "header": {"bold": True, "font_color": "white", "bg_color": "#1F3864"},
    "title": {"bold": True, "font_size": 15},
    "heading": {"bold": True, "valign": "top"},
    "paragraph": {"text_wrap": True, "valign": "top"},
    "warning": {"text_wrap": True, "valign": "top", "bold": True, "font_color": _RED},
    # The text format keeps a value from turning into a formula or a date when someone edits it.
    "text": {"num_format": "@"},
    "scientific": {"num_format": "0.00E+00", "align": "right"},
    "number": {"align": "right"},
    "timestamp": {"num_format": "yyyy-mm-dd hh:mm"},
}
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


def write_workbook(workspace: Workspace, export: Export, path: Path) -> list[str]:
    """Write the workbook, and return where Excel's limits forced it to depart from the tables."""
    with output_files.writing_file(workspace, path) as draft:
        book = _Book(draft, marked=bool(export.synthetic))
        for table, frame in {_DICTIONARY: _dictionary(export), **export.tables}.items():
            book.add_table(table, frame)
        book.fill_about(export)
        book.close()
    return book.remarks


def _dictionary(export: Export) -> pl.DataFrame:
    rows = [
        (table.name, column.name, SQL_TYPES[column.kind], column.unit, _values(column), column.meaning)
        for table in export.tables
        for column in table.columns
    ]
    return pl.DataFrame(rows, schema=dict.fromkeys(_DICTIONARY.names, pl.String), orient="row")


def _values(column: Column) -> str | None:
    return ", ".join([*column.choices, *(["..."] if column.extensible else [])]) or None


class _Book:
    """A workbook that is written row by row, so that a large one needs little memory."""

    def __init__(self, path: Path, *, marked: bool) -> None:
        self._book = xlsxwriter.Workbook(str(path), {"constant_memory": True, "use_zip64": True})
        self._styles = {name: self._book.add_format(style) for name, style in _STYLES.items()}
        self._marked = marked
        self._about = self._add_sheet("about")
        self._contents: dict[str, str] = {}
        self._cut = 0
        self.remarks: list[str] = []

    def add_table(self, table: Table, frame: pl.DataFrame) -> None:
        """Write a table on one sheet, or on as many as its rows need."""
        starts = range(0, max(frame.height, 1), ROWS_PER_SHEET)
        names = [table.name, *(f"{table.name} ({part})" for part in range(2, len(starts) + 1))]
        cut_before = self._cut
        for name, start in zip(names, starts, strict=True):
            part = frame.slice(start, ROWS_PER_SHEET)
            self._fill(self._add_sheet(name), table.columns, part)
            self._contents[name] = f"{table.grain} {counted(part.height, 'row')}."
        if len(names) > 1:
            self.remarks.append(Message("export.spread", table=table.name, sheets=len(names)))
        if cut := self._cut - cut_before:
            self.remarks.append(Message("export.cut_short", table=table.name, count=cut, mark=_CUT))

    def fill_about(self, export: Export) -> None:
        sheet = self._about
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 24)
        sheet.set_column(1, 1, 120)
        self._text(sheet, 0, 0, export.title, "title")
        if export.warning:
            self._text(sheet, 1, 1, export.warning, "warning")
        row = 2
        for heading, lines in ({"Mind": self.remarks} | export.about).items():
            for number, line in enumerate(lines):
                self._text(sheet, row + number, 0, "" if number else heading, "heading")
                self._text(sheet, row + number, 1, line, "paragraph")
            row += len(lines) + bool(lines)
        for number, (name, text) in enumerate(self._contents.items()):
            self._text(sheet, row + number, 0, name, "heading")
            self._text(sheet, row + number, 1, text, "paragraph")

    def close(self) -> None:
        try:
            self._book.close()
        except FileCreateError as error:
            raise OSError(str(error)) from error

    def _add_sheet(self, name: str) -> Any:
        sheet = self._book.add_worksheet(name)
        if self._marked:
            sheet.set_tab_color(_RED)
            sheet.set_header("&CContains synthetic data: see the sheet 'about'")
        return sheet

    def _fill(self, sheet: Any, columns: Sequence[Column], frame: pl.DataFrame) -> None:
        styles = [_style(values) for values in frame.iter_columns()]
        for number, column in enumerate(columns):
            sheet.set_column(number, number, _width(frame[column.name]))
            self._text(sheet, 0, number, column.name, "header")
            sheet.write_comment(0, number, column.comment, {"x_scale": 2.5, "y_scale": 1.5})
        sheet.freeze_panes(1, 2)
        sheet.autofilter(0, 0, frame.height, len(columns) - 1)
        for row, values in enumerate(frame.iter_rows(), start=1):
            for number, value in enumerate(values):
                if value is not None:
                    self._value(sheet, row, number, value, styles[number], columns[number])

    def _value(self, sheet: Any, row: int, number: int, value: Any, style: str, column: Column) -> None:
        if isinstance(value, str):
            self._text(sheet, row, number, value, style)
        elif isinstance(value, bool):
            sheet.write_boolean(row, number, value)
        elif isinstance(value, date):
            sheet.write_datetime(row, number, value, self._styles[style])
        elif math.isfinite(value):
            sheet.write_number(row, number, value, self._styles[style])
        else:
            self._text(sheet, row, number, "n/a" if column.not_applicable else str(value), style)

    def _text(self, sheet: Any, row: int, number: int, text: str, style: str) -> None:
        """Write text as text: `write` would make formulas and links of it."""
        if len(text) > LONGEST_TEXT // 2 and len(units := text.encode("utf-16-le")) > 2 * LONGEST_TEXT:
            text = units[: 2 * (LONGEST_TEXT - len(_CUT))].decode("utf-16-le", errors="ignore") + _CUT
            self._cut += 1
        if text.startswith("<r>") and text.endswith("</r>"):
            # xlsxwriter takes such a string for its own XML. In pieces, it is escaped like any other.
            sheet.write_rich_string(row, number, text[0], text[1], text[2:], self._styles[style])
        else:
            # Older Excel shows a long value in the text format as ####.
            sheet.write_string(
                row, number, text, self._styles["plain" if style == "text" and len(text) > 255 else style]
            )


def _style(values: pl.Series) -> str:
    if values.dtype == pl.String:
        return "text"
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
    return min(max(len(values.name) + 4, longest + 2), _WIDEST)
