import json
import shutil

import duckdb
import polars as pl
import pytest
from support import faalkans as run
from support import riverside, write
from support.riverside import AFTER, BEFORE, ask

import faalkans
from faalkans.core import digests


@pytest.fixture(scope="module")
def _two_releases(riverside_published, tmp_path_factory):
    folder = shutil.copytree(riverside_published, tmp_path_factory.mktemp("two") / "small")
    riverside.deliver(folder)
    assert riverside.refresh(folder).status == "published"
    return folder


@pytest.fixture
def two(_two_releases, tmp_path):
    return shutil.copytree(_two_releases, tmp_path / "it's [two] = é")


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_history_spans_the_releases_and_an_old_one_reads_whole(two):
    history = ask(two, "select release, verdict, p_step2 from assessment_history order by 1")
    assert history == [(1, "pass", pytest.approx(BEFORE)), (2, "fail", pytest.approx(AFTER))]
    with faalkans.connect(two, release=1) as connection:
        assert riverside.state(connection) == riverside.OLD
    assert ask(two, "select release, incidents from frequencies_by_material", 1) == [(1, 297)]
    result = run(two, "sql", "select verdict from assessments", "--release", 1, "--format", "csv")
    assert result.stdout == "verdict\npass\n"
    assert "There is no release 7" in run(two, "sql", "select 1", "--release", 7).output


def test_a_database_made_again_equals_the_one_that_grew(two):
    queries = [f"from {name} order by all" for name in ("frequency_history", "assessment_history", "releases")]
    grown = [ask(two, query) for query in queries]
    (two / "warehouse" / "faalkans.duckdb").unlink()
    assert run(two, "refresh").exit_code == 0
    assert [ask(two, query) for query in queries] == grown


def test_only_a_change_of_content_or_settings_gives_a_release(small, monkeypatch):
    riverside.deliver(small, 2022, 99)  # the same bytes, written again
    write(small, {"faalkans.toml": riverside.SETTINGS + "# a comment\n[serve]\npoll_seconds = 5\n"})
    write(small, {"raw_data/riverside/~$incidents.xlsx": "Excel's lock file"})
    assert riverside.refresh(small).status == "unchanged"
    for number, settings in ((2, "[method]\nwindow_years = 2\n"), (3, "")):
        write(small, {"faalkans.toml": riverside.SETTINGS + settings})
        assert riverside.refresh(small).release.number == number
    assert ask(small, "select value, is_default from settings where setting like '%window_years'", 2) == [("2", False)]
    monkeypatch.setattr(digests, "of_code", lambda: "an upgrade")
    assert riverside.refresh(small).release.number == 4
    assert len(list((small / "warehouse" / "inputs").iterdir())) == 9, "each raw file is stored once"


def test_a_cached_run_equals_a_cold_one(two, tmp_path):
    cold = shutil.copytree(two, tmp_path / "cold", ignore=shutil.ignore_patterns("warehouse"))
    warm = json.loads((two / "warehouse/releases/000002/manifest.json").read_bytes())
    assert riverside.refresh(cold).release.manifest.tables == warm["tables"]


def test_a_rollback_stands_until_the_input_changes(two, monkeypatch):
    assert run(two, "rollback", 1).exit_code == 0
    assert ask(two, "select release, verdict from assessments") == [(3, "pass")]
    assert ask(two, "select rollback_of from releases order by release") == [(None,), (None,), (1,)]
    assert run(two, "verify", 3).exit_code == 0
    monkeypatch.setattr(digests, "of_code", lambda: "an upgrade")
    assert "release 3 repeats release 1" in run(two, "refresh").output
    riverside.deliver(two, incidents=126)
    assert riverside.refresh(two).release.number == 4
    assert [run(two, "rollback", number).exit_code for number in (4, 9)] == [1, 1]


