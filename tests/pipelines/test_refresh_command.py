import json
import os
import subprocess
import sys

import pytest
from support import expected, riverside, write
from support import faalkans as run
from support.riverside import ask


def test_the_main_job_ends_on_one_screen_without_log_noise(tmp_path):
    assert run(tmp_path, "init", tmp_path / "new").exit_code == 0
    home = tmp_path / "home"
    home.mkdir()
    result = subprocess.run(
        [sys.executable, "-m", "faalkans", "refresh"],
        cwd=tmp_path / "new",
        env=os.environ | {"HOME": str(home)},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0
    assert all(line.endswith(" ...") for line in result.stderr.splitlines()), result.stderr
    assert "Loading egig ..." in result.stderr
    lines = result.stdout.splitlines()
    assert len(lines) <= 40
    assert "Published release 1." in lines
    for crossing in expected("tussenklappenpolder.csv"):
        (line,) = (line for line in lines if line.startswith(crossing["crossing_id"]))
        probability, _, _, _, required = line.split()[-5:]
        # One unit in the last printed digit: SSWN computes with rounded rates.
        assert float(probability) == pytest.approx(float(crossing["p_additional"]), rel=0.004, abs=0)
        assert (line.split()[1], required) == ("pass", "2.00e-7")
    assert not list(home.iterdir()), "a telemetry id would be written here"


@pytest.mark.parametrize(
    "arguments",
    [
        ["--help"],
        ["sql", "from frequencies_by_material"],
        ["lookup", "--medium", "water", "--material", "pe", "--diameter", "160"],
        ["refresh"],
    ],
)
def test_quick_commands_import_nothing_heavy(workspace, arguments):
    line = [sys.executable, "-X", "importtime", "-m", "faalkans", *arguments]
    result = subprocess.run(line, cwd=workspace, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"dagster", "great_expectations", "polars", "pandas", "scipy", "pydantic"}


def test_the_statistics_are_not_loaded_before_they_are_needed():
    code = "import sys, faalkans.release.refresh; sys.exit('scipy.special' in sys.modules)"
    assert subprocess.call([sys.executable, "-c", code]) == 0


@pytest.mark.parametrize(
    ("name", "old", "new", "said"),
    [
        ("raw_data/egig/summary_by_cause.csv", ",8,", ",-8,", ["summary_by_cause.csv", "row 2", "'-8'"]),
        ("raw_data/crossings/crossings.csv", ",norm,", ",remark,", ["crossings.csv", "norm"]),
        ("raw_data/egig/source.toml", "medium", "medum", ["egig/source.toml", "Did you mean 'medium'?"]),
        ("faalkans.toml", "# window_years = 5", "window_yaers = 5", ["line 12", "Did you mean 'window_years'?"]),
        ("faalkans.toml", "# window_years = 5", "confidence = 0,95", ["line 12", "decimal point"]),
        ("faalkans.toml", "# webhook", "webhok", ["notify.webhok", "Did you mean 'webhook'?"]),
    ],
)
def test_bad_input_is_refused_and_the_release_stays(workspace, name, old, new, said):
    before = (workspace / "warehouse" / "faalkans.duckdb").read_bytes()
    text = (workspace / name).read_text(encoding="utf-8")
    assert old in text
    write(workspace, {name: text.replace(old, new, 1)})
    for command in ("check", "refresh"):
        result = run(workspace, command)
        assert result.exit_code == 1
        for part in (*said, "Remedy:"):
            assert part in " ".join(result.output.split())
    assert (workspace / "warehouse" / "faalkans.duckdb").read_bytes() == before


@pytest.mark.parametrize("command", [["refresh"], ["check"], ["sql", "select 1"], ["releases"], ["verify"], ["serve"]])
def test_outside_a_workspace(tmp_path, command):
    result = run(tmp_path, *command)
    assert (result.exit_code, "faalkans init" in result.output) == (1, True)
    assert not list(tmp_path.iterdir())


def test_errors_in_several_places_are_listed_at_once(small):
    write(small, {"raw_data/other/source.toml": "medum = 1", "raw_data/crossings/crossings.csv": "id\nR-1\n"})
    for command in ("check", "refresh"):
        output = run(small, command).output
        assert "other/source.toml" in output and "crossings/crossings.csv" in output


def test_a_hold_stands_until_it_is_accepted_and_then_does_not_return(small):
    riverside.deliver(small, incidents=150, length_km=1500)
    assert [run(small, command).exit_code for command in ("check", "refresh")] == [3, 3]
    assert ask(small, "select max(release) from releases") == [(1,)]
    assert run(small, "refresh", "--accept", " ").exit_code == 2
    assert run(small, "refresh", "--accept", "A merger; it's real").exit_code == 0
    riverside.deliver(small, 2024, incidents=150, length_km=1500)
    assert riverside.refresh(small).status == "published"
    assert ask(small, "select accepted_reason from releases order by release") == [
        (None,), ("A merger; it's real",), (None,),
    ]  # fmt: skip
    riverside.deliver(small, 2025, incidents=300, length_km=3000)
    assert riverside.refresh(small).status == "held", "accepting one jump must not accept the next"


def test_an_export_with_a_filter_left_on_is_held(small):
    riverside.deliver(small, incidents=99)
    path = small / "raw_data" / "riverside" / "incidents_2023.csv"
    rows = path.read_text(encoding="utf-8").splitlines(keepends=True)
    summer = ("2023-04", "2023-05", "2023-06", "2023-07")
    write(path.parent, {path.name: "".join(row for row in rows if not row.split(",")[1].startswith(summer))})
    outcome = riverside.refresh(small)
    assert (outcome.status, "months_without_incidents" in {each.code for each in outcome.findings}) == ("held", True)


def test_accept_does_not_pass_an_error(small):
    riverside.deliver(small, length_km=-5)
    assert riverside.refresh(small, accept="go").status == "refused"


def test_a_delivery_beside_the_sources_is_held(small):
    write(small, {"raw_data/incidents_2023.csv": "date\n2023-01-01\n"})
    outcome = riverside.refresh(small)
    assert (outcome.status, outcome.findings[0].file) == ("held", "raw_data/incidents_2023.csv")


def test_check_says_what_would_change_and_writes_nothing(small):
    riverside.deliver(small)
    before = {path: path.stat().st_mtime_ns for path in small.rglob("*")}
    result = run(small, "check")
    assert result.exit_code == 0
    assert "R-1" in result.output and "fail" in result.output and "incidents_2023.csv" in result.output
    assert isinstance(json.loads(run(small, "check", "--format", "json").stdout), list)
    assert {path: path.stat().st_mtime_ns for path in small.rglob("*")} == before


def test_an_empty_workspace_refreshes_and_is_not_overwritten(tmp_path):
    assert run(tmp_path, "init", tmp_path, "--empty").exit_code == 0
    result = run(tmp_path, "refresh")
    assert result.exit_code == 0, result.output
    assert ask(tmp_path, "select count(*) from frequencies") == [(0,)]
    assert run(tmp_path, "init", tmp_path).exit_code == 1


def test_a_source_may_have_any_folder_name(small):
    (small / "raw_data" / "riverside").rename(small / "raw_data" / "Rivière 'Oost' 2")
    write(small, {"faalkans.toml": "[registers]\nwater = \"Rivière 'Oost' 2\"\n"})
    assert run(small, "refresh", "--accept", "renamed").exit_code == 0
    assert ask(small, "select source from assessments") == [("Rivière 'Oost' 2",)]


def test_the_summary_gives_the_confidence_as_it_was_set(small):
    write(small, {"faalkans.toml": riverside.SETTINGS + "[method]\nconfidence = 0.995\n"})
    assert "99.5% bounds" in run(small, "refresh").output
