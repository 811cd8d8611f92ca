"""Many holds of one kind come as one, and an error hides nothing that can be known. The data are synthetic."""

import json
import shutil

import great_expectations as gx
import pytest
from support import PROJECT, faalkans, write
from support.gate import examined, refreshed

from faalkans.checks import suites
from faalkans.checks.gate import CHECKS, RELEASE_CHECKS, SOURCE_CHECKS
from faalkans.checks.grouping import sum_up_holds
from faalkans.core import Finding, of_severity
from faalkans.messages import Message

CASE = PROJECT / "tests" / "cases" / "reading" / "jump-hold-for-tiny-operators"
KEYS = ["length_jump:tiny:S1:2021:1.4", "length_jump:tiny:S2:2021:0.7", "length_jump:tiny:S3:2021:1.5"]
"""As 60ea7cd makes them."""
BROKEN_REGISTER = {"raw_data/crossings/crossings.csv": "id,medium\nA,water\n"}
BROKEN_SOURCE = {"raw_data/broken/source.toml": "medium = "}


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(CASE, tmp_path / "raw_data" / "tiny", ignore=shutil.ignore_patterns("expected.txt"))
    return tmp_path


def add_lengths(folder, rows):
    with (folder / "raw_data" / "tiny" / "lengths.csv").open("a", encoding="utf-8") as file:
        file.write(rows)


def test_the_jumps_of_small_operators_are_one_hold_and_each_is_accepted_by_itself(folder):
    held = refreshed(folder)
    (hold,) = of_severity(held.findings, "hold")
    assert (held.status, hold.code, hold.file) == ("held", "length_jump", "raw_data/tiny/lengths.csv")
    assert hold.message.startswith("There are 3 holds of this kind. The length of operator 'S2' goes from 60 km")
    assert "Er zijn 3" in hold.text.in_language("nl") and hold.remedy.count("Look at the lengths") == 1

    release = refreshed(folder, "They are small").release
    assert release.manifest.accepted == dict.fromkeys(KEYS, "They are small")
    total = release.table("frequencies").filter(period_kind="span")
    assert (total["incidents"].max(), total["exposure"].max()) == (4, 2272)

    add_lengths(folder, "2022,Big,1000\n2022,S1,55\n2022,S2,42\n2022,S3,90\n")
    assert [each.key for each in of_severity(examined(folder), "hold")] == ["length_jump:tiny:S3:2022:2"]


def test_the_largest_change_is_named_first_and_check_can_list_all(folder):
    add_lengths(folder, "".join(f"2020,T{km},{km}\n2021,T{km},{km * 2}\n" for km in range(1, 21)))

    def holds(*options):
        result = faalkans(folder, "check", "--format", "json", *options)
        assert result.exit_code == 3
        return [each["message"] for each in json.loads(result.stdout) if each["severity"] == "hold"]

    (message,) = holds()
    assert message.startswith("There are 23 holds of this kind. The worst: The length of operator 'T20'")
    assert message.endswith("And 18 more.")
    assert len(holds("--all")) == 23


def test_only_holds_of_one_code_and_source_are_summed_up():
    def finding(file, severity="hold", source="a"):
        return Finding(severity, "unclaimed_file", Message("build.file_outside_source"), file=file, source=source)

    apart = [finding("1", source="b"), finding("2", source="b"), *(finding(name, "warning") for name in "345")]
    summary, *rest = sum_up_holds([finding("x.csv"), *apart, finding("y.csv"), finding("z.csv")])
    assert rest == apart
    assert summary.file is None and all(f"{name}.csv: " in summary.message for name in "xyz")


@pytest.mark.parametrize("broken", [BROKEN_REGISTER, BROKEN_SOURCE])
def test_an_error_elsewhere_does_not_hide_the_holds_of_a_source(folder, broken):
    refreshed(folder, "They are small")
    add_lengths(folder, "2020,S4,100\n2021,S4,300\n")
    outcome = refreshed(write(folder, broken))
    assert outcome.status == "refused"
    assert [each.code for each in of_severity(outcome.findings, "hold")] == ["length_jump", "past_exposure_grows"]


def test_a_refused_refresh_counts_its_holds_once(folder):
    (hold,) = of_severity(refreshed(write(folder, BROKEN_REGISTER)).findings, "hold")
    assert hold.message.startswith("There are 3 holds")


def test_a_source_with_an_error_has_not_vanished(folder):
    refreshed(folder, "They are small")
    findings = examined(write(folder, {"raw_data/tiny/source.toml": "medium = "}))
    assert [each.severity for each in findings] == ["error"]


def test_an_error_in_the_register_alone_needs_no_great_expectations(folder, monkeypatch):
    expectation = {"type": "expect_table_row_count_to_be_between", "kwargs": {"min_value": 2}}
    suite = {"name": "two", "meta": {"table": "sources"}, "expectations": [expectation]}
    write(folder, {"expectation_suites/two.json": json.dumps(suite)})
    assert refreshed(folder, "They are small").status == "published"
    monkeypatch.delattr(suites, "start")
    assert of_severity(examined(write(folder, BROKEN_REGISTER)), "error")


def test_an_error_in_the_only_new_source_needs_no_great_expectations(folder, monkeypatch):
    assert refreshed(folder, "They are small").status == "published"
    monkeypatch.delattr(suites, "start")
    assert of_severity(examined(write(folder, {"raw_data/new/source.toml": "medium = "})), "error")


def test_every_check_has_a_suite_that_great_expectations_reads(folder):
    write(folder, {"faalkans.toml": "[gate]\nmax_length_jump = 0.3\n"})
    printed = {each["name"]: each for each in json.loads(faalkans(folder, "check", "--suites").stdout)}
    assert {name.split(".")[0] for name in printed} == {*CHECKS, *SOURCE_CHECKS, *RELEASE_CHECKS} - {"own_suite"}
    read = {name: gx.ExpectationSuite(**suite).expectations for name, suite in printed.items()}
    assert all(len(expectations) == 1 and expectations[0].description for expectations in read.values())
    (jump,) = read["length_jump"]
    assert (jump.column, jump.min_value, jump.max_value) == ("jump", -0.3, 0.3)
