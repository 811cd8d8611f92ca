"""The engineer's guide does what it says: its example register is assessed, and its queries answer."""

import shlex
import shutil

import pytest
from support import PROJECT, faalkans, write
from support.assessment import guide_blocks as blocks
from support.assessment import second_release
from support.guides import assert_shown

from faalkans import connect
from faalkans.settings.crossing import CrossingMethod


@pytest.fixture(scope="module")
def with_examples(published):
    return second_release(published)[0]


def test_the_examples_get_the_verdicts_that_the_guide_names(with_examples):
    with connect(with_examples) as release:
        found = release.execute("select crossing_id, verdict from assessments where crossing_id like 'EX-%'").fetchall()
    assert dict(found) == {"EX-1": "fail", "EX-2": "pass", "EX-3": "pass", "EX-4": "incomplete"}


def test_the_ten_queries(with_examples):
    queries = blocks("sql", "reference/queries.md")
    assert len(queries) == 10
    with connect(with_examples) as release:
        assert [query for query in queries if not release.execute(query).fetchall()] == []


def test_a_reader_who_follows_the_guide_sees_its_output(published, tmp_path):
    folder = shutil.copytree(published, tmp_path / "own", ignore=shutil.ignore_patterns("warehouse"))
    register = folder / "raw_data" / "crossings"
    for name in ("crossings.csv", "tanks.csv"):
        (register / name).unlink()
    write(register, dict(zip(("crossings_example.csv", "paths.csv"), blocks("csv"), strict=True)))
    assert_shown(folder, *blocks("console"))
    assert_shown(folder, *blocks("console", "nl/engineer.md"))


def test_the_commands_of_the_reference(with_examples):
    commands = [shlex.split(line) for block in blocks("sh", "reference/explain.md") for line in block.splitlines()]
    assert commands and [each for each in commands if faalkans(with_examples, *each[1:]).exit_code] == []


def test_explain_shows_a_paths_file_the_trajectory_and_the_settings(with_examples):
    shown = " ".join(faalkans(with_examples, "explain", "EX-3").output.split())
    for said in (
        "10% gaping leak and 90% creeping leak", "0.05 0.002 1.00e-4 0.0019", "p_dike = damaged - intact",
        "Trajectory Sea dike, as published: pass", "from 1 parallel segment, against 3.33e-6",
        "[method]: trend_min_years 6 (default 5).",
    ):  # fmt: skip
        assert said in shown


def test_the_method_names_every_setting():
    method = (PROJECT / "docs" / "reference" / "method-assessment.md").read_text(encoding="utf-8")
    assert [name for name in CrossingMethod.model_fields if f"`{name}`" not in method] == []
