"""The charts of a source's frequencies: by material, diameter, pressure, decade and cause, and by year."""

from dataclasses import dataclass

import polars as pl

from faalkans.core import grouped
from faalkans.frequencies.trends import UNSPLIT_BUT_MATERIAL
from faalkans.report import cells as cell_tools
from faalkans.report.cells import (
    CAUSE,
    DECADE,
    DIAMETER,
    MATERIAL,
    PRESSURE,
    breakdowns,
    is_weak,
    label_of,
    name_of,
    place_in,
)
from faalkans.report.charts import Chart, Dot, Row, dot_panels
from faalkans.report.language import Language
from faalkans.tables.columns import ALL
from faalkans.tables.trends import TOO_LITTLE_DATA

_SPLITS = {
    "by_material": ((MATERIAL,),),
    "by_diameter": ((MATERIAL, DIAMETER), (DIAMETER,)),
    "by_pressure": ((MATERIAL, PRESSURE), (MATERIAL, PRESSURE, DIAMETER), (PRESSURE,), (PRESSURE, DIAMETER)),
    "by_decade": ((MATERIAL, DECADE), (DECADE,), (MATERIAL, DIAMETER, DECADE)),
    "by_cause": ((CAUSE,), (MATERIAL, CAUSE)),
}
"""For each figure, the splits that can fill it, the preferred one first."""
_MIDDLE_OF_OUTLOOK_YEARS = 3
_SIGNS = {(False, False): "counted", (False, True): "weak", (True, False): "printed", (True, True): "weak_printed"}
"""By whether a cell is printed, and whether it is weak."""


@dataclass(frozen=True)
class Figure:
    title: str
    charts: list[Chart]
    cells: list[Row]

    @property
    def key(self) -> list[str]:
        """The signs that its charts use."""
        used = {_SIGNS[cell_tools.is_printed(cell), cell_tools.is_weak(cell)] for cell in self.cells}
        bounded = any(cell["frequency_upper"] is not None for cell in self.cells)
        has_zero = any(cell["frequency"] == 0 for cell in self.cells)
        is_cut = any((cell["frequency_upper"] or 0) > self.charts[0]["extent"][-1] for cell in self.cells if bounded)
        others = {"bounds": bounded, "zero": has_zero, "cut": is_cut, "uneven": any(map(_uneven, self.cells))}
        return [sign for sign in _SIGNS.values() if sign in used] + [sign for sign, drawn in others.items() if drawn]


def figures_of(cells: list[Row], language: Language) -> list[Figure]:
    """The figures for one source's cells over its whole span."""
    figures = []
    for name, splits in _SPLITS.items():
        for number, breakdown in enumerate(breakdowns(cells, *splits)):
            title = language.text(f"frequencies.{'by_wider_diameter' if number and DIAMETER in splits[0] else name}")
            figures.append(Figure(title, _charts(breakdown, language), breakdown))
            # Coarser classes add something only where the finer ones lack counts, and so bounds.
            if all(cell["incidents"] is not None for cell in breakdown):
                break
    return figures


def tooltip(cell: Row, language: Language) -> list[str]:
    bounds = language.between(language.number(cell["frequency_lower"]), language.number(cell["frequency_upper"]))
    return [
        f"{language.number(cell['frequency'])} {language.word('per', cell['exposure_unit'])}",
        f"{language.text('columns.bounds')}: {bounds}",
        f"{language.text('columns.incidents')}: {language.whole(cell['incidents'])}",
        f"{language.text('columns.reliability')}: {language.word('reliability', cell['reliability'])}",
        f"{language.text('columns.basis')}: {language.word('basis', cell['basis'])}",
    ]


def _charts(cells: list[Row], language: Language) -> list[Chart]:
    split = cell_tools.split_of(cells[0])
    axis = language.text("frequencies.axis", per=language.word("per", cells[0]["exposure_unit"]))
    if MATERIAL not in split or len(split) == 1:
        return dot_panels({"": [_dot(cell, name_of(cell, language) + _uneven(cell), language) for cell in cells]}, axis)
    panels = {
        title: [_dot(cell, name_of(cell, language, without=MATERIAL), language) for cell in some]
        for title, some in grouped(cells, lambda cell: label_of(cell, MATERIAL, language) + _uneven(cell)).items()
    }
    return dot_panels(panels, axis)


