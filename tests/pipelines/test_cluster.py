"""A real Dask cluster of two worker processes, on loopback."""

import logging
import shutil
import sys
import threading
import time

import dask
import psutil
import pytest
from distributed import Client, LocalCluster
from support import faalkans as run
from support import riverside, write

from faalkans.core.workspace import Workspace
from faalkans.warehouse.stored import read_release


def note_databases_and_programs(dask_worker):
    """Have this worker note each SQLite file that it opens, and each `tail` that it starts."""
    dask_worker.noted = []

    def note(event, arguments):
        is_file = event == "sqlite3.connect" and "memory" not in str(arguments[0])
        if is_file or (event == "subprocess.Popen" and "tail" in str(arguments[0])):
            dask_worker.noted.append(str(arguments[0]))

    sys.addaudithook(note)


def on_cluster(folder, address, seconds):
    write(
        folder, {"faalkans.toml": f'{riverside.SETTINGS}[cluster]\naddress = "{address}"\nwait_seconds = {seconds}\n'}
    )


def tables(folder):
    return read_release(Workspace(folder)).manifest.tables


def lose_workers(cluster, client, how_many):
    """Kill worker processes for good, as soon as one is at work."""

    def kill():
        while not any(client.processing().values()):
            time.sleep(0.01)
        busy = {worker for worker, tasks in client.processing().items() if tasks}
        for nanny in sorted(cluster.workers.values(), key=lambda nanny: nanny.worker_address not in busy)[:how_many]:
            nanny.process.on_exit = None  # or its nanny would start it again
            psutil.Process(nanny.pid).kill()

    thread = threading.Thread(target=kill, daemon=True)
    thread.start()
    return thread


def lose_scheduler(cluster, client):
    """Stop the scheduler as soon as the next refresh has given it work."""
    earlier = set(cluster.scheduler.tasks)

    def stop():
        while set(cluster.scheduler.tasks.copy()) <= earlier:
            time.sleep(0.01)
        client.close()
        cluster.close()

    thread = threading.Thread(target=stop, daemon=True)
    thread.start()
    return thread


def test_the_cluster_gives_the_same_release_and_losing_workers_publishes_nothing_wrong(small, tmp_path, monkeypatch):
    def fresh(name):
        return shutil.copytree(small, tmp_path / name, ignore=shutil.ignore_patterns("warehouse"))

    # Only this process is patched: the refreshes below succeed only if the workers have done the loading.
    monkeypatch.setattr("faalkans.sources.loading.load_rows", lambda *_: pytest.fail("loaded outside the cluster"))
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.CRITICAL}
    with (
        # By default Dask takes up to ten minutes to give up on a worker that has gone silent.
        dask.config.set({"distributed.scheduler.worker-ttl": "20s"}),
        LocalCluster(n_workers=2, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        address = cluster.scheduler_address
        client.run(note_databases_and_programs)
        for name, lost in (("whole", 0), ("one lost", 1)):
            folder = fresh(name)
            on_cluster(folder, cluster.scheduler_address, 60)
            killer = lose_workers(cluster, client, lost)
            result = run(folder, "refresh")
            killer.join()
            assert result.exit_code == 0, result.output
            assert tables(folder) == tables(small)
            assert len(client.nthreads()) == 2 - lost
            assert not any(client.run(lambda dask_worker: dask_worker.noted).values())

        riverside.deliver(small)
        on_cluster(small, cluster.scheduler_address, 2)
        lose_workers(cluster, client, 1)
        result = run(small, "refresh")
        assert (result.exit_code, "had no worker" in result.output) == (1, True), result.output

        on_cluster(small, cluster.scheduler_address, 10)
        closer = lose_scheduler(cluster, client)
        result = run(small, "refresh")
        closer.join(30)
        assert (result.exit_code, "scheduler was lost" in result.output) == (1, True), result.output

    on_cluster(small, address, 1)
    result = run(small, "refresh")
    assert (result.exit_code, "cannot be reached" in result.output) == (1, True), result.output
    assert "Failed: 1 error" in result.output, "an outage is no fault of the input"
    assert riverside.ask(small, "select max(release) from releases") == [(1,)]
