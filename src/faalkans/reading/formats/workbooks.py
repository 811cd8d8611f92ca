"""Read the sheets of xlsx, xls and ods workbooks."""

import datetime
import io
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import polars as pl
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from faalkans.core.findings import Refused, refusal
from faalkans.core.input_file import InputFile
from faalkans.messages import Message
from faalkans.reading import limits
from faalkans.reading.cell_text import TYPED
from faalkans.reading.formats import workbook_archives
from faalkans.reading.formats.grid import BATCH_ROWS, Grid, Request, batch

_XLS_DATE_MODE = re.compile(rb"\x09\x08\x10\x00\x00\x06\x05\x00.*?\x22\x00\x02\x00(.)", re.DOTALL)
_OPEN_XLS = """
import io, sys, python_calamine
book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
for name in book.sheet_names:
    book.get_sheet_by_name(name)
"""


def open_sheets(file: InputFile, *, zipped: bool) -> list[Grid]:
    data = file.path.read_bytes()
    with _refusing_damage(file):
        data, from_1904 = workbook_archives.prepare(file, data) if zipped else (data, _try_xls(data))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids: list[Grid] = []
        for each in book.sheets_metadata:
            if each.typ == SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(each.name)
                grids.append(
                    Sheet(
                        head=[list(map(_as_text, row)) for row in _rows(sheet, limits.HEAD_ROWS)],
                        sheet=each.name,
                        first_year=1904 if from_1904 else 1900,
                        file=file,
                        cells=sheet,
                        xls=None if zipped else data,
                    )
                )
        return grids


@contextmanager
def _refusing_damage(file: InputFile) -> Iterator[None]:
    try:
        yield
    except (Refused, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in Rust is no Exception, and a damaged archive raises nearly any.
        raise refusal("unreadable_file", Message("reading.file.damaged_workbook"), file=file.name) from None


def _try_xls(data: bytes) -> bool:
    """Try an xls file in another process, as a damaged one can abort Python. Tell whether dates count from 1904."""
    subprocess.run([sys.executable, "-P", "-c", _OPEN_XLS], input=data, capture_output=True, check=True, timeout=120)
    mode = _XLS_DATE_MODE.search(data)
    return mode is not None and mode[1] == b"\x01"


def _rows(sheet: CalamineSheet, count: int | None = None) -> list[list[Any]]:
    return sheet.to_python(skip_empty_area=False, nrows=count)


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
    xls: bytes | None

    @property
    def sheet_height(self) -> int:
        return self.cells.height

    def body(self, request: Request) -> Iterator[pl.DataFrame]:
        with _refusing_damage(self.file):
            rows = _rows(self.cells)
            self._mark_errors(rows)
        for (top, left), (bottom, _) in self.cells.merged_cell_ranges or ():
            if left in request.descriptive and top >= request.header_row:
                for row in rows[top + 1 : bottom + 1]:
                    row[left] = rows[top][left]
        for start in range(request.header_row, len(rows), BATCH_ROWS):
            yield batch([list(map(_as_text, row)) for row in rows[start : start + BATCH_ROWS]], start + 1)

    def _mark_errors(self, rows: list[list[Any]]) -> None:
        """Mark the error cells of an xls sheet. Calamine reads them as empty, but fastexcel finds them."""
        if self.xls is None or self.sheet is None or self.cells.start is None:
            return
        import fastexcel

        sheet = fastexcel.read_excel(self.xls).load_sheet(self.sheet, header_row=None, skip_rows=0, dtypes="string")
        errors = sheet.to_arrow_with_errors()[1]
        for error in errors.errors if errors else ():
            if "Error(" in error.detail:
                row, column = error.position
                rows[row][self.cells.start[1] + column] = "#ERROR!"
