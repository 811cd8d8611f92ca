"""A source's frequencies per metre and year, laid out as Tables 3.1 to 3.4 of the HWBP report."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from faalkans.core import grouped
from faalkans.frequencies import cell_rates
from faalkans.frequencies.cell_choice import METRES_PER_KM
from faalkans.report import cells as cell_tools
from faalkans.report.cells import CAUSE, DIAMETER, LEAK_SIZE, MATERIAL, PRESSURE, breakdowns, label_of, place_in
from faalkans.report.charts import Row
from faalkans.report.language import Language
from faalkans.settings import Method
from faalkans.tables.columns import ALL
from faalkans.tables.frequencies import CELL_KEY
from faalkans.tables.vocabulary import GAS_TRANSMISSION

_ASSESSED = "assessed_frequency"
_DIGITS = 2
_LEFT_OUT_CAUSE = "other"
_ROUNDING_ERROR = 1e-9


@dataclass(frozen=True)
class Entry:
    text: str
    marks: str = ""
    weak: bool = False
    assessed: str = ""
    """The rate that an assessment uses, if that is another."""


@dataclass(frozen=True)
class LookupTable:
    name: str
    """Its title and its note are under this name in the section `lookup` of the texts."""
    row_headers: list[str]
    column_headers: list[str]
    rows: list[tuple[list[str], list[Entry | None]]]
    unknown_share: float
    total: list[Entry] | None = None

    @property
    def marks(self) -> str:
        return "".join(entry.marks for _, entries in self.rows for entry in entries if entry)


def with_assessed_rates(spans: pl.DataFrame, sources: pl.DataFrame, method: Mapping[str, Any]) -> pl.DataFrame:
    """Add the rate of an assessment to the cells of the lookup tables, for the sources that use the outlook."""
    uses_outlook = (pl.col("kind") == "rows") | pl.col("reference_source").is_not_null()
    cells = spans.join(sources.filter(uses_outlook), on="source", how="semi").filter(
        pl.col("medium") != GAS_TRANSMISSION,
        pl.col(MATERIAL) != ALL,
        pl.col("diameter_from_mm").is_not_null(),
        pl.all_horizontal(pl.col(CAUSE, LEAK_SIZE, "install_period") == ALL),
    )
    if cells.is_empty():
        return spans
    settings = Method(
        **{name: method[name] for name in ("confidence", "min_length_km", "prior_incidents") if name in method}
    )
    rates = cell_rates.as_assessed(cells, spans, sources, settings, stand_ins=True).fill_nan(None)
    assessed = cells.select(*CELL_KEY, rates.alias(_ASSESSED))
    return spans.join(assessed, on=CELL_KEY, how="left", maintain_order="left", nulls_equal=True)


def lookup_tables(source: Row, cells: list[Row], method: Mapping[str, Any], language: Language) -> list[LookupTable]:
    """The tables that a source of pipes can fill, from its cells over its whole span."""
    if source["medium"] == GAS_TRANSMISSION:
        return _transmission_tables(cells, method, language)
    by_pressure = breakdowns(cells, (MATERIAL, PRESSURE, DIAMETER))[:1]
    by_diameter = breakdowns(cells, (MATERIAL, DIAMETER))[:1]
    return [
        *(_by_diameter("pressure", some, (MATERIAL, PRESSURE), language) for some in by_pressure),
        *(_by_diameter("material", some, (MATERIAL,), language) for some in by_diameter),
    ]


def _transmission_tables(cells: list[Row], method: Mapping[str, Any], language: Language) -> list[LookupTable]:
    tables = [_by_diameter("diameter", some, (), language) for some in breakdowns(cells, (DIAMETER,))[-1:]]
    if own := breakdowns(cells, (DIAMETER, CAUSE, LEAK_SIZE)):
        return [*tables, _by_diameter("cause", own[-1], (CAUSE, LEAK_SIZE), language)]
    if overall := breakdowns(cells, (CAUSE, LEAK_SIZE)):
        return [*tables, _scaled(overall[0], _beyond(overall[0], cells), method, language)]
    return tables


def _beyond(listed: list[Row], cells: list[Row]) -> float:
    """The frequency that the source's total, or its causes together, have beyond the listed cells."""
    wholes = [_summed(some) for split in ((), (CAUSE,)) for some in breakdowns(cells, split)]
    rest = max(wholes, default=0) - _summed(listed)
    return rest if rest > _ROUNDING_ERROR * _summed(listed) else 0


def _summed(cells: list[Row]) -> float:
    return math.fsum(cell["frequency"] for cell in cells)


def _by_diameter(name: str, cells: list[Row], down: tuple[str, ...], language: Language) -> LookupTable:
    columns = {cell[DIAMETER]: cell for cell in sorted(cells, key=lambda cell: place_in(cell, DIAMETER))}
    ordered = sorted(cells, key=lambda cell: [place_in(cell, dimension) for dimension in down])
    rows = []
    for labels, some in grouped(ordered, lambda cell: _labels(cell, down, language)).items():
        entries = {cell[DIAMETER]: _entry(cell, language) for cell in some}
        rows.append((list(labels), [entries.get(column) for column in columns]))
    return LookupTable(
        name,
        [language.text(f"columns.{dimension}") for dimension in down],
        [label_of(cell, DIAMETER, language) for cell in columns.values()],
        rows,
        cell_tools.largest_unknown_share(cells),
    )


def _scaled(cells: list[Row], unlisted: float, method: Mapping[str, Any], language: Language) -> LookupTable:
    """The all-diameter rates by cause and leak size, times the diameter scales of step 2."""
    small, large = method["small_below_inch"], method["large_from_inch"]
    classes = (f"<{small:g}in", f"{small:g}-{large:g}in", f">={large:g}in")
    scales = [method[f"{size}_diameter_scale"] for size in ("small", "middle", "large")]
    counted = [cell for cell in cells if cell[CAUSE] != _LEFT_OUT_CAUSE]
    total = _summed(counted)
    down = (CAUSE, LEAK_SIZE)
    return LookupTable(
        "scaled",
        [language.text(f"columns.{dimension}") for dimension in down],
        [
            f"{language.class_label(label, '')} (×{language.number(scale)})"
            for label, scale in zip(classes, scales, strict=True)
        ],
        [
            (list(_labels(cell, down, language)), [_entry(cell, language, scale) for scale in scales])
            for cell in counted
        ],
        # Not the cells' own share: leaks of unknown size have rows here. An assessment also counts what has no row.
        unknown_share=unlisted / (total + unlisted) if unlisted else 0,
        total=[Entry(_per_metre(total * scale, language)) for scale in scales],
    )


def _labels(cell: Row, dimensions: tuple[str, ...], language: Language) -> tuple[str, ...]:
    return tuple(label_of(cell, dimension, language) for dimension in dimensions)


def _entry(cell: Row, language: Language, scale: float = 1) -> Entry:
    """A cell without incidents shows its upper bound: a 0 would be copied into a calculation."""
    if cell["frequency"] == 0 and cell["frequency_upper"] is not None:
        text = f"≤{_per_metre(cell['frequency_upper'] * scale, language)}"
    else:
        text = _per_metre(cell["frequency"] * scale, language)
    assessed = _per_metre(cell[_ASSESSED], language) if cell.get(_ASSESSED) else ""
    return Entry(text, cell_tools.marks_of(cell), cell_tools.is_weak(cell), "" if text.endswith(assessed) else assessed)


def _per_metre(per_km: float, language: Language) -> str:
    return language.scientific(per_km / METRES_PER_KM, _DIGITS)
