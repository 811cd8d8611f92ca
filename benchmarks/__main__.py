"""Run the benchmark and print its table. A result that differs from its baseline's ends the run."""

import argparse
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import polars as pl
import psutil
from polars.testing import assert_frame_equal
from tabulate import tabulate

from benchmarks import deliveries, measure
from benchmarks.crossing_register import synthetic_register
from benchmarks.measure import Run
from faalkans import inputs, new_workspace
from faalkans.pipelines import running
from faalkans.warehouse import lock
from faalkans.warehouse.stored import StoredRelease, read_release
from faalkans.workspace import Workspace

Line = tuple[str, str, str, str, str, str, str]
HEADERS = ("Work", "Gross", "Net", "Baseline", "Result", "Target", "Met")
MEMORY_GB = 1.5
SOURCE = "synthetic"
LIBRARIES = "import dagster, duckdb, great_expectations, pandera.polars, polars, scipy.special"


class Benchmark:
    def __init__(self, scratch: Path, scale: float, repeats: int) -> None:
        self.scratch, self.scale, self.repeats = scratch, scale, repeats

    @cached_property
    def _default_and_imports(self) -> list[Run]:
        """In turns and more often than the rest: a slow default would flatter every net time."""
        workspace = self._new("default")
        pairs = [(_refresh(workspace), measure.python("-c", LIBRARIES)) for _ in range(self.repeats + 2)]
        return [measure.fastest_of(runs) for runs in zip(*pairs, strict=True)]

    @property
    def default(self) -> Run:
        """The first refresh of the default workspace, which net times are counted from."""
        return self._default_and_imports[0]

    def start_up(self) -> Iterator[Line]:
        imports = self._default_and_imports[1]
        yield _at_most("refresh of the default workspace", self.default, "importing its libraries", imports, 1.5)
        duckdb = measure.fastest(lambda: measure.python("-c", "import duckdb"), 5 * self.repeats)
        commands = {
            "refresh, nothing changed": ["refresh"],
            "`sql`": ["sql", "from frequencies_by_material"],
            "`lookup`": ["lookup", "--medium", "water", "--material", "pe", "--diameter", "160"],
        }
        for work, line in commands.items():
            run = measure.fastest(lambda: measure.faalkans(self.scratch / "default", *line), 5 * self.repeats)  # noqa: B023
            yield _at_most(work, run, "`import duckdb`", duckdb, 3)

    def incidents(self) -> Iterator[Line]:
        per_year = int(1_000_000 * self.scale)
        tenth, whole = self._delivered("tenth", per_year // 10), self._delivered("whole", per_year)
        small, first = self._first_refresh(tenth), self._first_refresh(whole)
        pandas = self._pandas(whole)
        floor, _ = measure.baseline("duckdb_floor", whole / "raw_data" / SOURCE)
        work = f"{10 * per_year:,} incidents in ten files, first refresh"
        yield self._faster(work, first, "pandas", pandas, 2)
        yield self._line("the same", first, "bare DuckDB", floor, f"{self._net(first) / floor.seconds:.1f}× the floor")
        yield _memory("the same", first, f"pandas: {pandas.gigabytes:.2f} GB")
        yield _at_most("ten times the rows", first, "a tenth of them", small, 12)

        before = shutil.copytree(whole / "warehouse", self.scratch / "ten years")
        deliveries.write_year(whole / "raw_data" / SOURCE, deliveries.FIRST_YEAR + 10, per_year)
        more = measure.fastest(lambda: _refresh(whole, before), self.repeats)
        yield self._faster("one more year", more, "pandas on all files", self._pandas(whole), 5)

    def inventory(self) -> Iterator[Line]:
        workspace, pipes = self._new("inventory"), int(2_000_000 * self.scale)
        exposure = deliveries.write_inventory(workspace / "raw_data" / SOURCE, pipes)
        run = _refresh(workspace)
        total = _cells(workspace).filter(breakdown="total", period_kind="span").select("exposure")
        assert_frame_equal(total, pl.DataFrame({"exposure": [exposure]}), rel_tol=1e-9, abs_tol=0)
        yield _memory(f"an inventory of {pipes:,} pipes over 30 years", run, "")

    def crossings(self) -> Iterator[Line]:
        workspace, count = self._new("crossings"), int(100_000 * self.scale)
        for name, rows in zip(("crossings", "paths"), synthetic_register(count), strict=True):
            texts = [{key: None if value is None else str(value) for key, value in row.items()} for row in rows]
            pl.DataFrame(texts, infer_schema_length=None).write_csv(
                workspace / "raw_data" / "crossings" / f"{name}.csv"
            )
        run = self._first_refresh(workspace)

        def checked() -> Run:
            loop, wanted = measure.baseline("scipy_loop", _release(workspace).folder)
            _require_equal(_release(workspace).table("assessments"), wanted, ["crossing_id"])
            return loop

        yield self._faster(f"{count:,} crossings", run, "scipy loop", measure.fastest(checked, self.repeats), 20)

    def history(self) -> Iterator[Line]:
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
        latest = measure.fastest(lambda: _refresh(folder, before), self.repeats)
        yield _at_most(f"release {_release(folder).number}", latest, "release 1", self.default, 1.5)

    def _new(self, name: str) -> Path:
        return new_workspace.create(self.scratch / name).root

    def _delivered(self, name: str, per_year: int) -> Path:
        workspace = self._new(name)
        for year in range(deliveries.FIRST_YEAR, deliveries.FIRST_YEAR + 10):
            deliveries.write_year(workspace / "raw_data" / SOURCE, year, per_year)
        return workspace

    def _first_refresh(self, workspace: Path) -> Run:
        return measure.fastest(lambda: _refresh(workspace), self.repeats)

    def _pandas(self, workspace: Path) -> Run:
        def checked() -> Run:
            run, wanted = measure.baseline("pandas_script", workspace / "raw_data" / SOURCE)
            cells = _cells(workspace).filter(breakdown="material+diameter:fine", period_kind="year")
            _require_equal(cells.rename({"period_start": "year"}), wanted, ["year", "material", "diameter_class"])
            return run

        return measure.fastest(checked, self.repeats)

    def _net(self, run: Run) -> float:
        return max(run.seconds - self.default.seconds, 0.01)

    def _line(self, work: str, run: Run, name: str, other: Run, result: str, target: str = "", met: str = "") -> Line:
        return work, _time(run.seconds), _time(self._net(run)), f"{name}: {_time(other.seconds)}", result, target, met

    def _faster(self, work: str, run: Run, name: str, other: Run, target: float) -> Line:
        net, gross = other.seconds / self._net(run), other.seconds / run.seconds
        result = f"{net:.1f}× as fast net, {gross:.1f}× gross"
        return self._line(work, run, name, other, result, f"≥ {target}× net", _met(net >= target))


def _refresh(workspace: Path, warehouse: Path | None = None) -> Run:
    """A refresh that starts from no warehouse, or from a copy of this one."""
    shutil.rmtree(workspace / "warehouse", ignore_errors=True)
    if warehouse:
        shutil.copytree(warehouse, workspace / "warehouse")
    if hasattr(os, "sync"):
        os.sync()  # or the refresh would wait for the benchmark's own writes
    return measure.faalkans(workspace, "refresh")


def _release(workspace: Path) -> StoredRelease:
    return read_release(Workspace(workspace))


def _cells(workspace: Path) -> pl.DataFrame:
    return _release(workspace).table("frequencies").filter(source=SOURCE)


def _require_equal(found: pl.DataFrame, wanted: pl.DataFrame, key: list[str]) -> None:
    found = found.select(wanted.columns)
    assert_frame_equal(found.sort(key), wanted.cast(found.schema).sort(key), rel_tol=1e-7, abs_tol=1e-30)


def _at_most(work: str, run: Run, name: str, other: Run, target: float) -> Line:
    ratio = run.seconds / other.seconds
    baseline = f"{name}: {_time(other.seconds)}"
    return work, _time(run.seconds), "", baseline, f"{ratio:.2f}× the time", f"≤ {target}×", _met(ratio <= target)


def _memory(work: str, run: Run, baseline: str) -> Line:
    result, met = f"peak {run.gigabytes:.2f} GB", _met(run.gigabytes < MEMORY_GB)
    return work, _time(run.seconds), "", baseline, result, f"< {MEMORY_GB} GB", met


def _time(seconds: float) -> str:
    return f"{seconds:.{2 if seconds < 1 else 1}f} s"


def _met(met: bool) -> str:
    return "yes" if met else "**no**"


def main() -> None:
    parts = ("start_up", "incidents", "inventory", "crossings", "history")
    parser = argparse.ArgumentParser("python run.py benchmark", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--scale", type=float, default=1, help="the size of the data; the targets are for 1")
    parser.add_argument("--repeats", type=int, default=2, help="runs to take the fastest of")
    options = parser.parse_args()
    lines = []
    with tempfile.TemporaryDirectory(prefix="faalkans-benchmark-") as scratch:
        benchmark = Benchmark(Path(scratch), options.scale, options.repeats)
        for part in options.only:
            for line in getattr(benchmark, part)():
                print(" | ".join(line), file=sys.stderr)
                lines.append(line)
    memory = psutil.virtual_memory().total / 1e9
    print(f"Synthetic data; {os.cpu_count()} cores, {memory:.0f} GB, {platform.system()} {platform.machine()}\n")
    print(tabulate(lines, HEADERS, tablefmt="github"))


if __name__ == "__main__":
    main()
