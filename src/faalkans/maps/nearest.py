"""Find how near each row comes to its trajectory, and which sections are nearest to it."""

import numpy as np
import polars as pl
import shapely

from faalkans.maps import attributes
from faalkans.maps.dikes import Dikes
from faalkans.maps.spans import repeat_numbered
from faalkans.maps.tracks import batches

_STEP_M = 1
"""Where different sections lie near a row, the nearest is looked up at points at most this far apart."""
_TIE_M = 0.001
_ROWS_AT_ONCE = 2000
_PAIRS_AT_ONCE = 5000


def sections(lines: np.ndarray, trajectory: np.ndarray, dikes: Dikes) -> tuple[np.ndarray, pl.DataFrame]:
    """Give each line's least distance to its trajectory, and the sections that are nearest to any part of it.

    The frame has the columns `row` and `line`. Of sections with equal attributes it names the first.
    """
    first_equal = attributes.first_equal(dikes.sections.drop("water_side"))[dikes.segments.line]
    least, found = np.zeros(len(lines)), [np.empty((0, 2), np.int64)]
    for batch in batches(len(lines), _ROWS_AT_ONCE):
        some = lines[batch]
        bounds = shapely.bounds(some)
        row, segment = dikes.near(bounds[:, :2], bounds[:, 2:])
        own = dikes.trajectory[segment] == trajectory[batch][row]
        row, segment = row[own], segment[own]
        distance = shapely.distance(some[row], dikes.tree.geometries[segment])
        least[batch] = _least(distance, row, len(some))
        section = first_equal[segment]
        nearest = distance <= least[batch][row] + _TIE_M

        in_zones = distance <= dikes.farthest_m + _TIE_M
        lowest = _least(section[nearest], row[nearest], len(some))
        mixed = in_zones & np.isin(row, row[in_zones & (section != lowest[row])])
        for pairs in _in_parts(np.flatnonzero(mixed), row):
            nearest[pairs] |= _nearest_somewhere(some, row[pairs], segment[pairs], dikes)
        found.append(np.column_stack([row[nearest] + batch.start, section[nearest]]))
    return least, pl.DataFrame(np.concatenate(found), schema=["row", "line"], orient="row").unique()


def _in_parts(pairs: np.ndarray, row: np.ndarray) -> list[np.ndarray]:
    """Split pairs between rows, so that a dike with a point at every metre does not fill the memory."""
    rows = row[pairs]
    return np.split(pairs, np.unique(np.searchsorted(rows, rows[_PAIRS_AT_ONCE::_PAIRS_AT_ONCE])))


def _nearest_somewhere(lines: np.ndarray, row: np.ndarray, segment: np.ndarray, dikes: Dikes) -> np.ndarray:
    """Say for each pair of a row and a segment whether the segment is the nearest for some point of the row."""
    rows, row = np.unique(row, return_inverse=True)
    points, row_of_point = shapely.get_coordinates(shapely.segmentize(lines[rows], _STEP_M), return_index=True)
    borders = np.searchsorted(row_of_point, np.arange(len(rows) + 1))
    pair, step = repeat_numbered(np.diff(borders)[row])
    point = borders[row][pair] + step

    start = dikes.segments.start[segment] @ [1, 1j]
    vector = dikes.segments.end[segment] @ [1, 1j] - start
    # Seen from the segment, which then runs from 0 to 1.
    seen = ((points @ [1, 1j])[point] - start[pair]) * (1 / vector)[pair]
    distance = np.abs(seen - seen.real.clip(0, 1)) * np.abs(vector)[pair]
    nearest = np.zeros(len(segment), bool)
    nearest[pair[distance <= _least(distance, point, len(points))[point] + _TIE_M]] = True
    return nearest


def _least(values: np.ndarray, group: np.ndarray, count: int) -> np.ndarray:
    least = np.full(count, np.inf)
    np.minimum.at(least, group, values.astype(float))
    return least
