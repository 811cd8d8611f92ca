"""Find the rows of the register in the lines of dikes and pipes."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import shapely

from faalkans.maps import attributes, crossings, ids, joining, nearest, parallel, zones
from faalkans.maps.dikes import WIDTHS, Dikes, as_wkt
from faalkans.maps.spans import PER_METRE, Spans
from faalkans.maps.tracks import Pairs, Tracks
from faalkans.settings import Method
from faalkans.settings.maps import MapSettings
from faalkans.tables.crossings import CROSSING, INNER, OUTER, PARALLEL, REGISTER_FILE

_FOUND = ("id", "kind", "zone", *WIDTHS, "length_m", "distance_m", "x", "y", "measured_m", "wkt", "pipe")
_ROUNDING_M = 0.002
"""What a row's metres may differ by, since they are given in millimetres."""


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


def find_rows(dikes: Lines, pipes: Lines, settings: MapSettings, method: Method | None = None) -> Found:
    """Find every crossing and every parallel piece of the pipes in the zones of the dikes.

    The method says what an empty cell stands for, which decides the safe value where lines differ.
    """
    method = method or Method()
    dikes, pipes = _with_length(dikes), _with_length(pipes)
    merged = Dikes.merge(dikes.table, dikes.geometry, settings)
    texts, numbers = attributes.IDENTITY[:3], attributes.IDENTITY[3:]
    table = attributes.with_missing(
        pipes.table, **dict.fromkeys(texts, pl.String), **dict.fromkeys(numbers, pl.Float64)
    )
    joined = joining.join(pipes.geometry, attributes.first_equal(attributes.identity(table)), settings.join_within_m)
    joined = joining.open_rings(joined, merged.tree, merged.farthest_m)
    pairs = Pairs.find(joined, merged)
    tracks = Tracks.lay(joined, merged, pairs)
    cover = zones.cover(tracks, merged, pairs)

    meetings = crossings.meetings(cover)
    stretches = crossings.stretches(meetings, cover.zones, settings)
    measured = crossings.measure(meetings, stretches, cover)
    crossing_rows = _describe(stretches, meetings.middle, tracks, merged, table, method).with_columns(
        # A line that is cut short must not make a crossing look safer: the zone's width is the least that counts.
        *(pl.max_horizontal(width, measured[width]) for width in WIDTHS),
        kind=pl.lit(CROSSING),
    )
    pieces, zone = parallel.pieces(cover, stretches, settings)
    parallel_rows = _describe(pieces, pieces.middle, tracks, merged, table, method).with_columns(
        zone, kind=pl.lit(PARALLEL), length_m=pl.col("measured_m").clip(1 / 1000, settings.parallel_piece_m)
    )

    rows = pl.concat([crossing_rows.drop("distance_m"), parallel_rows.drop(WIDTHS)], how="diagonal")
    rows = rows.with_columns(distance_m=_distance_to_the_crest()).drop("lowest_offset_m", "highest_offset_m")
    rows = ids.with_ids(rows.with_columns(pl.col(*WIDTHS, "length_m", "distance_m", "x", "y", "measured_m").round(3)))
    rows = rows.with_columns(pipe=pl.col("id").first().over("pipe")).select(*_FOUND, pl.exclude(_FOUND))
    return Found(rows, merged.trajectories(), _account(rows, cover.zones, meetings, tracks, merged.names))


def _with_length(lines: Lines) -> Lines:
    """Leave out lines that are only a point. They have no metres, and would keep their neighbours from joining."""
    kept = shapely.length(lines.geometry) >= 1 / PER_METRE
    return lines if kept.all() else Lines(lines.table.filter(kept), lines.geometry[kept])


def _describe(
    spans: Spans, point: np.ndarray, tracks: Tracks, dikes: Dikes, pipes: pl.DataFrame, method: Method
) -> pl.DataFrame:
    """Give each span its place, its line, and the attributes of its pieces of pipe and its nearest sections of dike."""
    lines = tracks.lines_of(spans)
    distance, sections = nearest.sections(lines, tracks.trajectory_at(point), dikes)
    # Of several offsets, the lowest matters on the water side and the highest on the land side.
    offsets = dikes.sections.with_columns(lowest_offset_m="offset_m").rename({"offset_m": "highest_offset_m"})
    of_dike = attributes.of_rows(offsets.drop("water_side"), sections, method)
    row, segment = tracks.segments_of(spans)
    of_pipe = attributes.of_rows(pipes, pl.DataFrame({"row": row, "line": tracks.pipes.line[segment]}).unique(), method)
    x, y = tracks.point_at(point).T
    place = {"x": x, "y": y, "distance_m": distance, "measured_m": shapely.length(lines), "wkt": as_wkt(lines)}
    pipe = tracks.pipes.chain[tracks.segment_at(point)]
    return attributes.side_by_side(of_pipe.drop(_FOUND, strict=False), of_dike, method).with_columns(
        pl.DataFrame(place | {"pipe": pipe})
    )


def _distance_to_the_crest() -> pl.Expr:
    """Measure from the middle of the crest, where the line is its edge. On an unknown side, that is the nearer."""
    to_water, to_land = -pl.col("lowest_offset_m"), pl.col("highest_offset_m")
    nearer = pl.when(zone=OUTER).then(to_water).when(zone=INNER).then(to_land)
    distance = pl.col("distance_m") - nearer.otherwise(pl.max_horizontal(to_water, to_land))
    return distance.clip(0, REGISTER_FILE["distance_m"].maximum)


def _account(rows: pl.DataFrame, zones: Spans, meetings: Spans, tracks: Tracks, names: pl.Series) -> pl.DataFrame:
    """Set the pipe in the zones, before any of it was cut into rows, against the lines of the rows."""
    metres = np.bincount(tracks.trajectory_at(zones.start), zones.metres, len(names)).astype(float)
    points = np.bincount(tracks.trajectory_at(meetings.start), minlength=len(names))
    in_zones = pl.DataFrame({"trajectory": names, "pipe_m": metres.round(3), "intersections": points})
    in_rows = rows.group_by("trajectory").agg(
        pl.col("measured_m").sum().round(3), crossings=(pl.col("kind") == CROSSING).sum().cast(pl.Int64), rows=pl.len()
    )
    account = in_zones.join(in_rows, on="trajectory", how="left", maintain_order="left").fill_null(0)
    same_metres = (pl.col("pipe_m") - pl.col("measured_m")).abs() <= _ROUNDING_M * (pl.col("rows") + 5)
    return account.with_columns(balanced=same_metres & (pl.col("intersections") == pl.col("crossings"))).drop("rows")