def test_verify_needs_no_raw_files(two):
    shutil.rmtree(two / "raw_data")
    shutil.rmtree(two / "warehouse" / "cache")
    (two / "faalkans.toml").unlink()
    for number in (1, 2):
        assert f"Release {number} is verified" in run(two, "verify", number).output


@pytest.mark.parametrize("hide", [False, True])
def test_verify_fails_on_an_altered_table(two, hide):
    folder = two / "warehouse" / "releases" / "000001"
    path = folder / "assessments.parquet"
    pl.read_parquet(path.read_bytes()).with_columns(pl.col("p_step2") * 0.999999).write_parquet(path)
    if hide:  # the checksum is altered to match, so that only the rebuild can tell
        manifest = json.loads((folder / "manifest.json").read_bytes())
        manifest["tables"]["assessments"] = digests.of_file(path)
        write(folder, {"manifest.json": json.dumps(manifest)})
    result = run(two, "verify", 1)
    assert result.exit_code == 1
    assert ("column 'p_step2'" if hide else "was changed after it was published") in result.output


@pytest.mark.parametrize(("number", "table"), [(2, "frequencies"), (1, "frequency_history")])
def test_verify_fails_on_an_altered_database(two, number, table):
    with duckdb.connect(two / "warehouse" / "faalkans.duckdb") as connection:
        connection.execute(f"update {table} set frequency = frequency / 2 where release = {number}")
    result = run(two, "verify", number)
    assert result.exit_code == 1
    assert f"Its table {table} is not what release {number} published" in result.output


def test_verify_without_a_number_sees_damage_to_any_release(two):
    (two / "warehouse" / "releases" / "000001" / "assessment_cells.parquet").write_bytes(b"x")
    result = run(two, "verify")
    assert (result.exit_code, "000001/assessment_cells.parquet" in result.output) == (1, True)


def test_verify_fails_on_an_altered_input(two):
    stored = two / "warehouse" / "inputs" / digests.of_file(two / "raw_data/riverside/lengths_2023.csv")
    stored.write_bytes(b"year,length_km\n2023,1\n")
    assert "The stored copy of raw_data/riverside/lengths_2023.csv" in run(two, "verify").output


@pytest.mark.parametrize("where", ["releases/000002/manifest.json", "published.json", "faalkans.duckdb"])
def test_a_newer_format_is_refused_untouched(two, where):
    path = two / "warehouse" / where
    if path.suffix == ".json":
        path.write_bytes(json.dumps(json.loads(path.read_bytes()) | {"format_version": 99}).encode())
    else:
        with duckdb.connect(path) as connection:
            connection.execute("update releases set format_version = 99")
    riverside.deliver(two, 2024)
    before = snapshot(two)
    for command in (["refresh"], ["check"], ["rollback", 1]):
        result = run(two, *command)
        assert (result.exit_code, "A newer faalkans wrote this warehouse" in result.output) == (1, True)
    assert snapshot(two) == before


def test_a_release_number_is_never_used_twice(two):
    shutil.rmtree(two / "warehouse" / "releases" / "000002")
    result = run(two, "refresh")
    assert result.exit_code == 1
    assert "Release 2 was published, but its folder is gone" in result.output


def test_a_backup_of_four_things_restores_everything(two, tmp_path):
    left_out = shutil.ignore_patterns("cache", "faalkans.duckdb", "published.json")
    restored = shutil.copytree(two, tmp_path / "restored", ignore=left_out)
    assert "release 2 is current" in run(restored, "refresh").output
    assert ask(restored, "from assessment_history order by 1") == ask(two, "from assessment_history order by 1")


def test_releases_lists_them(two):
    rows = json.loads(run(two, "releases", "--format", "json").stdout)
    assert [(row["release"], row["pass"], row["fail"]) for row in rows] == [(1, 1, 0), (2, 0, 1)]
    assert digests.of_file(two / "raw_data/riverside/lengths_2023.csv") in run(two, "releases", 2).output
