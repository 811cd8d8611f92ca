"""Read the sheets of xlsx, xls and ods workbooks."""

import datetime
import io
import math
import re
import struct
import subprocess
import sys
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import polars as pl
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from faalkans.core import InputFile, Refused, refusal
from faalkans.messages import Message
from faalkans.reading import limits, remarks
from faalkans.reading.cell_text import MERGED, NO_RESULT, TYPED
from faalkans.reading.formats import appearance
from faalkans.reading.formats.appearance import Appearance, Place
from faalkans.reading.formats.grid import BATCH_ROWS, Grid, Request, batch

_XLS_DATE_MODE = re.compile(rb"\x09\x08\x10\x00\x00\x06\x05\x00.*?\x22\x00\x02\x00(.)", re.DOTALL)
_XLS_DIMENSIONS = re.compile(rb"\x00\x02\x0e\x00.{4}(..[\x00\x01]\x00)..(.[\x00\x01])\x00\x00", re.DOTALL)
_OPEN_XLS = """
import io, sys, python_calamine
book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
for name in book.sheet_names:
    book.get_sheet_by_name(name)
"""
_XLSX_BOOK, _ODS_CONTENT = "xl/workbook.xml", "content.xml"
_FILLED_CELL = r"""<(?:\w+:)?c\s[^>]*?\br=["'][A-Za-z]+\d+["'](?:[^>]*[^/>])?>"""
_ERROR_TYPE = re.compile(rb'(<(?:\w+:)?c\s[^>]*?\bt=")e"')
_FORMULA_CELL = re.compile(
    rb"<(?P<ns>(?:\w+:)?)c(?P<attributes>\s[^<>]*)>\s*<(?P=ns)f\b(?:[^<>]*/>|[^<>]*>[^<]*</(?P=ns)f>)\s*"
    rb"(?:<(?P=ns)v\s*/>|<(?P=ns)v>(?P<result>0?)</(?P=ns)v>)?\s*</(?P=ns)c>"
)
_ODS_CELL = re.compile(rb"<table:table-cell\s[^<>]*(?:table:formula=|value-type=\"error\")[^<>]*>")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(?=[\s/>])([^<>]*)>")
_ODS_REPEATS = re.compile(rb'number-(?:rows|columns)-repeated="(\d+)"')


def open_sheets(file: InputFile, *, zipped: bool) -> list[Grid]:
    data = file.path.read_bytes()
    with _refusing_damage(file):
        data, from_1904 = _prepare_archive(file, data) if zipped else (data, _try_xls(file, data))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        grid = partial(Sheet, first_year=1904 if from_1904 else 1900, file=file, data=data, zipped=zipped)
        return [
            grid(
                sheet=cells.name, head=_as_texts(_rows(cells, limits.HEAD_ROWS)), sheet_height=cells.height, cells=cells
            )
            for cells in map(book.get_sheet_by_name, names)
        ]


