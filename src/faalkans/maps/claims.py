"""Let an id in a details file follow its row when the lines have been redrawn."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from faalkans.maps import ids
from faalkans.settings.maps import MapSettings
from faalkans.tables.crossings import PARALLEL


@dataclass(frozen=True)
class Claims:
    rows: pl.DataFrame
    """The rows, in the same order. One that is claimed has the id that claimed it."""
    claimed: dict[str, str]
    """Each id that claimed a row, with the id that the row would have had."""
    unsettled: dict[str, list[str]]
    """Each id that is gone and claims nothing, with the rows that it could mean: none, several, or one that another
    id could mean too."""


def claim(wanted: Iterable[str], rows: pl.DataFrame, settings: MapSettings) -> Claims:
    """Give each wanted id that is gone to the one unclaimed row near it with the same trajectory and digest."""
    named = pl.Series("id", list(wanted), pl.String).drop_nulls().unique().sort()
    gone = named.filter(~named.is_in(rows["id"].implode()))
    free = rows.filter(~pl.col("id").is_in(named.implode()))
    radius = pl.when(kind=PARALLEL).then(settings.claim_parallel_m).otherwise(settings.claim_crossing_m)
    candidates = ids.parts(free["id"]).with_columns(free.select(radius=radius))

    # Only rows in the same or a next strip of the map are compared, since a street may have thousands of equal pieces.
    strip = (pl.col("x") // (max(settings.claim_parallel_m, settings.claim_crossing_m) + 1)).cast(
        pl.Int64, strict=False
    )
    searched = pl.concat(ids.parts(gone).with_columns(strip=strip + step) for step in (-1, 0, 1))
    pairs = searched.join(candidates.with_columns(strip=strip), on=["trajectory", "digest", "strip"], suffix="_row")
    squared = (pl.col("x") - pl.col("x_row")) ** 2 + (pl.col("y") - pl.col("y_row")) ** 2
    pairs = pairs.filter(squared <= pl.col("radius") ** 2).select("id", "id_row").sort("id", "id_row")

    claimed = dict(pairs.filter(pl.col("id").is_unique() & pl.col("id_row").is_unique()).rows())
    near = dict(pairs.group_by("id").agg("id_row").rows())
    unsettled = {each: near.get(each, []) for each in gone if each not in claimed}
    if claimed:
        rows = rows.with_columns(pl.col("id").replace({new: old for old, new in claimed.items()}))
    return Claims(rows, claimed, unsettled)
