"""After any fault, readers see the old release or the new one, whole, and the next refresh succeeds."""

import errno
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

import duckdb
import pytest
from support import faalkans as run
from support import riverside, write_faults
from support.riverside import NEW, OLD, state

import faalkans
from faalkans import assessment
from faalkans.core import inputs, locked_files
from faalkans.core.workspace import Workspace
from faalkans.pipelines import running
from faalkans.warehouse import connection, lock
from faalkans.warehouse.stored import release_numbers

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot replace a file that a reader has open")


def shown(folder):
    with faalkans.connect(folder) as reader:
        return state(reader)


def in_file(folder):
    with connection.attach(Workspace(folder).database) as attached:
        return state(attached)


def assert_recovers(folder):
    assert shown(folder) in (OLD, NEW)
    assert riverside.refresh(folder).status in ("published", "unchanged")
    assert shown(folder) == in_file(folder) == NEW
    assert release_numbers(Workspace(folder)) == [1, 2]
    left = {path.name for path in (folder / "warehouse").iterdir()} - {"refresh.lock", "last-failure.log"}
    assert left == {"cache", "faalkans.duckdb", "inputs", "published.json", "releases"}


@posix_only
def test_a_fault_at_every_write_of_a_publish(small, tmp_path):
    riverside.deliver(small)
    workspace = Workspace(small)
    before = tmp_path / "before"
    faulted = []
    with lock.writing(workspace), running.started(workspace, inputs.scan(workspace), None, print) as refresh:
        refresh.examine()  # every stage is cached from here on, so that the writes left are those of publishing
        shutil.copytree(workspace.warehouse, before)
    for fatal in count():
        shutil.rmtree(workspace.warehouse)
        shutil.copytree(before, workspace.warehouse)
        writes = []

        def fail(write, writes=writes, fatal=fatal):
            writes.append(write)
            if len(writes) == fatal + 1:
                raise OSError(errno.ENOSPC, "No space left on device")

        with faalkans.connect(small) as reader:
            with lock.writing(workspace), write_faults.watching(workspace.warehouse, fail):
                try:
                    refresh.publish()
                except OSError:
                    assert release_numbers(workspace) == [1], "an error must mean that nothing was published"
            if len(writes) <= fatal:
                break
            faulted.append(writes[fatal])
            assert_recovers(small)
            assert state(reader) == OLD
    assert {
        "open drafts/release/frequencies.parquet",
        "open drafts/release/manifest.json",
        "open drafts/release.duckdb",
        "os.rename releases/000002",
        "os.rename faalkans.duckdb",
        "os.rename published.json",
    } <= set(faulted)


@posix_only
@pytest.mark.parametrize(
    ("fatal", "stored", "seen"),
    [
        ("os.rename releases/000002", [1], OLD),
        ("os.rename faalkans.duckdb", [1, 2], NEW),
        ("os.rename published.json", [1, 2], NEW),
    ],
)
def test_a_real_process_killed_around_the_swap(small, fatal, stored, seen):
    riverside.deliver(small)
    with faalkans.connect(small) as reader:
        killed = subprocess.run([sys.executable, write_faults.__file__, small, fatal], capture_output=True)
        assert killed.returncode == -9, killed.stderr
        assert (release_numbers(Workspace(small)), shown(small)) == (stored, seen)
        assert run(small, "status").exit_code == 1
        assert run(small, "refresh").exit_code == 0
        assert_recovers(small)
        assert state(reader) == OLD


@posix_only
def test_a_disk_that_fills_up_inside_duckdb(small):
    riverside.deliver(small)
    (small / "warehouse" / "published.json").unlink()  # so that DuckDB writes the whole file, and no copy is made
    limited = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000)); import faalkans.__main__"
    result = subprocess.run([sys.executable, "-c", limited, "refresh"], cwd=small, capture_output=True, text=True)
    assert result.returncode == 1
    assert "database could not be written" in " ".join(result.stderr.split())
    assert "Traceback" not in result.stderr
    assert shown(small) == OLD
    assert_recovers(small)


def test_a_failing_step_publishes_nothing(small, monkeypatch):
    riverside.deliver(small)
    with monkeypatch.context() as patch:
        patch.setattr(assessment, "assess", lambda *_: 1 / 0)
        result = run(small, "refresh")
    assert result.exit_code == 1
    assert "Assessing crossings failed: ZeroDivisionError" in result.output
    assert "Traceback" not in result.output
    assert "Traceback" in (small / "warehouse" / "last-failure.log").read_text(encoding="utf-8")
    assert shown(small) == OLD
    assert_recovers(small)


def test_where_the_file_cannot_be_replaced_the_next_run_completes_the_swap(small, monkeypatch):
    riverside.deliver(small)
    replace = Path.replace

    def as_on_windows(path, target):
        if Path(target).name == "faalkans.duckdb":
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        patch.setattr(locked_files, "WAITS", (0,))
        for _ in range(2):
            result = run(small, "refresh")
            assert result.exit_code == 0
            assert "Release 2 is stored, but the database could not be replaced" in result.output
    assert (shown(small), in_file(small)) == (NEW, OLD)
    assert "release 2 is current" in run(small, "refresh").output
    assert (shown(small), in_file(small)) == (NEW, NEW)


@posix_only
def test_a_client_that_writes_neither_blocks_a_refresh_nor_leaks_into_it(small):
    riverside.deliver(small)
    client = (
        "import duckdb, sys; c = duckdb.connect('warehouse/faalkans.duckdb'); "
        "c.execute('delete from assessment_history'); print(flush=True); sys.stdin.read()"
    )
    with subprocess.Popen([sys.executable, "-c", client], cwd=small, stdin=-1, stdout=-1) as process:
        process.stdout.readline()
        assert riverside.ask(small, "select count(*), poisson_lower(0) from assessment_history") == [(1, 0)]
        assert riverside.refresh(small).status == "published"
        process.kill()
    assert riverside.ask(small, "select release from assessment_history order by 1") == [(1,), (2,)]


@pytest.mark.parametrize("harm", ["delete", "garble", "edit", "stale log"])
def test_a_harmed_database_is_made_again(small, harm):
    database = small / "warehouse" / "faalkans.duckdb"
    if harm == "delete":
        database.unlink()
    elif harm == "edit":
        with duckdb.connect(database) as client:
            client.execute("update assessments set verdict = 'fail'")
    else:
        database.with_suffix(".duckdb.wal" if harm == "stale log" else ".duckdb").write_bytes(b"rubbish" * 1000)
    assert harm == "edit" or shown(small) == OLD, "read from the stored release"
    assert "has been made again" in run(small, "refresh").output
    assert shown(small) == OLD
    assert not database.with_suffix(".duckdb.wal").exists()


def test_a_second_refresh_says_that_it_waits(small):
    command = [sys.executable, "-m", "faalkans", "refresh"]
    with lock.writing(Workspace(small)):
        second = subprocess.Popen(command, cwd=small, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        assert "Another refresh is running" in second.stderr.readline()
        assert second.poll() is None
    assert "release 1 is current" in second.communicate()[0]


def test_a_file_that_changes_while_it_is_read_is_refused(small):
    riverside.deliver(small)
    workspace = Workspace(small)
    scanned = inputs.scan(workspace)
    riverside.deliver(small, incidents=3)
    with (
        lock.writing(workspace),
        pytest.raises(faalkans.Refused, match=r"incidents_2023\.csv: This file changed"),
        running.started(workspace, scanned, None, print),
    ):
        pass
