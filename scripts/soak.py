"""A soak test on synthetic data: deliveries mixed with kills, locked files and open readers.

    python scripts/soak.py [--deliveries 200] [--seed 1]

It stops at the first read that is not the whole release that was asked for, and fails if disk use grows.
The refreshes run in a second process, without Dagster around them. Windows' locks are simulated there.
"""

import argparse
import errno
import multiprocessing
import os
import random
import signal
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import duckdb

import faalkans
from faalkans.core import Workspace, inputs, locked_files
from faalkans.pipelines import running
from faalkans.release.status import read_status
from faalkans.warehouse import database, lock
from faalkans.warehouse.stored import all_releases, release_numbers

FAULTS = {"none": 50, "kill": 20, "scanner": 20, "stuck lock": 10}
DELIVERIES = {"sound": 85, "held": 8, "refused": 7}
LENGTH_KM = {"sound": 1000, "held": 1_000_000, "refused": -1}
# Four years of 1,000 km, and a crossing of 100 m that may have 1e-2 a year: it passes with up to 400 incidents.
EARLIER_INCIDENTS, MOST_INCIDENTS = 3 * 99, 400
MOST_GROWTH = 1.25
MOST_SLACK = 3
"""How many times larger the database may be than one that is built from the same releases in one go."""


@dataclass(frozen=True)
class Order:
    """One refresh, and what goes wrong in it."""

    fault: str
    at_rename: int
    """The rename from which a kill or a stuck lock strikes, counted from 0. A publishing refresh has 10 to 16."""
    writes_later: int
    """How many writes after that rename the kill comes."""
    accept: bool
    database_is_open: bool


class Faults:
    """An audit hook that sees every write in the warehouse, and makes it fail as the order says."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.start(Order("none", 0, 0, False, False))

    def start(self, order: Order) -> None:
        self.order = order
        self.renames = self.late_writes = 0
        self.stuck = ""
        self.tries: Counter[str] = Counter()

    def __call__(self, event: str, arguments: tuple[Any, ...]) -> None:
        is_write = event == "open" and isinstance(arguments[2], int) and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if not (is_write or event in ("os.rename", "os.remove", "os.mkdir", "shutil.rmtree")):
            return
        path = str(arguments[1 if event == "os.rename" else 0])
        if not path.startswith(str(self.workspace.warehouse)):
            return
        if event == "os.rename":
            self.stuck = path if self.renames == self.order.at_rename else self.stuck
            self.renames += 1
        if self.order.fault == "kill" and self.stuck:
            self.late_writes += 1
            if self.late_writes > self.order.writes_later:
                os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        if event in ("os.rename", "os.remove", "shutil.rmtree") and self._is_locked(event, path):
            raise PermissionError(errno.EACCES, "The file is being used by another process")

    def _is_locked(self, event: str, path: str) -> bool:
        if self.order.database_is_open and path == str(self.workspace.database):
            return True
        self.tries[path] += 1
        if self.order.fault == "scanner":
            # Python's own rmtree does not ignore an error in this hook, as it would one from the system.
            return (event != "shutil.rmtree" or path.endswith("drafts")) and self.tries[path] % 3 != 0
        return self.order.fault == "stuck lock" and event == "os.rename" and path == self.stuck


def serve_refreshes(workspace: Workspace, pipe: Connection) -> None:
    """Do a refresh for each order, and answer with how it ended."""
    locked_files.WAITS = tuple(seconds / 100 for seconds in locked_files.WAITS)
    faults = Faults(workspace)
    sys.addaudithook(faults)
    while True:
        try:
            order = pipe.recv()
        except (EOFError, ConnectionError):  # the soak test has ended
            return
        faults.start(order)
        reason = "Synthetic delivery." if order.accept else None
        try:
            with (
                lock.writing(workspace),
                running.started(workspace, inputs.scan(workspace), reason, lambda _: None) as refresh,
            ):
                status: str = refresh.publish().status
        except PermissionError:
            status = "failed"
        pipe.send(status)


class Refresher:
    """The second process. After a kill, a new one is forked with the libraries already imported, where that can be."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.context: Any = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
        self.context.set_forkserver_preload(["great_expectations", "pandera.polars", "faalkans.release.refresh"])
        self._start()

    def _start(self) -> None:
        self.pipe, theirs = self.context.Pipe()
        self.process = self.context.Process(target=serve_refreshes, args=(self.workspace, theirs), daemon=True)
        self.process.start()
        theirs.close()

    def wait(self) -> str:
        with suppress(EOFError, ConnectionError):
            return str(self.pipe.recv())
        self.process.join()
        require(self.process.exitcode != 1, "the refresh ended with the error above")
        self._start()
        return "killed"


