"""The rate at which the pipes of a whole cell are assessed."""

import numpy as np
import polars as pl

from faalkans.frequencies import cell_choice
from faalkans.settings import Method
from faalkans.tables import frames

_INSIDE_EDGE_MM = 1e-3
_WIDEST_MM = 1e6


def as_assessed(
    cells: pl.DataFrame, frequencies: pl.DataFrame, sources: pl.DataFrame, method: Method, *, stand_ins: bool = False
) -> pl.Series:
    """Find the rate at which `source` assesses each cell's pipes: the higher of both ends of its class, or NaN."""
    lowest, highest = pl.col("diameter_from_mm"), pl.col("diameter_to_mm").fill_null(_WIDEST_MM)
    ends = (lowest + _INSIDE_EDGE_MM, pl.when(lowest.is_not_null()).then(highest - _INSIDE_EDGE_MM))
    pipes = pl.concat(
        cells.select(
            "medium",
            "material",
            "cause",
            "source",
            diameter_mm=end,
            pressure_bar=pl.coalesce("pressure_to_bar", pl.col("pressure_from_bar") + 1),
            install_year=pl.col("install_period").str.head(4).cast(pl.Int32, strict=False),
            min_length_km=float(method.min_length_km),
            wants_pressure=False,
            wants_decade=False,
        )
        for end in ends
    )
    choose = cell_choice.choose if stand_ins else cell_choice.choose_without_stand_ins
    spans = frequencies.filter(period_kind="span")
    with frames.engine({"pipes": pipes.with_row_index("pipe"), "frequencies": spans, "sources": sources}) as connection:
        cell_choice.prepare(connection, method.confidence, method.prior_incidents)
        answers = choose(connection).pl()
    return pl.Series(np.fmax(*answers["frequency_used"].to_numpy().reshape(len(ends), cells.height)))
