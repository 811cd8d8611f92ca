import json
import os
import shutil
import subprocess
import sys
from datetime import UTC, datetime

import pytest
from support import faalkans as run
from support import riverside, write

from faalkans import assessment
from faalkans.core import digests, inputs
from faalkans.core.workspace import Workspace
from faalkans.pipelines import running
from faalkans.release import last_refresh
from faalkans.warehouse import lock


def status(folder):
    result = run(folder, "status", "--format", "json")
    (row,) = json.loads(result.stdout)
    return row | {"exit": result.exit_code}


def state(folder):
    row = status(folder)
    return row["state"], row["exit"]


def test_a_release_that_matches_and_a_light_start(small):
    write(small, {"faalkans.toml": riverside.SETTINGS + "[serve]\npoll_seconds = 5\n"})
    command = [sys.executable, "-X", "importtime", "-m", "faalkans", "status"]
    result = subprocess.run(command, cwd=small, capture_output=True, text=True, check=True)
    assert result.stdout.startswith("Release 1 matches the files.")
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"polars", "pydantic", "scipy", "pandas", "dagster", "great_expectations", "duckdb"}
    assert run(small, "status", "--format", "csv").stdout.splitlines()[1].startswith("current,")


def test_before_the_first_release_it_writes_nothing(tmp_path):
    assert state(riverside.create(tmp_path)) == ("no_release", 1)
    assert not (tmp_path / "warehouse").exists()


def test_it_names_what_changed_and_since_when(small):
    before = datetime.now(UTC).replace(microsecond=0).timestamp() - 1
    riverside.deliver(small, 2022, 98)
    write(small, {"raw_data/riverside/lengths_2019.csv": "copied with its date"})
    os.utime(small / "raw_data/riverside/lengths_2019.csv", (0, 0))
    (small / "raw_data/crossings/paths.csv").unlink()
    listed = ["removed  raw_data/crossings/paths.csv", "changed  raw_data/riverside/incidents_2022.csv"]
    listed += ["added    raw_data/riverside/lengths_2019.csv"]

    def files():
        return [line.strip() for line in run(small, "status").stdout.splitlines() if line.startswith("  ")]

    assert files() == listed
    assert state(small) == ("changed", 1)
    assert before <= datetime.fromisoformat(status(small)["since"]).timestamp() <= datetime.now(UTC).timestamp()
    write(small, {"faalkans.toml": riverside.SETTINGS + "[method]\nconfidence = 0.9\n"})
    assert files() == ["changed  faalkans.toml", *listed]


def test_a_hold_lasts_from_its_first_refresh_until_the_files_change(small, monkeypatch):
    riverside.deliver(small, length_km=1_000_000)
    for moment in ("2030-01-01T00:00:00+00:00", "2030-01-02T00:00:00+00:00"):
        monkeypatch.setattr(last_refresh, "_now", lambda moment=moment: moment)
        assert riverside.refresh(small).status == "held"
    assert (state(small), status(small)["since"]) == (("held", 3), "2030-01-01T00:00:00+00:00")
    assert "HOLD" in run(small, "status").stdout
    riverside.deliver(small, length_km=-1)
    assert state(small) == ("changed", 1)
    riverside.refresh(small)
    assert state(small) == ("refused", 1)
    assert "lengths_2023.csv" in run(small, "status").stdout.partition("ERROR")[2]
    for path in small.glob("raw_data/riverside/*2023.csv"):
        path.unlink()
    assert state(small) == ("current", 0)


def test_refused_settings_are_recorded_without_the_webhooks_secret(small):
    riverside.deliver(small)
    write(small, {"faalkans.toml": riverside.SETTINGS + '[notify]\nwebhook = "htp://127.0.0.1/secret-token"\n'})
    assert run(small, "refresh").exit_code == 1
    assert state(small) == ("refused", 1)
    assert not any(b"secret-token" in path.read_bytes() for path in (small / "warehouse").glob("*.json"))
    write(small, {"faalkans.toml": riverside.SETTINGS})
    assert state(small) == ("changed", 1)


def test_a_failure_and_then_a_release_and_a_rollback(small, monkeypatch):
    riverside.deliver(small)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(assessment, "assess", lambda *_: 1 / 0)
        riverside.refresh(small)
    assert (state(small), status(small)["findings"]) == (("failed", 1), "step_failed")
    riverside.refresh(small)
    assert state(small) == ("current", 0)
    run(small, "rollback", 1)
    assert (state(small), status(small)["changed_files"]) == (("rolled_back", 1), 2)


def test_a_running_refresh_and_one_that_was_killed(small, tmp_path):
    riverside.deliver(small)
    workspace = Workspace(small)
    with lock.writing(workspace), running.started(workspace, inputs.scan(workspace), None, print):
        assert state(small) == ("running", 1)
        killed = shutil.copytree(small, tmp_path / "killed", ignore=shutil.ignore_patterns("*.lock"))
    assert state(small) == ("changed", 1)
    assert (state(killed), status(killed)["findings"]) == (("failed", 1), "run_died")


def test_a_database_that_is_behind_or_gone(small, riverside_published):
    riverside.deliver(small)
    riverside.refresh(small)
    (small / "warehouse" / "faalkans.duckdb").unlink()
    assert state(small) == ("database_altered", 1)
    for name in ("faalkans.duckdb", "published.json"):
        shutil.copyfile(riverside_published / "warehouse" / name, small / "warehouse" / name)
    assert state(small) == ("swap_pending", 1)


def test_an_upgrade(small, monkeypatch):
    monkeypatch.setattr(digests, "of_code", lambda: "other")
    assert state(small) == ("other_code", 1)


def test_a_lost_release(small):
    shutil.rmtree(small / "warehouse" / "releases" / "000001")
    assert (state(small), status(small)["findings"]) == (("refused", 1), "damaged_release")
