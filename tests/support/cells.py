"""Small synthetic tables, for tests that start from frequencies instead of from files."""

import polars as pl

from faalkans.tables import frames
from faalkans.tables.frequencies import FREQUENCIES, SOURCES

_UNSPLIT = dict.fromkeys(
    ("material", "diameter_class", "pressure_class", "install_period", "cause", "leak_size"), "all"
)


def rows_of(table, rows):
    """A frame of the table; what a row leaves out is null."""
    return frames.conform(pl.DataFrame(list(rows), schema=frames.schema(table)), table)


def cell(incidents, exposure, start=2010, end=None, **more):
    """One row of frequencies: of a single year, or of the source's span if it has an end."""
    return {
        **_UNSPLIT,
        "source": "riverside",
        "register": "riverside",
        "medium": "water",
        "breakdown": "material" if "material" in more else "total",
        "period_kind": "year" if end is None else "span",
        "period_start": start,
        "period_end": start if end is None else end,
        "incidents": incidents,
        "exposure": exposure,
        "exposure_unit": "km_year",
        "frequency": incidents / exposure if exposure else None,
        "basis": "observed",
        "reliability": "low",
        "synthetic": True,
    } | more


def yearly(counts, exposure=100.0, first=2010, **more):
    """The cells of consecutive years; None leaves a year out."""
    return [cell(n, exposure, first + age, **more) for age, n in enumerate(counts) if n is not None]


def frequencies(cells):
    return rows_of(FREQUENCIES, cells)


def sources(cells, older=()):
    """The sources of these cells; all but the `older` ones are the latest of their register."""
    named = {each["source"]: each for each in cells}
    return rows_of(SOURCES, (each | {"latest": name not in older, "kind": "rows"} for name, each in named.items()))
