"""Run Dagster's web UI and daemon for a workspace, and stop them."""

import json
import os
import socket
import threading
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TextIO

import dagster as dg
import platformdirs
from filelock import FileLock, Timeout

from faalkans.core import SETTINGS_FILE, Workspace, digests, inputs, refusal
from faalkans.messages import Message
from faalkans.pipelines import processes, runs
from faalkans.settings.operation import Serve

HOST = "127.0.0.1"
WORKSPACE_VARIABLE = "FAALKANS_WORKSPACE"
INSTANCE = {
    "telemetry": {"enabled": False},
    "nux": {"enabled": False},
    "concurrency": {"runs": {"max_concurrent_runs": 1}},
    "run_monitoring": {"enabled": True, "start_timeout_seconds": 100, "poll_interval_seconds": 10},
    "retention": {
        "sensor": {"purge_after_days": {"skipped": 1, "success": 30, "failure": 30}},
        "schedule": {"purge_after_days": 30},
    },
}

_LOCATION = {"python_module": {"module_name": "faalkans.pipelines.definitions", "location_name": "faalkans"}}
_RELOAD = "mutation { reloadWorkspace { __typename } }"
_PRUNE_SECONDS = 3600
_SPECIAL_IN_ADDRESS = set("%?")
"""Dagster puts the path of its databases in an address without escaping these."""


def serve(workspace: Workspace, settings: Serve, port: int, stop: threading.Event, say: Callable[[str], None]) -> None:
    """Serve until `stop` is set. Refuses if either process ends by itself, so that a service manager sees it."""
    journal_file = runs.journal_file(workspace)
    folder, history = journal_file.parent, history_folder(workspace, settings)
    folder.mkdir(parents=True, exist_ok=True)
    with _only_server(folder), ExitStack() as stack:
        processes.end_strays(folder)
        stack.callback(processes.end_strays, folder)
        _require_free(port)
        instance = stack.enter_context(_prepared_instance(history))
        if history != folder:
            say(Message("pipelines.serve.history_in", folder=history))
        journal_file.write_bytes(b"")
        journal = stack.enter_context(journal_file.open("r+", encoding="utf-8", errors="replace"))
        environment = _environment(workspace, history)
        children = {
            name: stack.enter_context(processes.started(name, line, folder, environment))
            for name, line in _commands(folder, port).items()
        }
        loaded, ready, next_prune = _definition_inputs(workspace), False, 0.0
        while not stop.wait(1):
            _pass_on(journal, say)
            for name, process in children.items():
                if process.poll() is not None and not stop.is_set():
                    message = Message("pipelines.serve.stopped", process=name, status=process.returncode)
                    raise refusal("server_stopped", message, file=f"warehouse/dagster/{name}.log")
            if not ready and _ask(port, "{ version }"):
                ready = True
                say(Message("screens.serve.serving", address=f"http://{HOST}:{port}", folder=workspace.raw_data))
            # The daemon loads the definitions again every minute; the web UI only when it is told to.
            if ready and (now := _definition_inputs(workspace)) != loaded and _ask(port, _RELOAD):
                loaded = now
            if time.monotonic() > next_prune:
                runs.prune(instance)
                next_prune = time.monotonic() + _PRUNE_SECONDS
        _pass_on(journal, say)


def history_folder(workspace: Workspace, settings: Serve) -> Path:
    """Choose the folder of Dagster's databases: in the warehouse, unless the settings or its path rule that out."""
    own_name = digests.of_values(str(workspace.root))[:16]
    if settings.history_folder:
        folder = workspace.root / Path(settings.history_folder).expanduser() / own_name
    else:
        folder = runs.journal_file(workspace).parent
        if _SPECIAL_IN_ADDRESS & set(str(folder)):
            folder = platformdirs.user_state_path("faalkans", appauthor=False) / own_name
    with suppress(OSError):
        if not _SPECIAL_IN_ADDRESS & set(str(folder)):
            folder.mkdir(parents=True, exist_ok=True)
            return folder
    message = Message("pipelines.serve.bad_history_folder", folder=folder)
    raise refusal("bad_history_folder", message, file=SETTINGS_FILE, column="serve.history_folder")


def _commands(folder: Path, port: int) -> dict[str, list[str]]:
    """Write the file that names the definitions, and give the commands that load it."""
    (folder / "workspace.yaml").write_text(json.dumps({"load_from": [_LOCATION]}, indent=2), encoding="utf-8")
    return {
        "webserver": ["dagster-webserver", "--host", HOST, "--port", str(port), "--workspace", "workspace.yaml"],
        "daemon": ["dagster-daemon", "run", "--workspace", "workspace.yaml"],
    }


def _environment(workspace: Workspace, history: Path) -> dict[str, str]:
    return os.environ | {
        "DAGSTER_HOME": str(history),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        WORKSPACE_VARIABLE: str(workspace.root),
        processes.START_VARIABLE: str(time.time()),
    }


def _pass_on(journal: TextIO, say: Callable[[str], None]) -> None:
    """Say what runs have added to the journal, and empty it when it is full."""
    lines = journal.read().splitlines()
    for line in lines:
        say(line)
    if not lines and journal.tell() > processes.LOG_BYTES:
        journal.seek(0)
        journal.truncate()


def _definition_inputs(workspace: Workspace) -> object:
    """Read what the definitions depend on: the names of the sources, and the settings."""
    try:
        settings = workspace.settings_file.read_bytes() if workspace.settings_file.is_file() else None
        return inputs.source_folders(workspace), settings
    except OSError:
        return None


@contextmanager
def _prepared_instance(history: Path) -> Iterator[dg.DagsterInstance]:
    """Write Dagster's settings, create its storage before two processes race to, and close runs left by a kill."""
    (history / "dagster.yaml").write_text(json.dumps(INSTANCE, indent=2), encoding="utf-8")  # JSON is YAML
    statuses = dg.DagsterRunStatus
    with dg.DagsterInstance.from_config(str(history)) as instance:
        for run in instance.get_runs(dg.RunsFilter(statuses=[statuses.STARTING, statuses.STARTED, statuses.CANCELING])):
            instance.report_run_failed(run, "The server stopped during this run.")
        yield instance


@contextmanager
def _only_server(folder: Path) -> Iterator[None]:
    try:
        lock = FileLock(folder / "serve.lock").acquire(timeout=0)
    except Timeout:
        raise refusal("already_serving", Message("pipelines.serve.already_serving")) from None
    with lock:
        yield


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError:
        raise refusal("port_in_use", Message("pipelines.serve.port_in_use", port=port)) from None


def _ask(port: int, query: str) -> bool:
    request = urllib.request.Request(
        f"http://{HOST}:{port}/graphql", json.dumps({"query": query}).encode(), {"Content-Type": "application/json"}
    )
    try:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60).close()
    except OSError:
        return False
    return True
