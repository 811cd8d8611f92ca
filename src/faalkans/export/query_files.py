"""Write the answer to a query as a file that Excel opens as it is."""

import csv
import io
import math
import re
from decimal import Decimal

import xlsxwriter

from faalkans.core import escape_formula
from faalkans.warehouse.queries import Answer

MOST_ROWS = 1_048_575
"""What fits on a sheet, below the headers."""
_LIKE_A_DATE = re.compile(r"\s*(\d{1,2}[-/]\d{1,4}|\d{4}[-/]\d{1,2}|\d{1,2}[-/]\d{1,2}[-/]\d{1,4})\s*")


def as_dutch_csv(answer: Answer) -> bytes:
    """Write semicolons and decimal commas. Text that Excel would take for a formula or a date gets an apostrophe."""
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows(map(_csv_cell, row) for row in (answer.headers, *answer.rows))
    return text.getvalue().encode("utf-8-sig")


def as_workbook(answer: Answer) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(answer.headers) - 1, 18)
        for row, values in enumerate((answer.headers, *answer.rows)):
            for column, value in enumerate(values):
                if _is_number(value):
                    sheet.write_number(row, column, value)
                elif value is not None:
                    sheet.write_string(row, column, str(value))
    return content.getvalue()


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool) and math.isfinite(value)


def _csv_cell(value: object) -> str:
    text = "" if value is None else str(value)
    if _is_number(value):
        return text.replace(".", ",")
    return f"'{text}" if _LIKE_A_DATE.fullmatch(text) else escape_formula(text)
