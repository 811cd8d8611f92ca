"""Units, and the factors between them."""

import re
from collections.abc import Sequence
from fractions import Fraction

from faalkans.tables.columns import Column

PERCENT = "%"
_INCH = Fraction(254, 10)
_DIMENSIONS: tuple[dict[str, Fraction | int], ...] = (
    {"mm": 1, "cm": 10, "m": 1000, "km": 10**6, "inch": _INCH, "ft": 12 * _INCH, "mile": 63360 * _INCH},
    {"bar": 10**5, "mbar": 100, "kPa": 1000, "MPa": 10**6, "psi": Fraction("6894.757293168")},
)
_SPELLINGS = {
    "mm": "millimeter millimeters millimetre millimetres",
    "cm": "centimeter centimeters centimetre centimetres",
    "m": "m1 mtr meter meters metre metres",
    "km": "kilometer kilometers kilometre kilometres",
    "inch": "in inches duim \" '' ″ ”",
    "ft": "foot feet",
    "mile": "mi miles mijl",
    "bar": "barg baro",
    "mbar": "mbarg millibar hpa",
    "kPa": "",
    "MPa": "",
    "psi": "psig",
    "ohm_m": "ohmm ohmmeter ωm",
    PERCENT: "pct percent procent",
}
UNITS = {spelling: unit for unit, more in _SPELLINGS.items() for spelling in (unit.lower(), *more.split())}
"""Every spelling, in lower case, and the unit that it means."""
OF_LENGTHS = ("m", "km", "ft", "mile")
"""The units in which people give the length of pipes."""
HEADER = r"(?i)eenheid|(?<![a-z])(?:units?|uom)(?![a-z])"


def of_cell(cell: str) -> str | None:
    """Give the unit of a cell that has nothing else, such as `(mm)` or `in km`."""
    return UNITS.get(cell.strip().strip("()[]. ").lower().removeprefix("in ").strip())


def is_column_of_units(header: str, cells: Sequence[str | None]) -> bool:
    """Tell by its header or its first cells whether a column may name the unit of another."""
    filled = [cell for cell in cells if cell]
    return bool(re.search(HEADER, header)) or 2 * sum(of_cell(cell) is not None for cell in filled) > len(filled)


def factors(column: Column) -> dict[str, Fraction]:
    """Give the units that a column can be delivered in, each with its factor to the column's own unit."""
    if column.kind != "number":
        return {}
    if column.unit is None:
        return {PERCENT: Fraction(1, 100)} if column.maximum is not None and column.maximum <= 1 else {}
    sizes = next((sizes for sizes in _DIMENSIONS if column.unit in sizes), {column.unit: 1})
    return {unit: Fraction(size) / sizes[column.unit] for unit, size in sizes.items()}
