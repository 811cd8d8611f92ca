"""Run the benchmark and print its table. A result that differs from its baseline's ends the run."""

import argparse
import compileall
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import polars as pl
import psutil
from polars.testing import assert_frame_equal

import faalkans.assets
from benchmarks import app, deliveries, maps, measure, table
from benchmarks.crossing_register import synthetic_register
from benchmarks.measure import Run
from benchmarks.table import Comparison
from faalkans.core import inputs
from faalkans.core.workspace import Workspace
from faalkans.export import new_workspace
from faalkans.pipelines import running
from faalkans.warehouse import lock
from faalkans.warehouse.stored import StoredRelease, read_release

MEMORY_GB, AWKWARD_MEMORY_GB = 1.5, 0.7
SOURCE = "synthetic"
LIBRARIES = "import dagster, duckdb, great_expectations, pandera.polars, polars, scipy.special"
Measure = Callable[[], Run]


class Benchmark:
    def __init__(self, scratch: Path, scale: float, repeats: int) -> None:
        self.scratch, self.scale, self.repeats = scratch, scale, repeats
        self._default_workspace = self._new("default")
        self._defaults: list[Run] = []
        self._imports: list[Run] = []

    @property
    def default(self) -> Run:
        """The first refresh of the default workspace, which net times are counted from: the fastest so far."""
        return measure.fastest_of(self._defaults)

    def start_up(self) -> Iterator[Comparison]:
        """The last part, since every other adds runs of the default refresh and of its imports."""
        misread = self._new("misread")
        file = misread / "raw_data" / "egig" / "summary_by_cause.csv"
        file.write_bytes(file.read_bytes().replace(b",8,", b",eight,", 1))
        (check,) = self._in_turns(partial(_refused_check, misread, "value 'eight'"))
        imports = measure.fastest_of(self._imports)
        yield Comparison(
            "refresh of the default workspace", self.default, "slower", 1.1, "importing its libraries", imports
        )
        yield Comparison("`check` that stops at a reading error", check, "slower", 0.5, "the same imports", imports)
        commands = {
            "refresh, nothing changed": ["refresh"],
            "`sql`": ["sql", "from frequencies_by_material"],
            "`lookup`": ["lookup", "--medium", "water", "--material", "pe", "--diameter", "160"],
        }
        quick = [partial(measure.faalkans, self._default_workspace, *line) for line in commands.values()]
        duckdb, *runs = measure.in_turns([partial(measure.python, "-c", "import duckdb"), *quick], 5 * self.repeats)
        for work, run in zip(commands, runs, strict=True):
            yield Comparison(work, run, "slower", 3, "`import duckdb`", duckdb)

    def incidents(self) -> Iterator[Comparison]:
        per_year = int(1_000_000 * self.scale)
        tenth, whole = self._delivered("tenth", per_year // 10), self._delivered("whole", per_year)
        small, first, pandas, floor = self._in_turns(
            partial(_refresh, tenth),
            partial(_refresh, whole),
            partial(_pandas, whole),
            lambda: measure.baseline("duckdb_floor", whole / "raw_data" / SOURCE)[0],
        )
        work = f"{10 * per_year:,} incidents in ten files, first refresh"
        yield Comparison(work, first, "faster", 2, "pandas", pandas)
        yield Comparison("the same", first, "floor", baseline="bare DuckDB", other=floor)
        yield Comparison("the same", first, "memory", MEMORY_GB, "pandas", pandas)
        yield Comparison("ten times the rows", first, "slower", 12, "a tenth of them", small)

        before = shutil.copytree(whole / "warehouse", self.scratch / "ten years")
        deliveries.write_year(whole / "raw_data" / SOURCE, deliveries.FIRST_YEAR + 10, per_year)
        more, pandas = self._in_turns(partial(_refresh, whole, before), partial(_pandas, whole))
        yield Comparison("one more year", more, "faster", 5, "pandas on all files", pandas)

    def inventory(self) -> Iterator[Comparison]:
        workspace, pipes = self._new("inventory"), int(2_000_000 * self.scale)
        exposure = deliveries.write_inventory(workspace / "raw_data" / SOURCE, pipes)
        (run,) = self._in_turns(partial(_refresh, workspace))
        total = _cells(workspace).filter(breakdown="total", period_kind="span").select("exposure")
        assert_frame_equal(total, pl.DataFrame({"exposure": [exposure]}), rel_tol=1e-9, abs_tol=0)
        yield Comparison(f"an inventory of {pipes:,} pipes over 30 years", run, "memory", MEMORY_GB)

    def stray_cell(self) -> Iterator[Comparison]:
        workspace = self._new("stray cell")
        deliveries.write_stray_cell(workspace / "raw_data" / SOURCE)
        run = _refused_check(workspace, "column AU and row 1048576")
        yield Comparison("`check` that refuses a stray cell far down a sheet", run, "memory", AWKWARD_MEMORY_GB)

    def materials(self) -> Iterator[Comparison]:
        workspace = self._new("materials")
        deliveries.write_materials(workspace / "raw_data" / SOURCE, 3000)
        run = _refused_check(workspace, "3,000 different values for material")
        yield Comparison("`check` that refuses 3,000 materials", run, "memory", AWKWARD_MEMORY_GB)

    def crossings(self) -> Iterator[Comparison]:
        workspace, count = self._new("crossings"), int(100_000 * self.scale)
        for name, rows in zip(("crossings", "paths"), synthetic_register(count), strict=True):
            texts = [{key: None if value is None else str(value) for key, value in row.items()} for row in rows]
            pl.DataFrame(texts, infer_schema_length=None).write_csv(
                workspace / "raw_data" / "crossings" / f"{name}.csv"
            )
        run, loop = self._in_turns(partial(_refresh, workspace), partial(_loop, workspace))
        yield Comparison(f"{count:,} crossings", run, "faster", 20, "scipy loop", loop)

    def maps(self) -> Iterator[Comparison]:
        yield from maps.layers(self.scratch / "layers", self.scale, self._in_turns)
        yield from maps.delivery(self.scratch / "delivery", self.scale, self._in_turns)

    def app(self) -> Iterator[Comparison]:
        yield from app.warm_check(self._new("app"), self.scale, self._in_turns)

    def history(self) -> Iterator[Comparison]:
        folder = self._new("history")
        workspace = Workspace(folder)
        last = max(2, int(50 * self.scale))
        for number in range(1, last + 1):
            # For the last, a new byte in every source, so that it reads and computes all that the first did.
            for config in folder.glob("raw_data/*/source.toml" if number == last else "raw_data/occ/source.toml"):
                config.write_bytes(config.read_bytes() + b"\n")
            if number < last:
                with lock.writing(workspace), running.started(workspace, inputs.scan(workspace), None, print) as run:
                    run.publish()
        before = shutil.copytree(workspace.warehouse, self.scratch / "earlier releases")
        (latest,) = self._in_turns(partial(_refresh, folder, before))
        yield Comparison(f"release {_release(folder).number}", latest, "slower", 1.5, "release 1")

    def _in_turns(self, *measures: Measure) -> list[Run]:
        """The fastest run of each. The default refresh takes its turn too: a slow one would flatter every net time."""

        def default() -> Run:
            self._imports.append(measure.python("-c", LIBRARIES))
            self._defaults.append(_refresh(self._default_workspace))
            return self._defaults[-1]

        return measure.in_turns([default, *measures], self.repeats)[1:]

    def _new(self, name: str) -> Path:
        return new_workspace.create(self.scratch / name).root

    def _delivered(self, name: str, per_year: int) -> Path:
        workspace = self._new(name)
        for year in range(deliveries.FIRST_YEAR, deliveries.FIRST_YEAR + 10):
            deliveries.write_year(workspace / "raw_data" / SOURCE, year, per_year)
        return workspace


def _pandas(workspace: Path) -> Run:
    run, wanted = measure.baseline("pandas_script", workspace / "raw_data" / SOURCE)
    cells = _cells(workspace).filter(breakdown="material+diameter:fine", period_kind="year")
    _require_equal(cells.rename({"period_start": "year"}), wanted, ["year", "material", "diameter_class"])
    return run


def _loop(workspace: Path) -> Run:
    run, wanted = measure.baseline("scipy_loop", _release(workspace).folder)
    found = _release(workspace).table("assessments")
    _require_equal(found, wanted.drop("priority", "group", "score"), ["crossing_id"])
    # Scores that differ in their last digits only may swap places, so each place's score is compared.
    ranked = found.select("crossing_id", "priority").join(wanted.drop("priority"), on="crossing_id")
    _require_equal(ranked, wanted.select("priority", "group", "score"), ["priority"])
    return run


def _refresh(workspace: Path, warehouse: Path | None = None) -> Run:
    """A refresh that starts from no warehouse, or from a copy of this one."""
    shutil.rmtree(workspace / "warehouse", ignore_errors=True)
    if warehouse:
        shutil.copytree(warehouse, workspace / "warehouse")
    if hasattr(os, "sync"):
        os.sync()  # or the refresh would wait for the benchmark's own writes
    return measure.faalkans(workspace, "refresh")


def _refused_check(workspace: Path, reason: str) -> Run:
    run = measure.faalkans(workspace, "check", exit_status=1)
    if reason not in " ".join(run.output.split()):
        raise SystemExit(f"The check stopped for another reason:\n{run.output}")
    return run


def _release(workspace: Path) -> StoredRelease:
    return read_release(Workspace(workspace))


def _cells(workspace: Path) -> pl.DataFrame:
    return _release(workspace).table("frequencies").filter(source=SOURCE)


def _require_equal(found: pl.DataFrame, wanted: pl.DataFrame, key: list[str]) -> None:
    found = found.select(wanted.columns)
    assert_frame_equal(found.sort(key), wanted.cast(found.schema).sort(key), rel_tol=1e-7, abs_tol=1e-30)


def main() -> None:
    parts = ("incidents", "inventory", "stray_cell", "materials", "crossings", "maps", "app", "history", "start_up")
    parser = argparse.ArgumentParser("python run.py benchmark", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--scale", type=float, default=1, help="the size of the data; the targets are for 1")
    parser.add_argument("--repeats", type=int, default=3, help="runs to take the fastest of")
    options = parser.parse_args()
    # pip compiled the libraries. Do the same for a checkout, in case Python is set to write no bytecode.
    for package in (faalkans, faalkans.assets, faalkans.pipelines):
        compileall.compile_dir(package.__path__[0], quiet=1)
    comparisons: list[Comparison] = []
    with tempfile.TemporaryDirectory(prefix="faalkans-benchmark-") as scratch:
        benchmark = Benchmark(Path(scratch), options.scale, options.repeats)
        for part in (each for each in parts if each in options.only):
            print(f"Measuring {part} ...", file=sys.stderr)
            comparisons += getattr(benchmark, part)()
    memory = psutil.virtual_memory().total / 1e9
    print(f"Synthetic data; {os.cpu_count()} cores, {memory:.0f} GB, {platform.system()} {platform.machine()}\n")
    if options.scale != 1:
        print(f"The targets are for scale 1. At scale {options.scale:g} they say nothing.\n")
    print(table.as_markdown(comparisons, benchmark.default))


if __name__ == "__main__":
    main()
