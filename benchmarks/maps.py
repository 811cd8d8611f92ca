"""The benchmark's part on maps: finding rows in large layers, and reading a large KLIC delivery."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import polars as pl

from benchmarks import map_files, measure
from benchmarks.measure import Run
from benchmarks.table import Comparison

InTurns = Callable[..., list[Run]]
_FOLDER = Path("raw_data", "crossings")
_work = partial(measure.baseline, module="map_work")


def layers(scratch: Path, scale: float, in_turns: InTurns) -> Iterator[Comparison]:
    dike_km, segments = int(17_000 * scale), int(1_000_000 * scale)
    whole, tenth = scratch / "whole" / _FOLDER, scratch / "tenth" / _FOLDER
    # The dikes shrink with the pipes. With the same dikes, their fixed cost would hide how the time grows.
    map_files.write_layers(whole, dike_km, segments)
    map_files.write_layers(tenth, dike_km // 10, segments // 10)
    wanted, row_counts = _work("totals", whole)[1], []

    def find() -> Run:
        run, found = _work("rows", whole)
        _require_equal(found, wanted)
        row_counts.append(found["rows"].sum())
        return run

    run, small, overlay = in_turns(find, lambda: _work("rows", tenth)[0], lambda: _work("overlay", whole)[0])
    work = f"{segments:,} segments of pipe and {dike_km:,} km of dike, to {row_counts[0]:,} rows"
    yield Comparison(work, run, "slower", 3, "geopandas", overlay)
    yield Comparison("the same", run, "memory", 2, "geopandas", overlay)
    yield Comparison("ten times the segments", run, "slower", 12, "a tenth of them", small)


def delivery(scratch: Path, scale: float, in_turns: InTurns) -> Iterator[Comparison]:
    megabytes = 200 * scale
    mains = map_files.write_delivery(scratch / _FOLDER, megabytes)

    def find() -> Run:
        run, found = _work("rows", scratch / _FOLDER)
        _require_equal(found, pl.DataFrame({"trajectory": "T1", "metres": 110 * mains, "crossings": mains}))
        return run

    (run,) = in_turns(find)
    yield Comparison(f"a KLIC delivery with {megabytes:g} MB of XML, to rows", run, "memory", 1)


def _require_equal(found: pl.DataFrame, wanted: pl.DataFrame) -> None:
    """Compare the totals. Those of geopandas have corners in round ends, and miss a pipe that stops 1 mm short."""
    both = found.join(wanted, on="trajectory", how="full", suffix="_wanted").fill_null(0)
    metres_off = (both["metres"] - both["metres_wanted"]).abs() > 2 + 0.001 * both["metres_wanted"]
    crossings_off = (both["crossings"].cast(pl.Int64) - both["crossings_wanted"]).abs()
    if metres_off.any() or crossings_off.sum() > 1 + both["crossings"].sum() / 2000:
        raise SystemExit(f"The rows differ from what they should be:\n{both.filter(metres_off | (crossings_off > 0))}")
