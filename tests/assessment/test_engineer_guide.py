"""The engineer's guide does what it says: its example register is assessed, and its queries answer."""

import shlex

import pytest
from support import PROJECT, faalkans
from support.assessment import guide_blocks as blocks
from support.assessment import second_release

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
    assert len(blocks("sql")) == 10
    with connect(with_examples) as release:
        assert [query for query in blocks("sql") if not release.execute(query).fetchall()] == []


def test_the_commands(with_examples):
    commands = [shlex.split(line, comments=True) for block in blocks("sh") for line in block.splitlines()]
    results = {" ".join(each[1:]): faalkans(with_examples, *each[1:]) for each in commands}
    assert commands and [each for each, result in results.items() if result.exit_code] == []
    shown = " ".join(results["explain EX-3"].output.split())
    for said in (
        "10% gaping and 90% creeping", "0.05 0.002 1.00e-4 0.0019", "p_dike = damaged - intact",
        "Trajectory Sea dike, as published: pass", "from 1 parallel segment, against 3.33e-6",
        "[method]: trend_min_years 6 (default 5).",
    ):  # fmt: skip
        assert said in shown


def test_the_method_names_every_setting():
    method = (PROJECT / "docs" / "reference" / "method-assessment.md").read_text(encoding="utf-8")
    assert [name for name in CrossingMethod.model_fields if f"`{name}`" not in method] == []
