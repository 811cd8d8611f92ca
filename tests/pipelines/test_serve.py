"""The real web server and daemon."""

import json
import socket
import subprocess
import sys
import time
import urllib.request

import psutil
from support import faalkans as run
from support import riverside, write


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


def graphql(port, query):
    body = json.dumps({"query": query}).encode()
    request = urllib.request.Request(f"http://127.0.0.1:{port}/graphql", body, {"Content-Type": "application/json"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
        return json.load(response)["data"]


def wait_for(condition, server):
    deadline = time.monotonic() + 600  # only so that a fault ends the test
    while not condition():
        assert server.poll() is None and time.monotonic() < deadline
        time.sleep(0.5)


def test_a_new_year_reaches_the_crossing_and_the_webhook_with_nobody_watching(small):
    port = free_port()
    with riverside.webhook() as (address, messages):
        settings = f'[serve]\npoll_seconds = 2\nquiet_seconds = 1\n[notify]\nwebhook = "{address}"\n'
        write(small, {"faalkans.toml": riverside.SETTINGS + settings})
        command = [sys.executable, "-m", "faalkans", "serve", "--port", str(port)]
        with psutil.Popen(command, cwd=small, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert any(f"http://127.0.0.1:{port}" in line for line in server.stdout)
                riverside.deliver(small)
                wait_for(lambda: messages, server)
                runs = "{ runsOrError { ... on Runs { results { status } } } }"
                wait_for(lambda: graphql(port, runs)["runsOrError"]["results"] == [{"status": "SUCCESS"}], server)
                assets = graphql(port, "{ assetNodes { assetKey { path } } }")["assetNodes"]
                family = server.children(recursive=True)
                listening = {
                    link.laddr.ip
                    for link in psutil.net_connections()
                    if link.status == "LISTEN" and link.pid in {member.pid for member in family}
                }
                second = run(small, "serve", "--port", free_port())
            finally:
                server.terminate()
                printed, _ = server.communicate()
    assert server.returncode == 0
    assert "refresh published; release 2 is current" in printed
    assert not [member for member in family if member.is_running() and member.status() != psutil.STATUS_ZOMBIE]
    assert listening == {"127.0.0.1"}
    assert (second.exit_code, "already being served" in second.output) == (1, True)
    assert {"assetKey": {"path": ["source", "riverside"]}} in assets
    assert riverside.ask(small, "select release, verdict from assessment_history order by 1") == [
        (1, "pass"),
        (2, "fail"),
    ]
    assert [(message["event"], message["release"]) for message in messages] == [("verdicts_changed", 2)]


def test_a_port_in_use_and_a_bad_schedule_are_refused(small):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in run(small, "serve", "--port", taken.getsockname()[1]).output
    for key in ('schedule = "daily at six"', 'timezone = "Holland"'):
        write(small, {"faalkans.toml": f"[serve]\n{key}\n"})
        assert "no cron line" in run(small, "serve").output
