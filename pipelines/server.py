"""Run Dagster's web UI and daemon for a workspace, and stop them."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import dagster as dg
import psutil
from filelock import FileLock, Timeout

from faalkans.core import Workspace, inputs, refusal
from faalkans.messages import Message

HOST = "127.0.0.1"
WORKSPACE_VARIABLE = "FAALKANS_WORKSPACE"
START_VARIABLE = "FAALKANS_STARTED"
INSTANCE = {
    "telemetry": {"enabled": False},
    "nux": {"enabled": False},
    "concurrency": {"runs": {"max_concurrent_runs": 1}},
    "run_monitoring": {"enabled": True},
    "retention": {"sensor": {"purge_after_days": {"skipped": 1}}},
}

_LOCATION = {"python_module": {"module_name": "faalkans.pipelines.definitions", "location_name": "faalkans"}}
_RELOAD = "mutation { reloadWorkspace { __typename } }"
_STOP_SECONDS = 10
# Dagster's commands need not be on the PATH, but they are installed for this interpreter.
_CONSOLE_SCRIPT = (
    "import sys; from importlib.metadata import entry_points; "
    "entry_points(group='console_scripts')[sys.argv.pop(1)].load()()"
)


def serve(workspace: Workspace, port: int, stop: threading.Event, say: Callable[[str], None]) -> None:
    """Serve until `stop` is set. Refuses if either process ends by itself, so that a service manager sees it."""
    home = journal_file(workspace).parent
    home.mkdir(parents=True, exist_ok=True)
    with _only_server(home), ExitStack() as stack:
        _require_free(port)
        _prepare(home)
        environment = os.environ | {
            "DAGSTER_HOME": str(home),
            "DAGSTER_DISABLE_TELEMETRY": "1",
            WORKSPACE_VARIABLE: str(workspace.root),
            START_VARIABLE: str(time.time()),
        }
        commands = {
            "webserver": ["dagster-webserver", "--host", HOST, "--port", str(port)],
            "daemon": ["dagster-daemon", "run"],
        }
        processes = {
            name: stack.enter_context(_process(name, line, home, environment)) for name, line in commands.items()
        }
        journal_file(workspace).write_bytes(b"")
        journal = stack.enter_context(journal_file(workspace).open(encoding="utf-8", errors="replace"))
        loaded, ready = _definition_inputs(workspace), False
        while not stop.wait(1):
            for line in journal.read().splitlines():
                say(line)
            for name, process in processes.items():
                if process.poll() is not None and not stop.is_set():
                    message = Message("pipelines.serve.stopped", process=name, status=process.returncode)
                    raise refusal("server_stopped", message, file=f"warehouse/dagster/{name}.log")
            if not ready and _ask(port, "{ version }"):
                ready = True
                say(f"Serving at http://{HOST}:{port} and watching {workspace.raw_data}. Ctrl+C stops it.")
            # The daemon loads the definitions again every minute; the web UI only when it is told to.
            if ready and (now := _definition_inputs(workspace)) != loaded and _ask(port, _RELOAD):
                loaded = now
        for line in journal.read().splitlines():
            say(line)


def journal_file(workspace: Workspace) -> Path:
    """Give the file in which runs, which are other processes, leave their outcome."""
    return workspace.warehouse / "dagster" / "refreshes.log"


def _definition_inputs(workspace: Workspace) -> object:
    """Read what the definitions depend on: the names of the sources, and the settings."""
    try:
        settings = workspace.settings_file.read_bytes() if workspace.settings_file.is_file() else None
        return inputs.source_folders(workspace), settings
    except OSError:
        return None


def _prepare(home: Path) -> None:
    """Write Dagster's settings, create its storage before two processes race to, and close runs left by a kill."""
    # JSON is YAML.
    (home / "dagster.yaml").write_text(json.dumps(INSTANCE, indent=2), encoding="utf-8")
    (home / "workspace.yaml").write_text(json.dumps({"load_from": [_LOCATION]}, indent=2), encoding="utf-8")
    statuses = dg.DagsterRunStatus
    with dg.DagsterInstance.from_config(str(home)) as instance:
        for run in instance.get_runs(dg.RunsFilter(statuses=[statuses.STARTING, statuses.STARTED, statuses.CANCELING])):
            instance.report_run_failed(run, "The server stopped during this run.")


@contextmanager
def _only_server(home: Path) -> Iterator[None]:
    try:
        lock = FileLock(home / "serve.lock").acquire(timeout=0)
    except Timeout:
        raise refusal("already_serving", Message("pipelines.serve.already_serving")) from None
    with lock:
        yield


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError:
        raise refusal("port_in_use", Message("pipelines.serve.port_in_use", port=port)) from None


@contextmanager
def _process(name: str, line: list[str], home: Path, environment: dict[str, str]) -> Iterator[subprocess.Popen[bytes]]:
    with (home / f"{name}.log").open("wb") as log:
        process = subprocess.Popen(
            [sys.executable, "-c", _CONSOLE_SCRIPT, *line, "--workspace", "workspace.yaml"],
            cwd=home,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
        )
    try:
        yield process
    finally:
        _end(process)


def _end(process: subprocess.Popen[bytes]) -> None:
    """End a process and all that it started. A refresh may be cut short at any point."""
    family = []
    with suppress(psutil.Error):
        parent = psutil.Process(process.pid)
        family = [parent, *parent.children(recursive=True)]
    for signal in ("terminate", "kill"):
        for member in family:
            with suppress(psutil.Error):
                getattr(member, signal)()
        _, family = psutil.wait_procs(family, timeout=_STOP_SECONDS)
    process.wait()


def _ask(port: int, query: str) -> bool:
    request = urllib.request.Request(
        f"http://{HOST}:{port}/graphql", json.dumps({"query": query}).encode(), {"Content-Type": "application/json"}
    )
    try:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60).close()
    except OSError:
        return False
    return True
