"""A small map around a pipe: the dikes, the pipe, and the other pipes nearby. North is up, and a unit is a metre."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from faalkans.tables.protocol import Tables

WIDTH_M, HEIGHT_M = 400, 240


@dataclass(frozen=True)
class Location:
    x: float
    y: float
    crs: str | None
    dikes: str
    """This and the next two are the data of an SVG path, with the pipe's point at 0, 0."""
    others: str
    pipe: str


def draw(pipe: dict[str, Any], release: Tables) -> Location | None:
    x, y = pipe["x"], pipe["y"]
    if x is None or y is None:
        return None
    dikes = release.table("dikes")
    is_near = ((pl.col("x") - x).abs() < WIDTH_M) & ((pl.col("y") - y).abs() < WIDTH_M)
    others = release.table("crossings").filter(is_near, pl.col("crossing_id") != pipe["crossing_id"])
    paths = (_path(lines, x, y) for lines in (dikes["wkt"].to_list(), others["wkt"].to_list(), [pipe["wkt"]]))
    return Location(x, y, dikes["crs"][0] if dikes.height else None, *paths)


def _path(lines: list[str | None], x: float, y: float) -> str:
    """Give the parts of these lines, in well-known text, that the map shows."""
    if not any(lines):
        return ""
    import shapely

    window = (x - WIDTH_M / 2, y - HEIGHT_M / 2, x + WIDTH_M / 2, y + HEIGHT_M / 2)
    parts = shapely.get_parts(shapely.clip_by_rect(shapely.from_wkt([line for line in lines if line]), *window))
    return "".join(
        "M" + "L".join(f"{east - x:.1f} {y - north:.1f}" for east, north in shapely.get_coordinates(part))
        for part in parts
    )
