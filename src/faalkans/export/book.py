"""Write the cells of a workbook: text stays text, stays within Excel's limits, and gets the height that it needs."""

import math
import textwrap
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from faalkans.messages import Message, write_value

LONGEST_TEXT = 32_767
"""Excel's limit, in UTF-16 units."""
CUT = Message("export.cut_mark")
RED = "#B00020"

_LINE_HEIGHT, _HIGHEST_ROW = 15, 409
_LETTERS_PER_UNIT = 0.95
"""How many letters fit in one unit of a column's width. It is on the low side, because fonts differ."""
_A4 = 9
_STYLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "header": {"bold": True, "font_color": "white", "bg_color": "#1F3864"},
    "title": {"bold": True, "font_size": 15},
    "bold": {"bold": True},
    "wrapped": {"text_wrap": True, "valign": "top"},
    "warning": {"bold": True, "font_color": RED},
    "ruled": {"bottom": 1, "bottom_color": "#BFC5CC"},
    # The text format keeps a value from turning into a formula or a date when someone edits it.
    "text": {"num_format": "@"},
    "indented": {"indent": 1},
    "scientific": {"num_format": "0.00E+00", "align": "right"},
    "number": {"align": "right"},
    "centred": {"align": "center"},
    "timestamp": {"num_format": "yyyy-mm-dd hh:mm"},
    # The verdicts, in the colours of the report.
    "fail": {"font_color": "#A63D00", "bg_color": "#FBD9C4"},
    "incomplete": {"font_color": "#4C5560", "bg_color": "#E2E5EA"},
    "provisional": {"font_color": "#7A5600", "bg_color": "#FFF4D1"},
    "pass": {"font_color": "#1B5E3C", "bg_color": "#DDF1E4"},
    "not_applicable": {"font_color": "#4C5560"},
    # The columns of a sheet to fill in.
    "required": {"bg_color": "#FFE699"},
    "even_group": {"bg_color": "#DDE6F3"},
    "odd_group": {"bg_color": "#E6F0DC"},
    "group_start": {"left": 2},
    "unread": {"font_color": "#4C5560", "bg_color": "#F2F2F2"},
}


class Book:
    """A workbook that is written row by row, so that a large one needs little memory.

    A style is one or more keys of `_STYLES`, with spaces between. A message is written in the book's language.
    """

    def __init__(self, path: Path, language: str) -> None:
        self.language = language
        self.cut = 0
        """The number of texts so far that were too long for a cell."""
        self._book = xlsxwriter.Workbook(str(path), {"constant_memory": True, "use_zip64": True})
        self._formats: dict[str, Any] = {}

    def add_sheet(self, name: str) -> Any:
        """Add a sheet that prints on A4, lying, with its name and page number at the foot."""
        sheet = self._book.add_worksheet(name)
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.set_margins(0.5, 0.5, 0.7, 0.7)
        sheet.set_footer("&L&A&R&P / &N")
        return sheet

    def mark(self, name: str) -> None:
        """Give the workbook a document property with this name."""
        self._book.set_custom_property(name, True)

    def format(self, style: str) -> Any:
        if style not in self._formats:
            properties = {key: value for name in style.split() for key, value in _STYLES[name].items()}
            self._formats[style] = self._book.add_format(properties)
        return self._formats[style]

    def in_language(self, text: str) -> str:
        return write_value(text, self.language)

    def write(self, sheet: Any, row: int, place: int, value: Any, style: str = "plain") -> None:
        if isinstance(value, str):
            self._write_text(sheet, row, place, self.in_language(value), style)
        elif value is None:
            sheet.write_blank(row, place, None, self.format(style))
        elif isinstance(value, bool):
            sheet.write_boolean(row, place, value)
        elif isinstance(value, date):
            sheet.write_datetime(row, place, value, self.format(style))
        elif math.isfinite(value):
            sheet.write_number(row, place, value, self.format(style))
        else:
            self._write_text(sheet, row, place, str(value), style)

    def write_wrapped(
        self, sheet: Any, row: int, values: Sequence[Any], widths: Sequence[float], styles: Sequence[str]
    ) -> None:
        """Write a row whose texts wrap. LibreOffice does not work out its height, and would overprint the next."""
        values = [self.in_language(value) if isinstance(value, str) else value for value in values]
        texts = [(value, width) for value, width in zip(values, widths, strict=True) if isinstance(value, str)]
        sheet.set_row(row, _height(texts))
        for place, (value, style) in enumerate(zip(values, styles, strict=True)):
            self.write(sheet, row, place, value, f"wrapped {style}")

    def write_across(self, sheet: Any, row: int, text: str, widths: Sequence[float], style: str = "") -> None:
        """Write a paragraph over several columns."""
        text, style = self.in_language(text), f"wrapped {style}"
        sheet.set_row(row, _height([(text, sum(widths))]))
        sheet.merge_range(row, 0, row, len(widths) - 1, "", self.format(style))
        self.write(sheet, row, 0, text, style)

    def close(self) -> None:
        try:
            self._book.close()
        except FileCreateError as error:
            raise OSError(str(error)) from error

    def _write_text(self, sheet: Any, row: int, place: int, text: str, style: str) -> None:
        """Write text as text: xlsxwriter's `write` would make formulas and links of it."""
        if len(text) > LONGEST_TEXT // 2 and len(units := text.encode("utf-16-le")) > 2 * LONGEST_TEXT:
            mark = f" {self.in_language(CUT)}"
            text = units[: 2 * (LONGEST_TEXT - len(mark))].decode("utf-16-le", errors="ignore") + mark
            self.cut += 1
        if len(text) > 255:  # older Excel shows a long value in the text format as ####
            style = " ".join(name for name in style.split() if name != "text")
        if text.startswith("<r>") and text.endswith("</r>"):
            # xlsxwriter takes such a string for its own XML. In pieces, it is escaped like any other.
            sheet.write_rich_string(row, place, text[0], text[1], text[2:], self.format(style))
        else:
            sheet.write_string(row, place, text, self.format(style))


def set_widths(sheet: Any, widths: Sequence[float]) -> None:
    """Set the columns of a sheet that is printed one page wide."""
    for place, width in enumerate(widths):
        sheet.set_column(place, place, width)
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)


def _height(texts: Sequence[tuple[str, float]]) -> float:
    lines = max((_count_lines(text, int(width * _LETTERS_PER_UNIT)) for text, width in texts), default=1)
    return min(lines * _LINE_HEIGHT + 3, _HIGHEST_ROW)


def _count_lines(text: str, letters: int) -> int:
    lines = text[: letters * _HIGHEST_ROW // _LINE_HEIGHT].split("\n")
    return sum(1 if len(line) <= letters else len(textwrap.wrap(line, letters)) for line in lines)