class Soak:
    def __init__(self, folder: Path, seed: int) -> None:
        self.workspace = create_workspace(folder)
        self.random = random.Random(seed)
        self.refresher = Refresher(self.workspace)
        self.incidents: list[int] = []
        """What each release must count, from what was delivered."""
        self.readers: list[tuple[duckdb.DuckDBPyConnection, int, int]] = []
        """Each open connection, its release, and the delivery at which it is closed."""
        self.counts: Counter[str] = Counter()
        self.overhead: list[int] = []

    def deliver(self, number: int) -> None:
        """Deliver the last year again, refresh with a fault, and refresh until the outcome is the right one."""
        kind = self._choose(DELIVERIES) if number else "sound"
        incidents = self.random.choice([count for count in range(92, 114) if count != 103])
        write_year(self.workspace, 2023, incidents, LENGTH_KM[kind], number)
        self.counts[f"deliveries: {kind}"] += 1
        if kind == "sound":
            self.incidents.append(EARLIER_INCIDENTS + incidents)
        fault = self._choose(FAULTS) if number else "none"
        status = self._refresh(fault, kind)
        if status == "killed" or (status == "failed" and fault == "stuck lock"):
            require(read_status(self.workspace).state != "running", "status takes a dead refresh for a running one")
            status = self._refresh("none", kind)
        require(status in (("published", "unchanged") if kind == "sound" else (kind,)), f"{kind}, {fault}: {status}")
        require(self._latest() == len(self.incidents), "a release is missing, or was published twice")
        state = read_status(self.workspace).state
        behind = ["swap_pending", "database_altered"] if self.readers or fault == "stuck lock" else []
        expected = ["current", *behind] if kind == "sound" else [kind, *["changed"] * (fault == "stuck lock")]
        require(state in expected, f"{kind}, {fault}: the status is {state}")
        self.counts[f"status: {state}"] += 1
        self._open_and_close_readers(number)
        self.overhead.append(overhead_bytes(self.workspace))

    def _refresh(self, fault: str, kind: str) -> str:
        moment = self.random.randrange(16), self.random.randrange(4)
        self.refresher.pipe.send(Order(fault, *moment, kind == "sound", bool(self.readers)))
        self.refresher.pipe.poll(self.random.uniform(0, 2))
        self._read_latest()
        status = self.refresher.wait()
        self.counts[f"refreshes: {status}" + (f" ({fault})" if fault != "none" else "")] += 1
        self._read_latest()
        return status

    def _read_latest(self) -> None:
        if before := self._latest():
            with faalkans.connect(self.workspace.root) as connection:
                shown = self._check(connection)
            require(before <= shown <= self._latest(), f"a read gave release {shown}, and {before} was out")

    def _open_and_close_readers(self, number: int) -> None:
        for connection, release, _ in self.readers:
            require(self._check(connection) == release, "an open connection changed its release")
        for reader in [reader for reader in self.readers if reader[2] <= number]:
            reader[0].close()
            self.readers.remove(reader)
        if self.random.random() < 0.08:
            release = self.random.choice([self._latest(), self.random.randint(1, self._latest())])
            connection = faalkans.connect(self.workspace.root, release)
            self.readers.append((connection, release, number + self.random.randint(1, 3)))
            self.counts["readers left open"] += 1

    def _check(self, connection: duckdb.DuckDBPyConnection) -> int:
        """Check through a cursor that all tables are of one release, with what was delivered. Give its number."""
        self.counts["reads"] += 1
        tables = ("frequencies", "sources", "assessments", "assessment_paths", "releases", "frequency_history")
        with connection.cursor() as cursor:
            numbers = {cursor.execute(f"select max(release) from {table}").fetchall()[0][0] for table in tables}
            counted = cursor.execute("select incidents from sources").fetchall()
            history = cursor.execute("select verdict from assessment_history order by release").fetchall()
            current = cursor.execute("select verdict from assessments").fetchall()
        require(len(numbers) == 1, f"one read mixed the releases {numbers}")
        release = int(numbers.pop())
        verdicts = [("pass" if count <= MOST_INCIDENTS else "fail",) for count in self.incidents[:release]]
        require(counted == [(self.incidents[release - 1],)], f"release {release} counts {counted}")
        require(history == verdicts and current == verdicts[-1:], f"release {release} has wrong verdicts")
        return release

    def _latest(self) -> int:
        return max(release_numbers(self.workspace), default=0)

    def _choose(self, weights: dict[str, int]) -> str:
        return self.random.choices(list(weights), list(weights.values()))[0]


