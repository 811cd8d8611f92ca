"""A workspace that an earlier version stored opens whole. Never make these archives again.

Each is the synthetic workspace of riverside.py after three releases: the first three years; a fourth year of
190 incidents on 1,500 km, held and accepted; and a rollback to the first.
"""

import zipfile

import pytest
from support import PROJECT, riverside
from support import faalkans as run
from support.riverside import ask

from faalkans import __version__
from faalkans.settings import Settings
from faalkans.warehouse.manifest import FORMAT_VERSION

STORED = PROJECT / "tests" / "stored"
# 297 incidents in 3,000 km-years, and 487 in 4,500, over 100 m.
HISTORY = [
    (1, "pass", pytest.approx(9.9e-3)),
    (2, "fail", pytest.approx(487 / 45_000)),
    (3, "pass", pytest.approx(9.9e-3)),
]
ASSESSED = "select release, verdict, p_step2 from assessment_history where release <= 3 order by release"


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request, tmp_path):
    with zipfile.ZipFile(STORED / f"format-{request.param}.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path


def test_it_can_be_read_as_it_is(stored):
    assert ask(stored, ASSESSED) == HISTORY
    assert ask(stored, "select accepted_reason, rollback_of from releases order by release") == [
        (None, None), ("A synthetic merger", None), (None, 1),
    ]  # fmt: skip
    assert ask(stored, "select incidents, exposure from frequencies_by_material", release=2) == [(487, 4500)]
    for command in (
        ["releases", 2],
        ["diff", 1, 2],
        ["explain", "R-1", "--release", 2],
        ["lookup", "--medium", "water", "--material", "pvc", "--diameter", 110],
        ["report", "--output", stored / "report.html"],
        ["export", stored / "tables.xlsx"],
        ["verify", 2],
    ):
        result = run(stored, *command)
        assert result.exit_code == 0, result.output


def test_it_goes_on_with_its_history_and_its_files_untouched(stored):
    releases = {path: path.read_bytes() for path in stored.glob("warehouse/releases/*/*")}
    assert riverside.refresh(stored).status == "unchanged", "the rollback still stands"
    riverside.deliver(stored)
    assert riverside.refresh(stored).release.number == 4
    assert ask(stored, ASSESSED) == HISTORY
    assert all(path.read_bytes() == content for path, content in releases.items())


def test_verify_of_an_older_release_names_both_versions_where_a_rule_was_corrected(format_1, monkeypatch):
    """A stand-in for a corrected rule: this version takes a crossing to be twice as long in step 2."""
    usual = Settings.model_validate

    def corrected(stored):
        return usual(stored | {"method": stored["method"] | {"crossing_length_m": 200}})

    monkeypatch.setattr(Settings, "model_validate", corrected)
    result = run(format_1, "verify", 1)
    text = " ".join(result.output.split())
    assert result.exit_code == 1
    assert "faalkans 1.0.0 published" in text
    assert f"faalkans {__version__} computes" in text
