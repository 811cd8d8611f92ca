"""Find what a sheet shows but Calamine does not hand over: units in number formats, and the merged cells of ods."""

import io
import posixpath
import re
import zipfile
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any
from xml.etree import ElementTree

from faalkans.reading import units

Place = tuple[int, int]
"""A cell's row and column, from 0."""

_BUILT_IN = {"9": "0%", "10": "0.00%"}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].')
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_ODS_NOTABLE = re.compile(rb'-spanned="|"percentage"|\d\s?[^\d\s<>"]{1,12}</text:p>')
_MOST_REPEATS = 2**20


@dataclass(frozen=True)
class Shown:
    """How a format shows a number: multiplied by `scale`, and followed by `unit`."""

    scale: Fraction
    unit: str | None


@dataclass
class Appearance:
    numbers: dict[Place, Shown] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    """The first and the last cell of each range."""


def read_format(code: str) -> Shown | None:
    """Read a format such as `0%`, `0 "mbar"` or `0.0,`. Give None if it shows the number as it is stored."""
    section = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', code[:255])[0]
    literal = "".join(text or sign for text, sign in _LITERAL.findall(section)).strip().lower()
    digits = _LITERAL.sub("", section)
    if "%" in digits:
        return Shown(Fraction(100), units.PERCENT)
    unit = units.UNITS.get(literal)
    commas = re.search(r"[0#](,+)\s*$", digits)
    scale = Fraction(1, 1000 ** len(commas[1])) if commas else Fraction(1)
    return Shown(scale, unit) if unit or (commas and not literal) else None


def open_xls(data: bytes, *, formatting_info: bool) -> Any:
    """Open a workbook with xlrd, which is slower than Calamine, but knows formats and keeps no empty cells."""
    import xlrd

    lenient = {"ignore_workbook_corruption": True, "logfile": io.StringIO()}
    return xlrd.open_workbook(file_contents=data, formatting_info=formatting_info, ragged_rows=True, **lenient)


def of_xls(data: bytes, sheet: str, columns: Collection[int]) -> Appearance:
    if not columns:
        return Appearance()
    book = open_xls(data, formatting_info=True)
    formats = {key: read_format(each.format_str or "") for key, each in book.format_map.items()}
    cells = book.sheet_by_name(sheet)
    places = ((row, column) for row in range(cells.nrows) for column in columns if column < cells.row_len(row))
    shown = {place: formats.get(book.xf_list[cells.cell_xf_index(*place)].format_key) for place in places}
    return Appearance({place: each for place, each in shown.items() if each})


def of_archive(data: bytes, sheet: str, columns: Collection[int]) -> Appearance:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return _of_ods(archive.read("content.xml"), sheet, columns)
        styles = _xlsx_styles(archive) if columns else {}
        if not styles:
            return Appearance()
        cells = _xlsx_cells(archive, _xlsx_part(archive, sheet))
        return Appearance({place: styles[style] for place, style in cells if style in styles and place[1] in columns})


def _xlsx_styles(archive: zipfile.ZipFile) -> dict[str, Shown]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = {each.get("numFmtId", ""): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    formats = {key: read_format(code) for key, code in (_BUILT_IN | own).items()}
    styles = (formats.get(each.get("numFmtId", "")) for each in root.iterfind("{*}cellXfs/{*}xf"))
    return {str(number): shown for number, shown in enumerate(styles) if shown}


def _xlsx_part(archive: zipfile.ZipFile, sheet: str) -> str:
    """Find the file in the archive that holds a sheet."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    entry = next(each for each in sheets if each.get("name") == sheet)
    link = next(value for name, value in entry.attrib.items() if name.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    path = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/").lower()
    return next(name for name in archive.namelist() if name.lower() == path)


def _xlsx_cells(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[Place, str]]:
    """Give each cell's style. A row or a cell that does not say where it is follows the one before."""
    row = 0
    with archive.open(part) as stream:
        for _, element in ElementTree.iterparse(stream):
            if element.tag.rpartition("}")[2] != "row":
                continue
            row, column = int(element.get("r", row + 1)), 0
            for cell in element:
                column = column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
                yield (row - 1, column - 1), cell.get("s", "0")
            element.clear()


def column_number(letters: str) -> int:
    """Give 1 for column A, and 27 for AA."""
    return sum((ord(letter) - ord("@")) * 26**n for n, letter in enumerate(reversed(letters.upper())))


def _of_ods(content: bytes, sheet: str, columns: Collection[int]) -> Appearance:
    found = Appearance()
    if not _ODS_NOTABLE.search(content):
        return found
    scaled = b"display-factor" in content
    for cell, rows, own_columns in _ods_cells(content, sheet):
        height, width = (int(cell.get(f"{_ODS_TABLE}number-{side}-spanned", 1)) for side in ("rows", "columns"))
        if height * width > 1:
            found.merged += [((row, own_columns[0]), (row + height - 1, own_columns[0] + width - 1)) for row in rows]
        if shown := _ods_shown(cell, scaled):
            found.numbers |= {(row, column): shown for column in columns if column in own_columns for row in rows}
    return found


def _ods_shown(cell: ElementTree.Element, scaled: bool) -> Shown | None:
    """Take the unit from the text that is saved with a number, unless the file has formats that scale numbers."""
    if cell.get(_ODS_TYPE) == "percentage":
        return Shown(Fraction(100), units.PERCENT)
    if cell.get(_ODS_TYPE) != "float" or scaled:
        return None
    text = "".join(part for paragraph in cell.iterfind("{*}p") for part in paragraph.itertext())
    unit = units.UNITS.get(text.lstrip("0123456789.,- \u00a0").strip().lower())
    return Shown(Fraction(1), unit) if unit else None


def _ods_cells(content: bytes, sheet: str) -> Iterator[tuple[ElementTree.Element, range, range]]:
    """Give each cell of a sheet, with the rows and the columns in which it is repeated."""
    row, name = 0, None
    for event, element in ElementTree.iterparse(io.BytesIO(content), ("start", "end")):
        if event == "start" and element.tag == f"{_ODS_TABLE}table":
            row, name = 0, element.get(f"{_ODS_TABLE}name")
        elif event == "end" and element.tag == f"{_ODS_TABLE}table-row":
            rows, column = _repeated(element, "rows", row), 0
            for cell in element if name == sheet else ():
                columns = _repeated(cell, "columns", column)
                yield cell, rows, columns
                column = columns.stop
            row = rows.stop
            element.clear()


def _repeated(element: ElementTree.Element, side: str, start: int) -> range:
    return range(start, start + min(int(element.get(f"{_ODS_TABLE}number-{side}-repeated", 1)), _MOST_REPEATS))