def require(condition: bool, problem: str) -> None:
    if not condition:
        sys.exit(f"FAILED: {problem}")


def create_workspace(folder: Path) -> Workspace:
    zones = ("outer", "central", "inner")
    paths = "".join(f"R-1,{zone},{leak},piping,1,1\n" for zone in zones for leak in ("gaping", "creeping"))
    files = {
        "faalkans.toml": '[registers]\nwater = "riverside"\n',
        "raw_data/riverside/source.toml": 'medium = "water"\nsynthetic = true\n',
        "raw_data/crossings/crossings.csv": (
            "id,medium,material,diameter_mm,dike_type,norm,budget_share,equivalent_crossings,central_m\n"
            "R-1,water,pvc,110,primary,1/10,0.1,1,35\n"
        ),
        "raw_data/crossings/paths.csv": f"crossing_id,zone,leak,mechanism,p_no_repair,p_dike_damaged\n{paths}",
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode())
    workspace = Workspace.at(folder)
    for year in (2020, 2021, 2022):
        write_year(workspace, year, 99, 1000, 0)
    return workspace


def write_year(workspace: Workspace, year: int, incidents: int, length_km: int, delivery: int) -> None:
    folder = workspace.raw_data / "riverside"
    rows = "".join(f"{year}-{delivery}-{row},{year}-{row % 12 + 1:02d}-15,pvc,110\n" for row in range(incidents))
    (folder / f"incidents_{year}.csv").write_bytes(f"id,date,material,diameter_mm\n{rows}".encode())
    lengths = f"year,material,diameter_mm,length_km\n{year},pvc,110,{length_km}\n"
    (folder / f"lengths_{year}.csv").write_bytes(lengths.encode())


def size(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def release_bytes(workspace: Workspace) -> int:
    """Measure the releases, with the raw files that they name."""
    raw = {file["sha256"]: file["size"] for release in all_releases(workspace) for file in release.manifest.files}
    return size(workspace.releases) + int(sum(raw.values()))


def overhead_bytes(workspace: Workspace) -> int:
    """Measure all that is no release and not the database: the cache, drafts, notes and readers' temporary files."""
    kept = release_bytes(workspace) + workspace.database.stat().st_size
    return size(workspace.warehouse) - kept + size(Path(tempfile.gettempdir()))


def report(soak: Soak, fresh: Path) -> None:
    """Print the counts and the disk use. Fail if the latter has grown."""
    for name, count in sorted(soak.counts.items()):
        print(f"{count:6,}  {name}")
    half = len(soak.overhead) // 2
    first, second = (sorted(part) for part in (soak.overhead[:half], soak.overhead[half:]))
    database.build(fresh, all_releases(soak.workspace))
    sizes = {
        "releases and their raw files": release_bytes(soak.workspace),
        "the database": soak.workspace.database.stat().st_size,
        "the same database, built in one go": fresh.stat().st_size,
        "all else, first half: median": first[half // 2],
        "all else, second half: median": second[half // 2],
        "all else: most": max(soak.overhead),
    }
    for name, amount in sizes.items():
        print(f"{amount / 1000:9,.0f} kB  {name}")
    require(second[half // 2] <= MOST_GROWTH * first[half // 2], "disk use beyond the releases has grown")
    require(sizes["the database"] <= MOST_SLACK * fresh.stat().st_size, "the database has grown beyond its rows")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--deliveries", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        soak = Soak(folder / "workspace", arguments.seed)
        (folder / "temporary").mkdir()
        tempfile.tempdir = str(folder / "temporary")
        for number in range(arguments.deliveries):
            soak.deliver(number)
            if number % 10 == 9:
                kilobytes = soak.workspace.database.stat().st_size // 1000, soak.overhead[-1] // 1000
                print("{} deliveries: database {:,} kB, all else {:,} kB".format(number + 1, *kilobytes), flush=True)
        report(soak, folder / "fresh.duckdb")
    print("Every read gave the whole release that it asked for, and disk use stayed flat.")


if __name__ == "__main__":
    main()