@contextmanager
def _refusing_damage(file: InputFile) -> Iterator[None]:
    try:
        yield
    except (Refused, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in Rust is no Exception, and a damaged archive raises nearly any.
        raise refusal("unreadable_file", Message("reading.file.damaged_workbook"), file=file.name) from None


def _try_xls(file: InputFile, data: bytes) -> bool:
    """Try an xls file in another process, as a damaged one can abort Python. Tell whether dates count from 1904."""
    stated = (struct.unpack("<IH", rows + columns) for rows, columns in _XLS_DIMENSIONS.findall(data))
    # The stated size includes cells that only have a format.
    if any(rows * columns > limits.SPARSE_SHEET_CELLS for rows, columns in stated):
        for sheet in appearance.open_xls(data, formatting_info=False).sheets():
            filled = sum(map(sheet.row_len, range(sheet.nrows)))
            _check_size(file, sheet.nrows, sheet.ncols, filled, sheet.ncols)
    subprocess.run([sys.executable, "-P", "-c", _OPEN_XLS], input=data, capture_output=True, check=True, timeout=120)
    mode = _XLS_DATE_MODE.search(data)
    return mode is not None and mode[1] == b"\x01"


def _rows(sheet: CalamineSheet, count: int | None = None) -> list[list[Any]]:
    return sheet.to_python(skip_empty_area=False, nrows=count)


def _as_texts(rows: list[list[Any]]) -> list[list[str]]:
    return [list(map(_as_text, row)) for row in rows]


@lru_cache(maxsize=2**16, typed=True)
def _as_text(cell: Any) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return text + TYPED if "." in text and "e" not in text else text
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ", "seconds")
    return str(cell)


@dataclass(kw_only=True)
class Sheet(Grid):
    file: InputFile
    cells: CalamineSheet
    data: bytes
    zipped: bool

    def body(self, request: Request) -> Iterator[pl.DataFrame]:
        with _refusing_damage(self.file):
            rows = _rows(self.cells)
            self._mark_errors(rows)
            find = appearance.of_archive if self.zipped else appearance.of_xls
            shown = find(self.data, self.sheet or "", request.units)
        _convert_shown_units(rows, shown, request)
        merged = [*(self.cells.merged_cell_ranges or ()), *shown.merged]
        _fill_merged_cells(rows, merged, request)
        _count_merged_lengths_once(rows, merged, request)
        for start in range(request.header_row, len(rows), BATCH_ROWS):
            yield batch(_as_texts(rows[start : start + BATCH_ROWS]), start + 1)

    def shown_unit(self, header_row: int, column: int) -> str | None:
        with _refusing_damage(self.file):
            find = appearance.of_archive if self.zipped else appearance.of_xls
            shown = find(self.data, self.sheet or "", [column]).numbers
            rows = _rows(self.cells) if shown else []
        numbers = (n for n in range(header_row, len(rows)) if isinstance(rows[n][column], int | float))
        found = Counter(shown[n, column].unit if (n, column) in shown else None for n in numbers)
        return None if None in found else max(found, key=found.__getitem__, default=None)

    def _mark_errors(self, rows: list[list[Any]]) -> None:
        """Mark the error cells of an xls sheet. Calamine reads them as empty, but fastexcel finds them."""
        if self.zipped or self.sheet is None or self.cells.start is None:
            return
        import fastexcel

        sheet = fastexcel.read_excel(self.data).load_sheet(self.sheet, header_row=None, skip_rows=0, dtypes="string")
        errors = sheet.to_arrow_with_errors()[1]
        for error in errors.errors if errors else ():
            if "Error(" in error.detail:
                row, column = error.position
                rows[row][self.cells.start[1] + column] = "#ERROR!"


def _convert_shown_units(rows: list[list[Any]], shown: Appearance, request: Request) -> None:
    """Write each number that its format shows as `50%` or `200 mbar` in the unit of its column."""
    for (row, column), each in shown.numbers.items():
        factor = request.units[column].get(each.unit) if each.unit else Fraction(1)
        cell = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
        if factor and isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell):
            rows[row][column] = float(Fraction(repr(cell)) * each.scale * factor)


def _fill_merged_cells(rows: list[list[Any]], ranges: list[tuple[Place, Place]], request: Request) -> None:
    """Give all cells of a merged range the value that it shows, but an amount only to the first."""
    for (top, left), (bottom, right) in ranges:
        if not request.header_row <= top < len(rows) or left >= len(rows[top]):
            continue
        value = rows[top][left]
        # A title or the label of a total is no value of the columns that it runs over.
        texts = list(map(_as_text, rows[top])) if right > left else []
        is_label = sum(map(bool, texts)) == 1 or remarks.is_remark(texts)
        for row in rows[top : bottom + 1]:
            for column in range(left, min(left if is_label else right, len(row) - 1) + 1):
                row[column] = "" if column in request.summed or left in request.summed else value
        rows[top][left] = value


def _count_merged_lengths_once(rows: list[list[Any]], ranges: list[tuple[Place, Place]], request: Request) -> None:
    """Empty the further rows of a merged length if they describe the same pipes. Otherwise mark their length."""
    for (top, left), (bottom, _) in ranges:
        if (
            left in request.lengths
            and request.header_row <= top < len(rows)
            and rows[top][left : left + 1] not in ([], [""])
        ):
            for row in rows[top + 1 : bottom + 1]:
                if all(row[place] in ("", rows[top][place]) for place in request.read):
                    row[:] = [""] * len(row)
                else:
                    row[left] = MERGED


