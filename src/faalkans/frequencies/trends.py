"""Test whether the frequency of a source and material changes over the years."""

from typing import Any

import numpy as np
import polars as pl

from faalkans.core.cache import Result
from faalkans.frequencies import yearly_counts
from faalkans.messages import Message
from faalkans.settings import Method
from faalkans.tables import frames
from faalkans.tables.columns import ALL
from faalkans.tables.frequencies import CELL_DIMENSIONS
from faalkans.tables.messages import MESSAGES
from faalkans.tables.sentences import Writer
from faalkans.tables.trends import FALLING, NONE, RISING, TOO_LITTLE_DATA, TRENDS

UNSPLIT_BUT_MATERIAL = pl.all_horizontal(pl.col(name) == ALL for name in CELL_DIMENSIONS if name != "material")
COUNTED = pl.col("incidents").is_not_null() & pl.col("exposure").is_not_null()


def compute(frequencies: pl.DataFrame, method: Method) -> Result:
    """Compute the table `trends`, from the yearly cells of the frequencies."""
    rows = [_fit_trend(series, method) for series in yearly_series(frequencies)]
    notes = Writer()
    notes.keep(row["note"] for row in rows)
    table = frames.conform(pl.DataFrame(rows, schema=frames.schema(TRENDS)), TRENDS)
    return Result({TRENDS.name: table, MESSAGES.name: notes.table()})


def yearly_series(frequencies: pl.DataFrame) -> list[pl.DataFrame]:
    """List the yearly cells of each source and material, in order and not split by anything else."""
    return (
        frequencies.filter(pl.col("period_kind") == "year", UNSPLIT_BUT_MATERIAL)
        .sort("source", "material", "period_start", "breakdown")
        .unique(["source", "material", "period_start"], keep="first", maintain_order=True)
        .partition_by("source", "material", maintain_order=True)
    )


def _fit_trend(cells: pl.DataFrame, method: Method) -> dict[str, Any]:
    series = cells.filter(COUNTED)
    incidents = int(series["incidents"].sum())
    first, last = cells["period_start"][0], cells["period_start"][-1]
    row = {
        **cells.select("source", "medium", "material", "basis", "synthetic").row(-1, named=True),
        "period_start": first,
        "period_end": last,
        "years": series.height,
        "incidents": incidents,
        "verdict": TOO_LITTLE_DATA,
    }
    if series.height < method.trend_min_years:
        return row | {"note": Message("frequencies.few_years", years=series.height, needed=method.trend_min_years)}
    if incidents < method.trend_min_incidents:
        return row | {
            "note": Message("frequencies.few_incidents", incidents=incidents, needed=method.trend_min_incidents)
        }

    years, counts, exposures = series.select("period_start", "incidents", "exposure").cast(pl.Float64).to_numpy().T
    fit = yearly_counts.fit(years, counts, exposures, method.confidence)
    if fit is None:
        return row | {"note": Message("frequencies.no_slope")}
    with np.errstate(over="ignore"):
        changes = np.expm1([fit.slope, fit.slope - fit.margin, fit.slope + fit.margin])
        change, lower, upper = map(float, changes)
        fitted = [fit.frequency(first), fit.frequency(last)]
    if not np.isfinite([upper, *fitted]).all():
        return row | {"note": Message("frequencies.scattered")}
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
        "note": Message("frequencies.gaps", years=gaps) if gaps else None,
    }
