"""The charts of a source's frequency by year."""

import polars as pl

from faalkans.core.grouping import grouped
from faalkans.frequencies.trends import UNSPLIT_BUT_MATERIAL
from faalkans.report.cells import MATERIAL, is_weak, place_in
from faalkans.report.charts import Chart, Row
from faalkans.report.frequency_figures import tooltip
from faalkans.report.language import Language
from faalkans.tables.columns import ALL
from faalkans.tables.trends import TOO_LITTLE_DATA


def trends_by_source(
    trends: pl.DataFrame, frequencies: pl.DataFrame, window_years: int, language: Language
) -> dict[str, list[Row]]:
    """Each source's trends, every one with its `chart`; None for a material with too little data."""
    unsplit = frequencies.filter(UNSPLIT_BUT_MATERIAL)
    series = grouped(unsplit.sort("period_start").to_dicts(), lambda cell: (cell["source"], cell[MATERIAL]))
    rows = [
        trend | {"chart": _chart(trend, series[trend["source"], trend[MATERIAL]], window_years, language)}
        for trend in sorted(trends.to_dicts(), key=lambda trend: place_in(trend, MATERIAL))
    ]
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
