"""A reader gets the release that it asks for, whatever the database file shows."""

import os
import shutil
import subprocess
import sys
import tempfile

import duckdb
import pandas as pd
import polars as pl
import pytest
from support import faalkans as run
from support import riverside, write
from support.riverside import NEW, OLD, state

import faalkans

pytestmark = pytest.mark.filterwarnings("ignore:pandas only supports SQLAlchemy")

VERDICT = "select release, verdict from assessments"


@pytest.fixture(scope="module")
def workspaces(riverside_published, tmp_path_factory):
    """Release 1 passes and release 2 fails. The database file shows release 2, release 1, or is gone."""
    root = tmp_path_factory.mktemp("readers")
    swapped = shutil.copytree(riverside_published, root / "swapped")
    riverside.deliver(swapped)
    riverside.refresh(swapped)
    shutil.copytree(swapped, root / "pending")
    for name in ("faalkans.duckdb", "published.json"):
        shutil.copyfile(riverside_published / "warehouse" / name, root / "pending" / "warehouse" / name)
    shutil.copytree(swapped, root / "gone", ignore=shutil.ignore_patterns("faalkans.duckdb"))
    return root


def test_the_commands_give_the_latest_release_while_a_swap_is_pending(workspaces):
    pending = workspaces / "pending"
    assert run(pending, "sql", VERDICT, "--format", "csv").stdout == "release,verdict\n2,fail\n"
    found = run(pending, "lookup", "--medium", "water", "--material", "pvc", "--diameter", 110, "--format", "csv")
    assert pl.read_csv(found.stdout.encode()).select("release", "incidents").rows() == [(2, 422)]


@pytest.mark.parametrize("database", ["swapped", "pending", "gone"])
@pytest.mark.parametrize(("release", "expected"), [(None, NEW), (2, NEW), (1, OLD)])
def test_cursors_pandas_and_polars_read_that_release_and_cannot_write(workspaces, database, release, expected):
    with faalkans.connect(workspaces / database, release) as connection:
        assert type(connection) is duckdb.DuckDBPyConnection
        connection.execute("attach ':memory:' as a_users_own")
        assert list(pd.read_sql(VERDICT, connection).itertuples(index=False)) == [expected[:2]]
        assert pl.read_database(VERDICT, connection).rows() == [expected[:2]]
        for each in (connection, connection.cursor()):
            assert state(each) == expected
            assert each.execute("select incidents from frequencies_by_material").fetchall() == [expected[2:]]
            history = each.execute(
                "select verdict from assessment_history join releases using (release) order by release"
            )
            assert history.fetchall() == [("pass",), ("fail",)][: expected[0]]
            assert each.execute("select poisson_upper(0)").fetchone() == pytest.approx((3.688879454,))  # -ln(0.025)
            with pytest.raises(duckdb.Error, match="read-only"):
                each.execute("create table mine as select 1")
            each.execute("create temp table mine as from assessments; create temp macro twice(n) as 2 * n")


@pytest.mark.parametrize("database", ["pending", "gone"])
def test_the_stored_release_looks_as_the_database_would(workspaces, database):
    columns = (
        "select table_name, column_name, data_type, comment from duckdb_columns() "
        "where database_name = 'faalkans' and not internal order by table_name, column_index"
    )
    for query in ("show tables", columns, "from releases", "from assessment_history", "from frequencies"):
        assert riverside.ask(workspaces / database, query) == riverside.ask(workspaces / "swapped", query) != []


def test_the_macros_have_the_confidence_of_the_release(small):
    write(small, {"faalkans.toml": riverside.SETTINGS + "[method]\nconfidence = 0.9\n"})
    riverside.refresh(small)
    bounds = [riverside.ask(small, "select poisson_upper(0)", release)[0][0] for release in (1, 2)]
    assert bounds == pytest.approx([3.688879454, 2.995732274])  # -ln(0.025) and -ln(0.05)


def test_every_release_of_an_older_database_reads_through_a_cursor(format_1):
    for release in (1, 2, 3):
        with faalkans.connect(format_1, release) as connection:
            assert state(connection.cursor())[0] == release


def test_a_pending_swap_keeps_the_start_light(workspaces):
    command = [sys.executable, "-X", "importtime", "-m", "faalkans", "sql", VERDICT]
    result = subprocess.run(command, cwd=workspaces / "pending", capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "fail" in result.stdout and "duckdb" in imported
    assert not imported & {"polars", "pydantic", "scipy", "numpy", "pandas", "pyarrow", "dagster"}


def test_readers_leave_no_files_behind(workspaces, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    write(tmp_path, {"faalkans-views-left/views.duckdb": "", "faalkans-views-in-use/views.duckdb": ""})
    os.utime(tmp_path / "faalkans-views-left", (0, 0))
    assert riverside.ask(workspaces / "pending", VERDICT) == [(2, "fail")]
    left = {path.name for path in tmp_path.iterdir()}
    assert "faalkans-views-left" not in left and "faalkans-views-in-use" in left
    assert len(left) == 1 or sys.platform == "win32"
