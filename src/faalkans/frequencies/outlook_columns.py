"""Add the outlook to the table `frequencies`."""

from graphlib import TopologicalSorter

import numpy as np
import polars as pl

from faalkans.frequencies import cell_rates, outlook
from faalkans.frequencies.outlook import Floats
from faalkans.settings import Method
from faalkans.tables.columns import ALL, UNKNOWN
from faalkans.tables.frequencies import OUTLOOK_COLUMNS, PIPE_DIMENSIONS

_NAMES = [column.name for column in OUTLOOK_COLUMNS]
_HAS_OUTLOOK = (
    (pl.col("period_kind") == "span")
    & (pl.col("exposure_unit") == "km_year")
    & pl.all_horizontal(pl.col("cause", "leak_size") == ALL)
    & pl.all_horizontal(pl.col(PIPE_DIMENSIONS) != UNKNOWN)
    & pl.col("incidents").is_not_null()
    & (pl.col("exposure") > 0)
)


def add(frequencies: pl.DataFrame, sources: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Give the frequencies with their outlook. Sources with a reference come after those without."""
    values = np.full((frequencies.height, len(_NAMES)), np.nan)

    def so_far() -> pl.DataFrame:
        return frequencies.hstack(pl.DataFrame(values, _NAMES, orient="row").fill_nan(None))

    # A printed rate with its count implies an exposure.
    implied = pl.when(pl.col("frequency") > 0).then(pl.col("incidents") / pl.col("frequency"))
    cells = frequencies.with_row_index("row").with_columns(pl.col("exposure").fill_null(implied)).filter(_HAS_OUTLOOK)
    references = dict(sources.select("source", "reference_source").rows())
    order = TopologicalSorter({source: [other] if other else [] for source, other in references.items()})
    order.prepare()
    while ready := order.get_ready():
        own = cells.filter(pl.col("source").is_in(ready)).with_columns(reference_rate=np.nan)
        if own.height and any(references[source] for source in ready):
            asked = own.with_columns(pl.col("source").replace_strict(references, return_dtype=pl.String))
            own = own.with_columns(reference_rate=cell_rates.as_assessed(asked, so_far(), sources, method))
        for breakdown in own.partition_by("source", "breakdown", "period_start", "period_end"):
            values[breakdown["row"].to_numpy()] = _of_breakdown(breakdown, method)
        order.done(*ready)
    return so_far()


def _of_breakdown(cells: pl.DataFrame, method: Method) -> Floats:
    figures = cells.select("incidents", "exposure", "reference_rate").cast(pl.Float64).to_numpy().T
    found = outlook.of_cells(outlook.design_matrix(cells), figures[0], figures[1], figures[2], method)
    lower, upper = outlook.rate_range(found.rate, found.shape, method.confidence)
    return np.column_stack([found.similar_frequency, found.credibility, found.rate, lower, upper, found.level])
