"""An empty crossing register as a workbook, made from the column definitions."""

from pathlib import Path
from typing import Any

import xlsxwriter

from faalkans.tables.columns import Column
from faalkans.tables.crossings import REGISTER_FILE

_LAST_ROW = 1_048_575
_LONGEST_HELP = 255  # Excel's limit
_LEAST_WIDTH = 12
_FLAGS = ("yes", "no")


def write_template(path: Path) -> None:
    """Write the workbook: a sheet to fill in, with drop-down lists and help in every column, and a sheet of help."""
    with path.open("wb") as file, xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        text = book.add_format({"num_format": "@"})
        optional = book.add_format({"bold": True, "bottom": 1})
        required = book.add_format({"bold": True, "bottom": 1, "bg_color": "#FFE699"})
        sheet = book.add_worksheet(REGISTER_FILE.name)
        sheet.freeze_panes(1, 1)
        for place, column in enumerate(REGISTER_FILE.columns):
            # As text, or Excel makes a date of the norm 1/3000 and of the trajectory 16-1.
            as_text = text if column.kind in ("text", "norm") else None
            sheet.set_column(place, place, max(_LEAST_WIDTH, len(column.name) + 2), as_text)
            sheet.write_string(0, place, column.name, required if column.required else optional)
            help_ = {"input_title": column.name, "input_message": column.comment[:_LONGEST_HELP]}
            sheet.data_validation(1, place, _LAST_ROW, place, _validation(column) | help_)

        guide = book.add_worksheet("help")
        guide.freeze_panes(1, 0)
        wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        for place, width in enumerate((24, 10, 80, 50)):
            guide.set_column(place, place, width, wrapped)
        guide.write_row(0, 0, ("Column", "Required", "Meaning", "Allowed"), optional)
        for row, column in enumerate(REGISTER_FILE.columns, 1):
            guide.write_row(row, 0, (column.name, "yes" if column.required else "", column.comment, _allowed(column)))


def _choices(column: Column) -> tuple[str, ...]:
    return _FLAGS if column.kind == "flag" else column.choices


def _validation(column: Column) -> dict[str, Any]:
    # A source's own word is not in the list, so there Excel only asks whether it is meant.
    strictness = "warning" if column.extensible else "stop"
    on_error = {"error_type": strictness, "error_message": f"Expected: {_allowed(column)}."[:_LONGEST_HELP]}
    if _choices(column):
        return {"validate": "list", "source": list(_choices(column))} | on_error
    if column.not_applicable:
        return {"validate": "list", "source": ["n/a"], "show_error": False}
    if column.kind not in ("number", "year"):
        return {"validate": "any"}
    kind = "integer" if column.kind == "year" else "decimal"
    lowest = column.above if column.minimum is None else column.minimum
    if column.maximum is None:
        return {"validate": kind, "criteria": ">=", "value": lowest} | on_error
    return {"validate": kind, "criteria": "between", "minimum": lowest, "maximum": column.maximum} | on_error


def _allowed(column: Column) -> str:
    if _choices(column):
        return ", ".join(_choices(column)) + (", or a source's own word" if column.extensible else "")
    if column.kind in ("text", "norm"):
        return "text"
    limits = (("above", column.above), ("from", column.minimum), ("up to", column.maximum))
    number = " ".join(["a number", *(f"{word} {limit:g}" for word, limit in limits if limit is not None)])
    return f"{number}, or n/a" if column.not_applicable else number
