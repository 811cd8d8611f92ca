"""The real web server and daemon."""

import importlib
import json
import os
import re
import socket
import subprocess
import sys
import time
import tomllib
import urllib.request
from contextlib import contextmanager

import psutil
import pytest
from filelock import FileLock
from support import PROJECT, riverside, write
from support import faalkans as run

from faalkans.core import Refused, Workspace
from faalkans.pipelines import processes
from faalkans.pipelines.server import history_folder
from faalkans.settings.operation import Serve

RUNS = "{ runsOrError { ... on Runs { results { id status } } } }"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


def graphql(port, query):
    body = json.dumps({"query": query}).encode()
    request = urllib.request.Request(f"http://127.0.0.1:{port}/graphql", body, {"Content-Type": "application/json"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
        return json.load(response)["data"]


def wait_for(condition, server=None):
    deadline = time.monotonic() + 600  # only so that a fault ends the test
    while not (answer := condition()):
        assert (server is None or server.poll() is None) and time.monotonic() < deadline
        time.sleep(2)
    return answer


def alive(family):
    return [member for member in family if member.is_running() and member.status() != psutil.STATUS_ZOMBIE]


@contextmanager
def serving(folder, port):
    command = [sys.executable, "-m", "faalkans", "serve", "--port", str(port)]
    with psutil.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert any(f"http://127.0.0.1:{port}" in line for line in server.stdout)
            yield server
        finally:
            if server.poll() is None:
                server.terminate()


def statuses(port):
    return [run["status"] for run in graphql(port, RUNS)["runsOrError"]["results"]]


def kill_run(port, server):
    """Kill the process of the run, and the code server that would have noticed."""
    (started,) = graphql(port, RUNS)["runsOrError"]["results"]
    events = "... on EventConnection { events { ... on MessageEvent { message } } }"
    query = f'{{ logsForRun(runId: "{started["id"]}") {{ {events} }} }}'
    pid = int(re.search(r"Started process for run \(pid: (\d+)", str(graphql(port, query)))[1])
    (process,) = (member for member in server.children(recursive=True) if member.pid == pid)
    for victim in (process.parent(), process):
        victim.kill()


def test_a_new_year_reaches_the_crossing_and_the_webhook_with_nobody_watching(small, tmp_path, monkeypatch):
    """It does so though the first run is killed, the path has %20 in it, and the server is killed afterwards."""
    folder, port = small.rename(tmp_path / "shared%20documents"), free_port()
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    with riverside.webhook() as (address, messages):
        settings = f'[serve]\npoll_seconds = 5\nquiet_seconds = 1\nretry_seconds = 1\n[notify]\nwebhook = "{address}"\n'
        write(folder, {"faalkans.toml": riverside.SETTINGS + settings})
        riverside.deliver(folder)
        lock = FileLock(folder / "warehouse" / "refresh.lock")  # makes the first run wait
        with lock, serving(folder, port) as server:
            wait_for(lambda: statuses(port) == ["STARTED"], server)
            kill_run(port, server)
            lock.release()
            wait_for(lambda: statuses(port) == ["SUCCESS", "FAILURE"] and len(messages) == 2, server)
            assert any("refresh published; release 2 is current" in line for line in server.stdout)
            assets = graphql(port, "{ assetNodes { assetKey { path } staleStatus } }")["assetNodes"]
            family = server.children(recursive=True)
            listening = {
                link.laddr.ip
                for link in psutil.net_connections()
                if link.status == "LISTEN" and link.pid in {member.pid for member in family}
            }
            second = run(folder, "serve", "--port", free_port())
            server.kill()
            wait_for(lambda: not alive(family))
    assert listening == {"127.0.0.1"}
    assert (second.exit_code, "already being served" in second.output) == (1, True)
    assert {"assetKey": {"path": ["source", "riverside"]}, "staleStatus": "FRESH"} in assets
    assert {asset["staleStatus"] for asset in assets} == {"FRESH"}
    assert riverside.ask(folder, "select release, verdict from assessment_history order by 1") == [
        (1, "pass"),
        (2, "fail"),
    ]
    assert [(message["event"], message["release"]) for message in messages] == [("failed", 1), ("verdicts_changed", 2)]


def test_a_start_ends_what_an_earlier_one_left_and_a_stop_leaves_nothing(small):
    folder, port = small / "warehouse" / "dagster", free_port()
    folder.mkdir()
    listen = f"import socket, sys; s = socket.create_server(('127.0.0.1', {port})); print(flush=True); sys.stdin.read()"
    pipes = {"cwd": folder, "stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        psutil.Popen([sys.executable, "-c", listen], env=os.environ | {"FAALKANS_STARTED": "1"}, **pipes) as left,
        psutil.Popen([sys.executable, "-c", "import sys; sys.stdin.read()"], **pipes) as bystander,
    ):
        left.stdout.readline()
        with serving(small, port) as server:
            family = server.children(recursive=True)
            server.terminate()
            server.communicate()
        assert (server.returncode, alive([*family, left, bystander])) == (0, [bystander])


def test_a_log_keeps_its_latest_lines_within_a_limit(tmp_path):
    processes.keep_log((b"line %d at 100%%\n" % number for number in range(1000)), tmp_path / "daemon.log", 500)
    assert {path.name: path.stat().st_size <= 500 for path in tmp_path.iterdir()} == {
        "daemon.log": True,
        "daemon.log.1": True,
    }
    assert (tmp_path / "daemon.log").read_text(encoding="utf-8").endswith("line 999 at 100%\n")


def test_the_run_history_can_be_kept_off_a_share(small, tmp_path):
    workspace = Workspace(small)
    assert history_folder(workspace, Serve()) == small / "warehouse" / "dagster"
    assert history_folder(workspace, Serve(history_folder=str(tmp_path / "local"))).parent == tmp_path / "local"
    with pytest.raises(Refused, match="no % or"):
        history_folder(workspace, Serve(history_folder=str(tmp_path / "a%20b")))


def test_plain_dagster_dev_finds_the_definitions():
    module = tomllib.loads((PROJECT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["dagster"]["module_name"]
    assert callable(importlib.import_module(module).defs)


def test_a_port_in_use_and_a_bad_schedule_are_refused(small):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in run(small, "serve", "--port", taken.getsockname()[1]).output
    for key in ('schedule = "daily at six"', 'timezone = "Holland"'):
        write(small, {"faalkans.toml": f"[serve]\n{key}\n"})
        assert "no cron line" in run(small, "serve").output
