"""The work of the benchmark's part on maps, each in its own process. It prints its time, without the imports."""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import geopandas
import polars as pl

from faalkans.assessment.register.config import open_register
from faalkans.assessment.register.found import find_in_maps
from faalkans.core import inputs
from faalkans.core.workspace import Workspace
from faalkans.settings import Settings
from faalkans.tables.maps import FOUND_ROWS

_ZONES_M = 55


def rows(folder: Path) -> pl.DataFrame:
    """Hash and read the files of a raw_data/crossings, and find the rows. Give their totals by trajectory."""
    files = inputs.scan(Workspace(folder.parents[1])).files
    result = find_in_maps(open_register(files), Settings())
    if faults := [each for each in result.findings if each.severity != "note"]:
        raise SystemExit(f"The maps were not read cleanly: {faults}")
    crossings = (pl.col("kind") == "crossing").sum()
    by_trajectory = result.tables[FOUND_ROWS.name].group_by("trajectory")
    return by_trajectory.agg(metres=pl.col("measured_m").sum(), crossings=crossings, rows=pl.len())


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