def _uneven(cell: Row) -> str:
    return " ~" if cell["overdispersed"] else ""


def _dot(cell: Row, label: str, language: Language) -> Dot:
    return Dot(
        label,
        cell["frequency"],
        [name_of(cell, language), *tooltip(cell, language)],
        cell["frequency_lower"],
        cell["frequency_upper"],
        weak=cell_tools.is_weak(cell),
        printed=cell_tools.is_printed(cell),
    )


def trends_by_source(
    trends: pl.DataFrame, frequencies: pl.DataFrame, window_years: int, language: Language
) -> dict[str, list[Row]]:
    """Give each source's trends with their outlook and `chart`, which is None for a material with too little data."""
    unsplit = frequencies.filter(UNSPLIT_BUT_MATERIAL)
    series = grouped(unsplit.sort("period_start").to_dicts(), lambda cell: (cell["source"], cell[MATERIAL]))
    rows = []
    for trend in sorted(trends.to_dicts(), key=lambda trend: place_in(trend, MATERIAL)):
        cells = series[trend["source"], trend[MATERIAL]]
        with_outlook = next((cell for cell in cells if cell["outlook"] is not None), {})
        row = trend | {name: with_outlook.get(name) for name in ("outlook", "outlook_lower", "outlook_upper")}
        rows.append(row | {"chart": _chart(row, cells, window_years, language)})
    return grouped(rows, lambda trend: trend["source"])


def _chart(trend: Row, cells: list[Row], window_years: int, language: Language) -> Chart | None:
    years = _of_length(cells, 1)
    if len(years) < 2 or (trend["verdict"] == TOO_LITTLE_DATA and trend[MATERIAL] != ALL):
        return None
    return {
        "kind": "trend",
        "title": language.word(MATERIAL, trend[MATERIAL]),
        "axis": language.word("per", years[0]["exposure_unit"]),
        "years": [_point(cell, language) for cell in years],
        "windows": [_point(cell, language) for cell in _of_length(cells, window_years)],
        "fitted": None if trend["fitted_start"] is None else _fitted(trend),
        "outlook": None if trend["outlook"] is None else _outlook_point(trend, language),
    }


def _outlook_point(trend: Row, language: Language) -> Row:
    value, lower, upper = trend["outlook"], trend["outlook_lower"], trend["outlook_upper"]
    return {
        "year": trend["period_end"] + _MIDDLE_OF_OUTLOOK_YEARS,
        "value": value,
        "lower": lower,
        "upper": upper,
        "tooltip": [
            f"{language.text('columns.outlook')}: {language.number(value)}",
            f"{language.text('columns.outlook_range')}: {language.between(*map(language.number, (lower, upper)))}",
        ],
    }


def _of_length(cells: list[Row], years: int) -> list[Row]:
    """By their years and not their period_kind: a window that is the whole span is listed as the span."""
    dated = (cell for cell in cells if None not in (cell["period_start"], cell["period_end"]))
    return list({c["period_start"]: c for c in dated if c["period_end"] - c["period_start"] + 1 == years}.values())


def _point(cell: Row, language: Language) -> Row:
    first, last = cell["period_start"], cell["period_end"]
    return {
        "year": (first + last) / 2,
        "value": cell["frequency"],
        "lower": cell["frequency_lower"],
        "upper": cell["frequency_upper"],
        "weak": is_weak(cell),
        "tooltip": [str(first) if first == last else f"{first}–{last}", *tooltip(cell, language)],
    }


def _fitted(trend: Row) -> dict[str, list[float]]:
    first = trend["period_start"]
    years = list(range(first, trend["period_end"] + 1))
    return {"x": years, "y": [trend["fitted_start"] * (1 + trend["yearly_change"]) ** (year - first) for year in years]}
