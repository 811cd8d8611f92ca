"""The work of the benchmark's part on maps, each in its own process. It prints its time, without the imports."""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import geopandas
import polars as pl
import pyogrio
import shapely

from faalkans.maps.finding import Lines, find_rows
from faalkans.settings.maps import MapSettings

_ZONES_M = 55


def rows(folder: Path) -> pl.DataFrame:
    """Read the layers and find the rows. Give their totals by trajectory."""
    found = find_rows(_read(folder / "dikes.gpkg"), _read(folder / "pipes.gpkg"), MapSettings())
    crossings = (pl.col("kind") == "crossing").sum()
    return found.rows.group_by("trajectory").agg(metres=pl.col("measured_m").sum(), crossings=crossings, rows=pl.len())


def _read(path: Path) -> Lines:
    about, table = pyogrio.read_arrow(path)
    frame = pl.DataFrame(table)
    return Lines(frame.drop(about["geometry_name"]), shapely.from_wkb(frame[about["geometry_name"]].to_numpy()))


def overlay(folder: Path) -> pl.DataFrame:
    """Read, join and overlay with geopandas, section by section. It has one band, joins no pieces and makes no rows."""
    dikes, pipes = (geopandas.read_file(folder / f"{name}.gpkg") for name in ("dikes", "pipes"))
    met = pipes.sjoin(dikes)
    inside = pipes.overlay(dikes.set_geometry(dikes.buffer(_ZONES_M)), keep_geom_type=True)
    return pl.DataFrame({"met": len(met), "metres": inside.length.sum()})


def totals(folder: Path) -> pl.DataFrame:
    """Give the totals by trajectory as geopandas finds them. This checks the rows, and is no baseline for the time."""
    dikes, pipes = (geopandas.read_file(folder / f"{name}.gpkg") for name in ("dikes", "pipes"))
    dikes = dikes.dissolve("trajectory", as_index=False)
    inside = pipes.overlay(dikes.set_geometry(dikes.buffer(_ZONES_M, resolution=64)), keep_geom_type=True)
    met = pipes.sjoin(dikes)
    points = met.intersection(dikes.geometry[met["index_right"]], align=False).count_coordinates()
    metres = inside.length.groupby(inside["trajectory"]).sum().to_frame("metres")
    both = metres.assign(crossings=points.groupby(met["trajectory"].to_numpy()).sum()).fillna(0)
    return pl.from_pandas(both.reset_index())


if __name__ == "__main__":
    name, source, target = sys.argv[1:]
    works: tuple[Callable[[Path], pl.DataFrame], ...] = (rows, overlay, totals)
    start = time.perf_counter()
    result = {each.__name__: each for each in works}[name](Path(source))
    print(time.perf_counter() - start)
    result.write_parquet(target)
