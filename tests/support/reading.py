"""Synthetic tables for the reader's tests, and the ways of saving them."""

import csv
import datetime
import io

import pytest

from faalkans import reading
from faalkans.core.findings import Refused
from faalkans.core.input_file import InputFile
from faalkans.reading.recipe import Recipe
from faalkans.tables.extracts import INCIDENTS


def read(folder, content, table, *, name="table.csv", codes=None, **recipe):
    path = folder / "stored"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return reading.read_table(InputFile.of(path, name), table, Recipe(**recipe), codes, compact=table is INCIDENTS)


def refused(folder, content, table, **options):
    """The first finding of a refusal."""
    with pytest.raises(Refused) as caught:
        read(folder, content, table, **options)
    return caught.value.findings[0]


def as_csv(rows, separator=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **{"lineterminator": "\n", **options}).writerows(rows)
    return text.getvalue()


def as_xlsx(*sheets, change=None, **options):
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True, "default_date_format": "dd-mm-yy", **options}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        if change:
            change(sheet)
    return data.getvalue()


def as_xls(rows, *, change=None, from_1904=False):
    import xlwt

    book, data = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = from_1904
    sheet = book.add_sheet("Blad1")
    dated = xlwt.easyxf(num_format_str="dd-mm-yy")
    for number, row in enumerate(rows):
        for position, cell in enumerate(row):
            if cell is not None:
                sheet.write(number, position, cell, *[dated] * isinstance(cell, datetime.date))
    if change:
        change(sheet)
    book.save(data)
    return data.getvalue()


def as_ods(rows, *, repeats=1):
    from odf import opendocument, table, text

    def cell(value):
        if isinstance(value, datetime.date):
            return table.TableCell(valuetype="date", datevalue=value.isoformat())
        if isinstance(value, int | float):
            return table.TableCell(valuetype="float", value=repr(value))
        if value is None or value.startswith("="):
            return table.TableCell(**({"formula": f"of:{value}"} if value else {}))
        filled = table.TableCell(valuetype="string")
        filled.addElement(text.P(text=value))
        return filled

    book, sheet, data = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Blad1"), io.BytesIO()
    for row in rows:
        line = table.TableRow(numberrowsrepeated=repeats if row is rows[-1] else 1)
        for value in row:
            line.addElement(cell(value))
        sheet.addElement(line)
    book.spreadsheet.addElement(sheet)
    book.write(data)
    return data.getvalue()


def as_parquet(rows):
    import pyarrow as pa
    from pyarrow import parquet

    data = io.BytesIO()
    parquet.write_table(pa.table({header: list(cells) for header, *cells in zip(*rows, strict=True)}), data)
    return data.getvalue()
