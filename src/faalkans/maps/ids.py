"""The id of a found row: its trajectory, its point in whole metres, and a digest of what it is."""

import hashlib
import json

import polars as pl

from faalkans.maps import attributes

_DIGEST_LENGTH = 6
_FORM = rf"(?s)^(?<trajectory>.*)_(?<x>-?\d+)_(?<y>-?\d+)_(?<digest>[0-9a-f]{{{_DIGEST_LENGTH}}})(?:-\d+)?$"


def with_ids(rows: pl.DataFrame) -> pl.DataFrame:
    """Give each row its id, and sort by that. Rows that would share one are all numbered."""
    what = attributes.identity(rows).with_columns(rows["kind"])
    distinct = what.unique()
    digests = distinct.with_columns(digest=pl.Series([_digest(row) for row in distinct.rows()], dtype=pl.String))
    digest = what.join(digests, on=what.columns, how="left", nulls_equal=True, maintain_order="left")["digest"]
    whole_metres = pl.col("x", "y").round(mode="half_away_from_zero").cast(pl.Int64)
    rows = rows.with_columns(id=pl.concat_str("trajectory", whole_metres, digest, separator="_"))

    # The numbers follow from the rows themselves, and not from their order in the files.
    shared = pl.col("id").is_duplicated()
    others = [name for name in rows.columns if name not in ("id", "x", "y", "pipe")]
    numbered = rows.filter(shared).sort("id", "x", "y", *others)
    numbered = numbered.with_columns(id=pl.format("{}-{}", "id", pl.int_range(1, pl.len() + 1).over("id")))
    return pl.concat([rows.filter(~shared), numbered]).sort("id")


def parts(ids: pl.Series) -> pl.DataFrame:
    """Read ids back into trajectory, x, y and digest. These are empty for an id of another form."""
    groups = ids.cast(pl.String).str.extract_groups(_FORM).struct.unnest()
    return groups.with_columns(pl.col("x", "y").cast(pl.Float64, strict=False), id=ids.cast(pl.String))


def _digest(values: tuple[object, ...]) -> str:
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:_DIGEST_LENGTH]
