"""The pipes and dikes of a release with their verdicts and their places, for the map and the GeoPackage."""

import polars as pl

from faalkans.tables.assessments import FAIL, INCOMPLETE, NOT_APPLICABLE, PASS
from faalkans.tables.crossings import KINDS, PARALLEL
from faalkans.tables.protocol import Tables

PROVISIONAL = "provisional"
STATUSES = (FAIL, INCOMPLETE, PROVISIONAL, PASS)
"""Those of a pipe that is assessed, the most urgent first."""
EVERY_STATUS = (*STATUSES, NOT_APPLICABLE)

HAS_POINT = pl.col("x").is_not_null() & pl.col("y").is_not_null()
"""True for a row of `crossings` that can go on a map. Every row with a line has a point too."""
STRETCH = pl.when(pl.col("kind") == PARALLEL).then(pl.concat_str("pipe", "trajectory", separator="\n"))
"""Equal for the parallel pieces of one pipe along one trajectory, and null for a row that stands alone."""

_STATUS = pl.when(pl.col("verdict") == PASS, "provisional").then(pl.lit(PROVISIONAL)).otherwise("verdict")
_URGENCY = pl.col("status").replace_strict(EVERY_STATUS, range(len(EVERY_STATUS)), return_dtype=pl.Int8)


def pipes_of(release: Tables) -> pl.DataFrame:
    """Give every assessment with its `status` and its inputs, the most urgent first."""
    assessments = release.table("assessments").with_columns(status=_STATUS)
    inputs = release.table("crossings").select("crossing_id", pl.exclude(assessments.columns))
    pipes = assessments.join(inputs, on="crossing_id", maintain_order="left")
    return pipes.sort(_URGENCY, "priority", nulls_last=True, maintain_order=True)


def dikes_of(release: Tables) -> pl.DataFrame:
    """Give every dike with the result for each kind of pipe, in columns such as `crossing_status`.

    Its own `status` and `verdict` are the worse of the two, and null for a dike without pipes.
    """
    results = release.table("trajectories").with_columns(status=_STATUS).rename({"crossings": "pipes"})
    worst = results.sort(_URGENCY).unique("trajectory", keep="first").select("trajectory", "status", "verdict")
    dikes = release.table("dikes").join(worst, on="trajectory", how="left")
    for kind in KINDS:
        of_kind = results.filter(kind=kind).select("trajectory", pl.exclude("trajectory").name.prefix(f"{kind}_"))
        dikes = dikes.join(of_kind, on="trajectory", how="left")
    return dikes.sort("trajectory")
