"""The engineer's guide does what it says: its example register is assessed, and its queries answer."""

import re
import shlex
import shutil

import pytest
from support import PROJECT, faalkans, write

from faalkans import connect
from faalkans.settings.crossing import CrossingMethod

GUIDE = (PROJECT / "docs" / "engineer.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", GUIDE, re.DOTALL)


@pytest.fixture(scope="module")
def with_examples(published, tmp_path_factory):
    folder = shutil.copytree(published, tmp_path_factory.mktemp("guide") / "workspace")
    crossings, paths = blocks("csv")
    write(folder / "raw_data" / "crossings", {"crossings_examples.csv": crossings, "paths.csv": paths})
    result = faalkans(folder, "refresh")
    assert result.exit_code == 0, result.output
    return folder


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
    assert commands and [each for each in commands if faalkans(with_examples, *each[1:]).exit_code] == []


def test_the_method_names_every_setting():
    method = (PROJECT / "docs" / "method-assessment.md").read_text(encoding="utf-8")
    assert [name for name in CrossingMethod.model_fields if f"`{name}`" not in method] == []
