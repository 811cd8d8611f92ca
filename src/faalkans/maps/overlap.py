"""Count a pipe once where deliveries overlap.

Each delivery is clipped at its own polygon, so one pipe comes as different lines. Of each line only the stretches go
that a later delivery has too, as the same pipe in the same place.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl
import shapely
from shapely.ops import substring

from faalkans.maps import attributes
from faalkans.maps.finding import Lines

_SAME_DIRECTION = 0.9
"""The least cosine between two segments that lie on each other."""
_ROUNDING_M = 0.003
"""Coordinates are given in millimetres, so a rest that is shorter than this is no pipe."""


def once(deliveries: Sequence[Lines], within_m: float) -> tuple[Lines, float]:
    """Put the deliveries together, and give the metres that were in more than one."""
    table = pl.concat(each.table for each in deliveries)
    lines = np.concatenate([each.geometry for each in deliveries])
    if len(deliveries) == 1 or not len(lines):
        return Lines(table, lines), 0.0
    delivery = np.repeat(np.arange(len(deliveries)), [len(each.geometry) for each in deliveries])
    covered = _covered(table, lines, delivery, within_m)
    lengths = shapely.length(lines)
    kept = np.setdiff1d(np.arange(len(lines)), covered["line"].to_numpy())
    rests = _rests(covered, lengths)
    pieces = np.array([substring(lines[line], start, end) for line, start, end in rests.rows()], dtype=object)
    result = Lines(pl.concat([table[kept], table[rests["line"]]]), np.concatenate([lines[kept], pieces]))
    return result, float(lengths.sum() - shapely.length(result.geometry).sum())


def _covered(table: pl.DataFrame, lines: np.ndarray, delivery: np.ndarray, within_m: float) -> pl.DataFrame:
    """List the stretches that a later delivery has too: line, and start and end in metres along it."""
    points, of_point = shapely.get_coordinates(lines, return_index=True)
    steps = np.hypot(*np.diff(points, axis=0).T)
    is_segment = (of_point[1:] == of_point[:-1]) & (steps > 0)
    start, end, line, length = (
        points[:-1][is_segment],
        points[1:][is_segment],
        of_point[1:][is_segment],
        steps[is_segment],
    )
    before = np.cumsum(length) - length
    along = before - before[np.searchsorted(line, line)]

    segments = shapely.linestrings(np.stack([start, end], axis=1))
    own, other = shapely.STRtree(segments).query(segments, predicate="dwithin", distance=within_m)
    # Some owners give a pipe a new id in each delivery, and a pipe with one id may have been described anew.
    by_kind, by_id = (attributes.first_equal(each)[line] for each in (attributes.identity(table), table.select("id")))
    has_id = (table["id"] != "").to_numpy()[line]
    same_pipe = (by_kind[own] == by_kind[other]) | ((by_id[own] == by_id[other]) & has_id[own])
    counts = same_pipe & (delivery[line[other]] > delivery[line[own]])
    own, other = own[counts], other[counts]

    # The ends of the other segment, along the own one and across it.
    direction = (end[own] - start[own]) / length[own, None]
    normal = direction[:, ::-1] * [-1, 1]
    first, last = start[other] - start[own], end[other] - start[own]
    (x1, x2), (y1, y2) = ([(each * axis).sum(axis=1) for each in (first, last)] for axis in (direction, normal))
    low, high = np.minimum(x1, x2).clip(0, length[own]), np.maximum(x1, x2).clip(0, length[own])
    aligned = np.abs(x2 - x1) >= _SAME_DIRECTION * length[other]
    slope = np.divide(y2 - y1, x2 - x1, out=np.zeros(len(own)), where=aligned)
    apart = np.maximum(np.abs(y1 + slope * (low - x1)), np.abs(y1 + slope * (high - x1)))
    stretches = pl.DataFrame({"line": line[own], "start": along[own] + low, "end": along[own] + high})
    return stretches.filter(aligned & (apart <= within_m) & (high - low > _ROUNDING_M / 3))


def _rests(covered: pl.DataFrame, lengths: np.ndarray) -> pl.DataFrame:
    """List what lies before, between and after the covered stretches of each line."""
    lines = covered["line"].unique()
    ends = pl.DataFrame({"line": lines, "start": lengths[lines.to_numpy()], "end": lengths[lines.to_numpy()]})
    reached = pl.col("end").cum_max().shift(fill_value=0).over("line")
    gaps = pl.concat([covered, ends]).sort("line", "start").select("line", start=reached, end="start")
    return gaps.filter(pl.col("end") - pl.col("start") > _ROUNDING_M)
