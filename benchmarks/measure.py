"""Timing a process, and finding its peak memory."""

import itertools
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl
import psutil


@dataclass(frozen=True)
class Run:
    seconds: float
    gigabytes: float
    output: str


def python(*arguments: str | Path, exit_status: int = 0) -> Run:
    """Run Python to its end. Memory is the highest resident size of it and its children together, every 20 ms."""
    peak, ended = 0, threading.Event()

    def watch(process: psutil.Process) -> None:
        nonlocal peak
        family = [process]
        for look in itertools.count():
            if ended.wait(0.02):
                return
            with suppress(psutil.Error):
                if look % 25 == 0:  # finding the children is slow enough to disturb the run
                    family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))

    with tempfile.TemporaryFile("w+", encoding="utf-8") as log:
        start = time.perf_counter()
        process = psutil.Popen([sys.executable, *arguments], stdout=log, stderr=subprocess.STDOUT)
        threading.Thread(target=watch, args=(process,), daemon=True).start()
        process.communicate()
        seconds = time.perf_counter() - start
        ended.set()
        log.seek(0)
        output = log.read()
    if process.returncode != exit_status:
        raise SystemExit(f"{arguments} ended with {process.returncode}:\n{output}")
    return Run(seconds, peak / 1e9, output)


def faalkans(workspace: Path, *arguments: str | Path, exit_status: int = 0) -> Run:
    return python("-m", "faalkans", "--workspace", workspace, *arguments, exit_status=exit_status)


def baseline(name: str, folder: Path, module: str = "baselines") -> tuple[Run, pl.DataFrame]:
    """A baseline's run, with the time of its work alone, and its result."""
    with tempfile.TemporaryDirectory() as scratch:
        target = Path(scratch, "result.parquet")
        run = python("-m", f"benchmarks.{module}", name, folder, target)
        return replace(run, seconds=float(run.output.split()[-1])), pl.read_parquet(target.read_bytes())


def in_turns(measures: Sequence[Callable[[], Run]], repeats: int) -> list[Run]:
    """The fastest run of each. They take turns, so that a slow minute of the machine hits them all."""
    rounds = [[measure() for measure in measures] for _ in range(repeats)]
    return [fastest_of(runs) for runs in zip(*rounds, strict=True)]


def fastest_of(runs: Sequence[Run]) -> Run:
    """The run that other work on the machine disturbed least, with the highest memory of all."""
    return replace(min(runs, key=lambda run: run.seconds), gigabytes=max(run.gigabytes for run in runs))
