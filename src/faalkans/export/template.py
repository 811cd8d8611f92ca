"""An empty crossing register as a workbook: sheets for crossings, paths and tanks, with help and an example."""

import math
from pathlib import Path
from typing import Any

from faalkans.export.book import Book, set_widths
from faalkans.export.input_sheets import as_typed, fields_of, set_up
from faalkans.messages import Message, write_value
from faalkans.messages.catalogue import ENGLISH
from faalkans.tables.columns import Table
from faalkans.tables.crossings import PATHS_FILE, REGISTER_FILE
from faalkans.tables.tanks import TANK_INPUT
from faalkans.tables.workbook_sheets import SHEETS, TEMPLATE_MARK

_TABLES = (REGISTER_FILE, PATHS_FILE, TANK_INPUT)
_HELP_WIDTHS = (28, 11, 76, 44)
_HELP_HEADERS = ("column", "required", "meaning", "allowed")
_EXAMPLE_WIDTHS = (30, 22, 22, 22)

_DIKE = {"dike_type": "regional", "norm": 1 / 300, "trajectory": "12-3"}
EXAMPLES: dict[Table, list[dict[str, Any]]] = {
    REGISTER_FILE: [
        {
            "id": "EX-1", "medium": "water", "material": "pvc", "diameter_mm": 160, **_DIKE, "crater_in_crest": False,
            "sf_inner": 1.35, "sf_inner_creeping": 1.4, "sf_outer": 1.6, "head_m": 1.8, "critical_head_m": 3.1,
            "condition_statement": True,
        },
        {
            "id": "EX-2", "medium": "gas_distribution", "material": "pe", "diameter_mm": 110, "pressure_bar": 4,
            "kind": "parallel", "zone": "inner", "length_m": 120, **_DIKE,
        },
        {
            "id": "EX-3", "medium": "gas_transmission", "material": "steel", "diameter_mm": 324, "wall_mm": 12.7,
            "pressure_bar": 66, "install_year": 1985, **_DIKE, "sf_inner_liquefied": math.inf,
            "sf_outer_liquefied": math.inf, "p_anchor": 0, "digging_ban": True,
        },
    ],
    PATHS_FILE: [
        {"crossing_id": "EX-3", "zone": zone, "leak": "crater", "mechanism": "piping", "p_dike_damaged": probability}
        for zone, probability in (("outer", 0), ("central", 0.1), ("inner", 0.02))
    ],
    TANK_INPUT: [
        {
            "id": "T-1", "wall": "single", "product": "diesel", "soil_resistivity_ohm_m": 60, "deliveries_per_year": 26,
            "overfill_protection": True,
        },
    ],
}  # fmt: skip
"""Synthetic rows, which show how each sheet is filled in."""


def write_template(path: Path, language: str = ENGLISH) -> None:
    """Write the workbook. Its headers, lists and help are in this language, and the reader takes either."""
    book = Book(path, language)
    book.mark(TEMPLATE_MARK)
    sheets = {
        name: book.add_sheet(SHEETS[name][language]) for name in ("crossings", "help", "paths", "tanks", "example")
    }
    for table in _TABLES:
        set_up(book, sheets[table.name], fields_of(table, language))
    _fill_help(book, sheets["help"])
    _fill_example(book, sheets["example"])
    book.close()


def _fill_help(book: Book, sheet: Any) -> None:
    set_widths(sheet, _HELP_WIDTHS)
    names = {name: SHEETS[name][book.language] for name in ("crossings", "paths", "tanks")}
    book.write_across(sheet, 0, Message("export.template.how", **names), _HELP_WIDTHS)
    headers = [Message(f"export.template.header.{name}") for name in _HELP_HEADERS]
    book.write_wrapped(sheet, 1, headers, _HELP_WIDTHS, ["header"] * len(headers))
    sheet.freeze_panes(2, 0)
    sheet.repeat_rows(1)
    row = 2
    for table in _TABLES:
        for place, field in enumerate(fields_of(table, book.language)):
            if field.group or not place:
                title = Message("export.template.section", sheet=names[table.name], group=field.group)
                book.write_across(sheet, row, title, _HELP_WIDTHS, f"bold {field.colour}")
                row += 1
            required = field.column.required
            values = (field.header, write_value(required or None, book.language), field.meaning, field.allowed)
            styles = ("ruled required" if required else "ruled", "ruled", "ruled", "ruled")
            book.write_wrapped(sheet, row, values, _HELP_WIDTHS, styles)
            row += 1


def _fill_example(book: Book, sheet: Any) -> None:
    """Write each example from top to bottom, so that it fits on a page and no reader takes it for a table."""
    widths = _EXAMPLE_WIDTHS
    set_widths(sheet, widths)
    sheet.set_portrait()
    book.write_across(sheet, 0, Message("export.template.example"), widths, "warning")
    row = 1
    for table, examples in EXAMPLES.items():
        title = Message("export.template.section", sheet=SHEETS[table.name][book.language], group=None)
        book.write_across(sheet, row, title, widths, "header")
        row += 1
        for field in fields_of(table, book.language):
            values = [as_typed(field.column, each.get(field.column.name), book.language) for each in examples]
            if any(value is not None for value in values):
                styles = [f"ruled {'required' if field.column.required else field.colour}"]
                styles += [f"ruled centred {field.style}"] * len(values)
                book.write_wrapped(sheet, row, [field.header, *values], widths[: len(styles)], styles)
                row += 1
