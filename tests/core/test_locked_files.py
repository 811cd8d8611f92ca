"""A virus scanner has each new file and folder open for a moment. Windows then refuses to rename or remove it."""

import errno
import os
import re
import time
from collections import Counter

import pytest
from support import PROJECT, riverside, write_faults
from support import faalkans as run

from faalkans.core.output_files import writing_file, writing_folder
from faalkans.core.workspace import Workspace
from faalkans.warehouse import lock, swap


@pytest.fixture
def scanner(monkeypatch):
    """Refuse the first two tries of every rename. Gives the tries by the target's name."""
    tries = Counter()

    def scanned(move):
        def locked_at_first(source, target):
            tries[os.fspath(target)] += 1
            if tries[os.fspath(target)] % 3:
                raise PermissionError(errno.EACCES, "Access is denied")
            move(source, target)

        return locked_at_first

    for name in ("rename", "replace"):
        monkeypatch.setattr(os, name, scanned(getattr(os, name)))
    return tries


def test_a_refresh_waits_for_the_scanner(small, scanner):
    riverside.deliver(small)
    outcome = riverside.refresh(small)
    assert outcome.status == "published"
    assert "swap_pending" not in {finding.code for finding in outcome.findings}
    renamed = {os.path.relpath(target, small / "warehouse").split(os.sep)[0] for target in scanner}  # noqa: PTH206
    assert {"cache", "inputs", "releases", "faalkans.duckdb", "published.json"} <= renamed


def test_so_do_exports_and_added_files(small, tmp_path, scanner):
    with writing_file(Workspace(small), tmp_path / "lengths_2030.csv") as draft:
        draft.write_bytes(b"year,length_km\n2030,1\n")
    for content in (b"first", b"second"):
        with writing_folder(Workspace(small), tmp_path / "out", ["a.csv"]) as draft:
            (draft / "a.csv").write_bytes(content)
    assert (tmp_path / "out" / "a.csv").read_bytes() == b"second"
    assert run(small, "add", "riverside", tmp_path / "lengths_2030.csv").exit_code == 0
    assert (small / "raw_data" / "riverside" / "lengths_2030.csv").is_file()


def test_a_swap_waits_for_the_log_that_a_client_left(small, monkeypatch):
    workspace, unlink, refusals = Workspace(small), os.unlink, [PermissionError(errno.EACCES, "Access is denied")]

    def locked_at_first(path, **options):
        if path == workspace.database_log and refusals:
            raise refusals.pop()
        unlink(path, **options)

    workspace.database_log.write_bytes(b"left by a client")
    monkeypatch.setattr(os, "unlink", locked_at_first)
    with lock.writing(workspace):
        assert swap.catch_up(workspace).code == "database_remade"
    assert refusals == [] and swap.shows(workspace, 1)


def test_the_waits_grow_and_end(tmp_path, monkeypatch):
    from faalkans.core.locked_files import rename

    def refuse(_):
        raise PermissionError(errno.EACCES, "Access is denied")

    waits = []
    monkeypatch.setattr(time, "sleep", waits.append)
    (tmp_path / "draft").touch()
    with write_faults.watching(tmp_path, refuse), pytest.raises(PermissionError):
        rename(tmp_path / "draft", tmp_path / "target")
    assert waits == sorted(set(waits)) and 5 < sum(waits) < 10
    waits.clear()
    with pytest.raises(FileNotFoundError):
        rename(tmp_path / "absent", tmp_path / "target")
    assert waits == []


def test_no_code_renames_by_itself():
    """Look for the functions that move a file, and for Path's methods on a name that stands for a file."""
    moves = re.compile(r"os\.(rename|replace)\(|shutil\.move\(|(draft|partial|path|file|folder)\.(rename|replace)\(")
    sources = (path for top in ("src", "assets", "pipelines") for path in (PROJECT / top).rglob("*.py"))
    assert [path.name for path in sources if moves.search(path.read_text(encoding="utf-8"))] == []
