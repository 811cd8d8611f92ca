"""Save synthetic sheets, with number formats and merged cells, in each format that the reader takes."""

import io
from typing import NamedTuple

from support.reading import as_csv

WORKBOOKS = ("xlsx", "xls", "ods")
FORMATS = ("csv", *WORKBOOKS)


class Formatted(NamedTuple):
    value: float
    code: str
    shown: str


def save(format_, *sheets, merged=()):
    """`merged` has ranges of the first sheet as (top, left, bottom, right), from 0. CSV has only the first sheet."""
    sheets = [[list(row) for row in rows] for rows in sheets]
    for top, left, bottom, right in merged:
        for row in range(top, bottom + 1):
            for column in range(left + (row == top), right + 1):
                sheets[0][row][column] = None
    return {"csv": _csv, "xlsx": _xlsx, "xls": _xls, "ods": _ods}[format_](sheets, merged)


def _csv(sheets, merged):
    return as_csv([[getattr(cell, "shown", cell) for cell in row] for row in sheets[0]], ";")


def _cells(rows):
    return [(r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell is not None]


def _xlsx(sheets, merged):
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        for number, rows in enumerate(sheets):
            sheet = book.add_worksheet(f"Blad{number + 1}")
            for cells in () if number else merged:
                sheet.merge_range(*cells, "", book.add_format())
            for row, column, cell in _cells(rows):
                if isinstance(cell, Formatted):
                    sheet.write(row, column, cell.value, book.add_format({"num_format": cell.code}))
                else:
                    sheet.write(row, column, cell)
    return data.getvalue()


def _xls(sheets, merged):
    import xlwt

    book, data = xlwt.Workbook(), io.BytesIO()
    for number, rows in enumerate(sheets):
        sheet = book.add_sheet(f"Blad{number + 1}", cell_overwrite_ok=True)
        for top, left, bottom, right in () if number else merged:
            sheet.merge(top, bottom, left, right)
        for row, column, cell in _cells(rows):
            if isinstance(cell, Formatted):
                sheet.write(row, column, cell.value, xlwt.easyxf(num_format_str=cell.code))
            else:
                sheet.write(row, column, cell)
    book.save(data)
    return data.getvalue()


def _ods(sheets, merged):
    from odf import opendocument, table, text

    book, data = opendocument.OpenDocumentSpreadsheet(), io.BytesIO()
    spans = {(top, left): (bottom - top + 1, right - left + 1) for top, left, bottom, right in merged}
    for number, rows in enumerate(sheets):
        sheet = table.Table(name=f"Blad{number + 1}")
        for r, row in enumerate(rows):
            line = table.TableRow()
            for c, cell in enumerate(row):
                span = () if number else spans.get((r, c), ())
                options = dict(zip(("numberrowsspanned", "numbercolumnsspanned"), span, strict=False))
                element = table.TableCell(**options, **_ods_type(cell))
                if cell is not None:
                    element.addElement(text.P(text=str(getattr(cell, "shown", cell))))
                line.addElement(element)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.write(data)
    return data.getvalue()


def _ods_type(cell):
    if isinstance(cell, Formatted):
        return {"valuetype": "percentage" if cell.code.endswith("0%") else "float", "value": repr(cell.value)}
    if isinstance(cell, int | float):
        return {"valuetype": "float", "value": repr(cell)}
    return {"valuetype": "string"} if cell else {}
