"""Start Dagster's processes so that none outlives `serve`, and keep their logs small.

Run as a program, this module is such a process: one of Dagster's commands, beside a watch on `serve`.
"""

import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from importlib.metadata import entry_points
from logging.handlers import RotatingFileHandler
from pathlib import Path

import psutil

START_VARIABLE = "FAALKANS_STARTED"
"""Tells one start of `serve` from the next, and marks every process of that start."""
LOG_BYTES = 2_000_000

_STOP_SECONDS = 10


@contextmanager
def started(name: str, line: list[str], folder: Path, environment: dict[str, str]) -> Iterator[subprocess.Popen[bytes]]:
    """Run one of Dagster's commands in this folder, with its output in `name`.log, and end it afterwards."""
    process = subprocess.Popen(
        [sys.executable, "-m", __name__, str(os.getpid()), *line],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    logger = threading.Thread(target=_log_output, args=(process, folder / f"{name}.log"), daemon=True)
    logger.start()
    try:
        yield process
    finally:
        family = []
        with suppress(psutil.Error):
            parent = psutil.Process(process.pid)
            family = [parent, *parent.children(recursive=True)]
        _end(family)
        process.wait()
        logger.join(1)


def end_strays(folder: Path, start: str | None = None) -> None:
    """End what is left of any `serve` in this folder, or of one start of it. A kill leaves processes with no parent."""
    strays = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if process.pid != os.getpid() and process.cwd() and folder.samefile(process.cwd()):
                mark = process.environ().get(START_VARIABLE)
                if mark and start in (None, mark):
                    strays.append(process)
    # On Windows, a virtual environment's python.exe is a parent that takes its child along.
    _end([process for process in strays if process.pid != os.getppid()])


def keep_log(lines: Iterable[bytes], path: Path, most_bytes: int = LOG_BYTES) -> None:
    """Add the lines to a log. A full log replaces the one before it, whose name ends in .1."""
    with closing(RotatingFileHandler(path, maxBytes=most_bytes, backupCount=1, encoding="utf-8", delay=True)) as log:
        for line in lines:
            log.emit(logging.makeLogRecord({"msg": line.decode(errors="replace").rstrip()}))


def _log_output(process: subprocess.Popen[bytes], path: Path) -> None:
    if process.stdout:
        with process.stdout as output:
            keep_log(output, path)


def _end(family: list[psutil.Process]) -> None:
    """End these processes. A refresh may be cut short at any point."""
    for signal in ("terminate", "kill"):
        for member in family:
            with suppress(psutil.Error):
                getattr(member, signal)()
        deadline = time.monotonic() + _STOP_SECONDS
        while (family := [*filter(_is_alive, family)]) and time.monotonic() < deadline:
            time.sleep(0.05)


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False


def _end_with(server: psutil.Process, folder: Path) -> None:
    while _is_alive(server):
        time.sleep(1)
    end_strays(folder, os.environ[START_VARIABLE])
    os._exit(1)


def _main() -> None:
    server, command = psutil.Process(int(sys.argv.pop(1))), sys.argv.pop(1)
    threading.Thread(target=_end_with, args=(server, Path.cwd()), daemon=True).start()
    # Dagster's commands need not be on the PATH, but they are installed for this interpreter.
    entry_points(group="console_scripts")[command].load()()


if __name__ == "__main__":
    _main()
