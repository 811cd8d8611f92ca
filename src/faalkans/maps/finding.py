"""Find the rows of the register in the lines of dikes and pipes."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from faalkans.settings.maps import MapSettings


@dataclass(frozen=True)
class Lines:
    """Single 2D LineStrings in the working system, with one row of attributes each."""

    table: pl.DataFrame
    geometry: np.ndarray


@dataclass(frozen=True)
class Found:
    rows: pl.DataFrame
    """One row per crossing or parallel piece: id, kind, zone, outer_m, central_m, inner_m, length_m, distance_m,
    x, y, measured_m, wkt, pipe (text, equal for the rows of one joined pipe), and the columns of its pipe and its dike
    except water_side and offset_m."""
    trajectories: pl.DataFrame
    """One row per trajectory: trajectory, norm (its strictest), dike_type, length_m and wkt."""
    account: pl.DataFrame
    """One row per trajectory, measured apart from the rows: trajectory, pipe_m and intersections. Beside them are
    measured_m and crossings, which the rows add up to, and balanced, which says whether both pairs agree."""


def find_rows(dikes: Lines, pipes: Lines, settings: MapSettings) -> Found:
    """Find every crossing and every parallel piece of the pipes in the zones of the dikes."""
    raise NotImplementedError
