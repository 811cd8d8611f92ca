"""Whether the frequency of a source and material changes over the years."""

import numpy as np
import polars as pl

from faalkans.core.cache import Result
from faalkans.core.text import counted
from faalkans.frequencies import yearly_counts
from faalkans.settings import Method
from faalkans.tables import frames
from faalkans.tables.columns import ALL
from faalkans.tables.frequencies import CELL_DIMENSIONS
from faalkans.tables.trends import FALLING, NONE, RISING, TOO_LITTLE_DATA, TRENDS

UNSPLIT_BUT_MATERIAL = pl.all_horizontal(pl.col(name) == ALL for name in CELL_DIMENSIONS if name != "material")
COUNTED = pl.col("incidents").is_not_null() & pl.col("exposure").is_not_null()


def compute(frequencies: pl.DataFrame, method: Method) -> Result:
    """The table `trends`, from the yearly cells of the frequencies."""
    rows = [_trend(series, method) for series in yearly_series(frequencies)]
    return Result({TRENDS.name: frames.conform(pl.DataFrame(rows, schema=frames.schema(TRENDS)), TRENDS)})


def yearly_series(frequencies: pl.DataFrame) -> list[pl.DataFrame]:
    """For each source and material, its cells of single years in order, not split by anything else."""
    return (
        frequencies.filter(pl.col("period_kind") == "year", UNSPLIT_BUT_MATERIAL)
        .sort("source", "material", "period_start", "breakdown")
        .unique(["source", "material", "period_start"], keep="first", maintain_order=True)
        .partition_by("source", "material", maintain_order=True)
    )


def _trend(cells: pl.DataFrame, method: Method) -> dict[str, object]:
    series = cells.filter(COUNTED)
    incidents = int(series["incidents"].sum())
    first, last = cells["period_start"][0], cells["period_start"][-1]
    row: dict[str, object] = {
        **cells.select("source", "medium", "material", "basis", "synthetic").row(-1, named=True),
        "period_start": first,
        "period_end": last,
        "years": series.height,
        "incidents": incidents,
        "verdict": TOO_LITTLE_DATA,
    }
    if series.height < method.trend_min_years:
        had = counted(series.height, "year")
        return row | {"note": f"It has {had} with a count and an exposure; a trend needs {method.trend_min_years}."}
    if incidents < method.trend_min_incidents:
        return row | {"note": f"It has {counted(incidents, 'incident')}; a trend needs {method.trend_min_incidents}."}

    years, counts, exposures = series.select("period_start", "incidents", "exposure").cast(pl.Float64).to_numpy().T
    fit = yearly_counts.fit(years, counts, exposures, method.confidence)
    if fit is None:
        return row | {"note": "All incidents fall in the first or in the last year: no slope can be estimated."}
    with np.errstate(over="ignore"):
        changes = np.expm1([fit.slope, fit.slope - fit.margin, fit.slope + fit.margin])
        change, lower, upper = map(float, changes)
        fitted = [fit.frequency(first), fit.frequency(last)]
    if not np.isfinite([upper, *fitted]).all():
        return row | {"note": "The years scatter too much to put bounds on a slope."}
    gaps = last - first + 1 - series.height
    return row | {
        "yearly_change": change,
        "yearly_change_lower": lower,
        "yearly_change_upper": upper,
        "fitted_start": fitted[0],
        "fitted_end": fitted[1],
        "dispersion": fit.dispersion,
        "overdispersed": fit.overdispersed,
        "verdict": RISING if lower > 0 else FALLING if upper < 0 else NONE,
        "note": f"It leaves out {counted(gaps, 'year')} without a count or an exposure." if gaps else None,
    }
