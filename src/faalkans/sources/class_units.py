"""Give diameters and pressures that are no column of numbers the same units and guards as such a column.

These are the labels of classes in summaries and diameter shares, and the meanings of spread headers.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from statistics import median

import polars as pl

from faalkans import reading
from faalkans.core import Finding, InputFile, refusal
from faalkans.messages import Message
from faalkans.reading import units
from faalkans.reading.layout import headers
from faalkans.reading.recipe import Codes, Recipe
from faalkans.tables.columns import Column, Table
from faalkans.tables.extracts import LENGTHS

COLUMNS = {"diameter": LENGTHS["diameter_mm"], "pressure": LENGTHS["pressure_bar"]}

_SMALLEST_MAIN_MM = 25
_HIGHEST_USUAL_BAR = 16
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_BARE_LABEL = re.compile(rf"\s*(?:[<>≤≥]=?|{_NUMBER.pattern}\s*[-–−])\s*{_NUMBER.pattern}\s*")


@dataclass(frozen=True)
class Scale:
    """The unit in which one file gives its diameters or its pressures."""

    column: Column
    unit: str | None
    """None if neither the recipe nor a header names one."""

    def number(self, value: float) -> float:
        """Convert a number to the standard unit."""
        return value * float(units.factors(self.column)[self.unit]) if self.unit else value

    def label(self, label: str) -> str:
        """Convert the label of a class, unless it has a unit of its own."""
        if self.unit in (None, self.column.unit) or not _BARE_LABEL.fullmatch(label):
            return label
        if self.unit == "inch":
            return f"{label.strip()}in"
        return _NUMBER.sub(lambda edge: f"{round(self.number(_to_float(edge[0])), 4):.10g}", label)

    def check(self, values: Iterable[str | float], file: InputFile, header: str | None = None) -> list[Finding]:
        """Refuse diameters without a unit that are too small for mm, and warn of pressures that are high for bar."""
        sizes = [size for value in values for size in _bare_numbers(value) if size > 0]
        if self.unit or not sizes:
            return []
        typical = median(sizes)
        if self.column.key == "diameter" and typical < _SMALLEST_MAIN_MM:
            raise refusal("unit", Message("sources.small_classes", typical=typical), file=file.name, column=header)
        if self.column.key == "pressure" and typical > _HIGHEST_USUAL_BAR:
            message = Message("sources.high_classes", typical=typical)
            return [Finding("warning", "unit_assumed", message, file=file.name, column=header)]
        return []


def scale(file: InputFile, key: str, setting: str | None, header: str = "") -> Scale:
    """Find the unit of `key` in the recipe's setting or at the end of a header. Refuse two that disagree."""
    column = COLUMNS[key]
    possible = units.factors(column)
    given = units.UNITS.get(setting.strip().lower()) if setting else None
    if setting and given not in possible:
        raise refusal("unit", Message("sources.no_such_unit", unit=setting, key=key, units=possible), file=file.name)
    stated = headers.split_unit(header)[1]
    stated = stated if stated in possible else None
    if given and stated and given != stated:
        message = Message("sources.units_disagree", header=header, stated=stated, given=given, key=key)
        raise refusal("unit", message, file=file.name)
    return Scale(column, given or stated)


def read_table(file: InputFile, table: Table, recipe: Recipe, codes: Codes) -> reading.StandardTable:
    """Read a table with columns of classes, and convert their labels to mm, inch or bar."""
    keys = {key: f"{key}_class" for key in COLUMNS if f"{key}_class" in table.names}
    recipe = recipe.for_file(file)
    others = {key: unit for key, unit in recipe.units.items() if key not in (*keys, *keys.values())}
    standard = reading.read_table(file, table, recipe.model_copy(update={"units": others}), codes)
    frame, findings = standard.frame, list(standard.findings)
    for key, name in keys.items():
        if header := standard.headers.get(name):
            own = scale(file, key, recipe.units.get(key, recipe.units.get(name)), header)
            labels = frame[name].drop_nulls().unique().to_list()
            findings += own.check(labels, file, header)
            frame = frame.with_columns(pl.col(name).replace({label: own.label(label) for label in labels}))
    return replace(standard, frame=frame, findings=findings)


def _bare_numbers(value: str | float) -> list[float]:
    if not isinstance(value, str):
        return [value]
    return [_to_float(edge) for edge in _NUMBER.findall(value)] if _BARE_LABEL.fullmatch(value) else []


def _to_float(text: str) -> float:
    return float(text.replace(",", "."))