def _prepare_archive(file: InputFile, data: bytes) -> tuple[bytes, bool]:
    """Rewrite an xlsx or ods with errors and missing results as text. Also tell whether dates count from 1904.

    Calamine hands over an error cell and a formula without a result as empty cells, and it reserves memory for the
    whole rectangle around a sheet's cells, which ends the process if one cell lies far away.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # Unpacking stops at the size that an entry declares, so the sum can be trusted.
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
            message = Message("reading.too_large.workbook", limit=limits.UNPACKED_BYTES)
            raise refusal("too_large", message, file=file.name)
        names = archive.namelist()
        if _XLSX_BOOK in names:
            book = archive.read(_XLSX_BOOK)
            from_1904 = re.search(rb'date1904="(1|true)"', book) is not None
            never_calculated = re.search(rb'fullCalcOnLoad="(1|true)"', book) is not None
            parts = [name for name in names if re.fullmatch(r"xl/worksheets/[^/]+", name, re.IGNORECASE)]
            changed = {name: _prepare_xlsx_sheet(file, archive.read(name), never_calculated) for name in parts}
        elif _ODS_CONTENT in names:
            content = archive.read(_ODS_CONTENT)
            from_1904 = b'table:date-value="1904-01-01"' in content
            changed = {_ODS_CONTENT: _prepare_ods_content(file, content)}
        else:
            raise refusal("unreadable_file", Message("reading.file.zip"), file=file.name)
        if not any(changed.values()):
            return data, from_1904
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as rewritten:
            for name in dict.fromkeys(names):
                rewritten.writestr(name, changed.get(name) or archive.read(name))
        return copy.getvalue(), from_1904


def _prepare_xlsx_sheet(file: InputFile, xml: bytes, never_calculated: bool) -> bytes | None:
    """Give the sheet's new XML, or None if it needs no change."""
    tags = pl.Series([xml.decode(errors="replace")]).str.extract_all(_FILLED_CELL).explode().drop_nulls()
    if len(tags):
        rows = tags.str.extract(r"""\br=["'][A-Za-z]+(\d+)""").cast(pl.Int64).sort()[-1]
        letters = max(tags.str.extract(r"""\br=["']([A-Za-z]+)""").unique(), key=lambda each: (len(each), each))
        _check_size(file, rows, appearance.column_number(letters), len(tags), letters)

    def with_result(cell: re.Match[bytes]) -> bytes:
        # Programs that write formulas without calculating them leave out the result, or put 0.
        if not never_calculated and (cell["result"] or b't="str"' in cell["attributes"]):
            return cell[0]
        attributes = re.sub(rb'\st="\w*"', b"", cell["attributes"])
        return b'<c%b t="str"><v>%b</v></c>' % (attributes, NO_RESULT.encode())

    new = _ERROR_TYPE.sub(rb'\1str"', xml) if b't="e"' in xml else xml
    if b"<f" in xml or b":f" in xml:
        new = _FORMULA_CELL.sub(with_result, new)
    return None if new == xml else new


def _prepare_ods_content(file: InputFile, xml: bytes) -> bytes | None:
    row = column = rows = columns = filled = 0
    height = 1
    for tag in _ODS_TAG.finditer(xml):
        kind, attributes = tag.groups()
        repeats = int(found[1]) if (found := _ODS_REPEATS.search(attributes)) else 1
        if kind == b"table":
            _check_size(file, rows, columns, filled, columns)
            row = rows = columns = filled = 0
        elif kind == b"table-row":
            row, column, height = row + repeats, 0, repeats
        else:
            column += repeats
            if b"value" in attributes or b"formula" in attributes:
                rows, columns, filled = row, max(columns, column), filled + height * repeats
    _check_size(file, rows, columns, filled, columns)

    def with_result(cell: re.Match[bytes]) -> bytes:
        failed = b'value-type="error"' in cell[0]
        # A formula whose result is empty text has no type, but it does have a paragraph.
        if not failed and (b"office:value-type" in cell[0] or xml.startswith(b"<text:p", cell.end())):
            return cell[0]
        text, end = b"#ERROR!" if failed else NO_RESULT.encode(), b"/>" if cell[0].endswith(b"/>") else b">"
        kept = re.sub(rb'\s(?:office|calcext):[\w-]+="[^"]*"', b"", cell[0].removesuffix(end))
        return b'%b office:value-type="string" office:string-value="%b"%b' % (kept, text, end)

    new = _ODS_CELL.sub(with_result, xml)
    return None if new == xml else new


def _check_size(file: InputFile, rows: int, columns: int, filled: int, last_column: str | int) -> None:
    """Refuse a sheet whose rectangle is too large, or large and nearly empty."""
    is_sparse = filled < limits.LEAST_FILLED * rows * columns
    limit = limits.SPARSE_SHEET_CELLS if is_sparse else limits.SHEET_CELLS
    if rows * columns > limit:
        message = Message("reading.too_large.sheet", column=last_column, row=rows, limit=limit)
        raise refusal("too_large", message, file=file.name)
