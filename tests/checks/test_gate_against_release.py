"""The gate against the last release, on synthetic changes to published tables and verdicts."""

import polars as pl
import pytest
from support.summary import WATER, computed, edited, shipped, typed

from faalkans.checks.gate import RELEASE_CHECKS, against_release
from faalkans.settings import Settings
from faalkans.settings.gate import Gate
from faalkans.tables import frames
from faalkans.tables.assessments import ASSESSMENT_CELLS, ASSESSMENTS
from faalkans.tables.crossings import CROSSINGS
from faalkans.warehouse.stored import InMemory

HEAD = "material,incidents,exposure,frequency\n"
BEFORE = HEAD + "pe,100,1000,\npvc,,,0.03\n"


def holds(before, after, number=1, **limits):
    findings = against_release(InMemory(number, before), InMemory(number + 1, after), Gate(**limits))
    assert all(each.severity == "hold" and each.code in RELEASE_CHECKS and each.remedy for each in findings)
    return findings


def codes(*arguments, **limits):
    return [each.code for each in holds(*arguments, **limits)]


def table_of(tmp_path, text, config=WATER):
    return computed(typed(tmp_path, text, config)).tables


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("pe,100,1000,\npvc,,,0.03", []),
        ("pe,90,1100,\npvc,,,0.027", []),
        ("pe,300,500,\npvc,,,0.09\nsteel,,,0.001", []),
        ("pe,89,1000,\npvc,,,0.03", ["past_counts_fall"]),
        ("pe,100,1101,\npvc,,,0.03", ["past_exposure_grows"]),
        ("pe,100,1000,\npvc,,,0.02", ["past_counts_fall"]),
        ("pe,100,1000,", ["past_counts_fall"]),
        ("pe,100,,0.01\npvc,,,0.03", ["past_counts_fall"]),
    ],
)
def test_a_published_table_may_change_by_a_tenth(tmp_path, rows, expected):
    assert codes(table_of(tmp_path, BEFORE), table_of(tmp_path, f"{HEAD}{rows}\n")) == expected


@pytest.mark.parametrize(
    ("years", "row", "expected"),
    [
        ("2011, 2023", "pe,130,1300,", []),
        ("2011, 2023", "pe,60,1300,", ["past_counts_fall"]),
        ("2016, 2023", "pe,60,800,", []),
        ("2016, 2023", "pe,60,800000,", ["lower_edition"]),
    ],
)
def test_a_published_table_may_move_to_other_years(tmp_path, years, row, expected):
    before = table_of(tmp_path, HEAD + "pe,100,1000,\n")
    assert codes(before, table_of(tmp_path, f"{HEAD}{row}\n", WATER.replace("2011, 2020", years))) == expected


def test_emptying_the_printed_rates_beside_counts_changes_nothing(tmp_path):
    emptied = edited(tmp_path, "egig", {"summary_by_cause.csv": lambda table: table.drop("frequency")})
    assert codes(computed(shipped("egig")).tables, computed(emptied).tables) == []


def test_the_key_names_the_release_and_the_figures(tmp_path):
    before = table_of(tmp_path, BEFORE)
    half, third = (table_of(tmp_path, BEFORE.replace("100,", f"{count},", 1)) for count in (50, 33))
    first, again, other, later = (holds(before, *each)[0].key for each in ((half,), (half,), (third,), (half, 2)))
    assert first == again and len({first, other, later}) == 3


def test_a_vanished_source_is_held_once_and_a_new_one_is_not():
    both, one = computed(shipped("occ"), shipped("shell")).tables, computed(shipped("occ")).tables
    assert [(each.code, each.source) for each in holds(both, one)] == [("source_vanished", "shell")]
    assert holds(one, both) == []


@pytest.mark.parametrize(("rate", "held"), [(0.03, False), (0.00005, True)])
@pytest.mark.parametrize("by_setting", [False, True])
def test_a_source_that_takes_over_with_far_lower_rates_is_held(tmp_path, rate, held, by_setting):
    config = WATER if by_setting else WATER + 'register = "ustore"'
    settings = Settings(registers={"water": "own"} if by_setting else {})
    after = computed(shipped("ustore"), typed(tmp_path, f"frequency\n{rate}\n", config), settings=settings)
    assert codes(computed(shipped("ustore")).tables, after.tables) == ["lower_edition"] * held


def assessed(verdict, frequency=1.0, p=1.0, margin=0.5, cell=1.0, step=3, crossing="A", **inputs):
    def rows(table, **values):
        return pl.DataFrame([values | {"crossing_id": crossing}], schema=frames.schema(table))

    result = {"frequency": frequency, "p_additional": p, "margin": margin, "decided_at_step": step}
    dimensions = dict.fromkeys(("material", "diameter_class", "pressure_class", "install_period", "leak_size"), "all")
    return {
        "assessments": rows(ASSESSMENTS, verdict=verdict, source="egig", **result),
        "assessment_cells": rows(ASSESSMENT_CELLS, frequency=cell, cause="corrosion", **dimensions),
        "crossings": rows(CROSSINGS, **{"material": "steel", "digging_ban": False} | inputs),
    }


@pytest.mark.parametrize(
    ("after", "held"),
    [
        (assessed("pass", frequency=0.4, p=0.4, margin=1.25), True),
        (assessed("pass", frequency=0.4, p=0.4, margin=1.25, name="renamed", row=7), True),
        (assessed("pass", frequency=0.6, p=0.6, margin=1.1), False),
        (assessed("fail", frequency=0.4, p=0.4), False),
        (assessed("pass", p=0.4, margin=1.25), True),  # the cell of its diameter dropped
        (assessed("pass", frequency=0.8, p=0.8, margin=1.1, cell=0.1), True),
        (assessed("pass", p=0.1, margin=5, digging_ban=True), False),
        (assessed("pass", frequency=0.4, p=0.04, margin=12.5, digging_ban=True), False),  # the ban is enough
        (assessed("pass", frequency=0.4, p=0.3, margin=1.7, digging_ban=True), True),
        (assessed("pass", frequency=0.1, p=0.1, margin=5, material="pe"), False),
        (assessed("pass", frequency=0.4, p=0.4, margin=0.9, step=1), False),
    ],
)
def test_a_pass_that_rests_on_a_dropped_frequency_is_held(after, held):
    assert codes(assessed("fail"), after) == ["pass_by_frequency_drop"] * held


def test_a_pass_by_a_changed_setting_is_not_held():
    before = InMemory(1, assessed("fail"), {"method": {"budget_share": 0.01}})
    after = InMemory(2, assessed("pass", p=0.1, margin=5), {"method": {"budget_share": 0.02}})
    assert against_release(before, after, Gate()) == []


@pytest.mark.parametrize("owner", ["KL1031", None])
@pytest.mark.parametrize(
    ("after", "held"), [({"measured_m": 91.0}, False), ({"measured_m": 89.0}, True), ({"owner": "B"}, True)]
)
def test_of_found_rows_an_owners_metres_are_held_and_not_their_ids(owner, after, held):
    found = {"origin": "map", "owner": owner, "measured_m": 100.0}
    assert (
        codes(assessed("fail", **found), assessed("fail", crossing="B", **found | after))
        == ["owner_metres_fall"] * held
    )


def test_a_vanished_crossing_is_held():
    (finding,) = holds(assessed("fail"), assessed("fail", crossing="B"))
    assert finding.code == "crossing_vanished" and finding.message.endswith(": A.")


@pytest.mark.parametrize(
    ("rows", "key", "dutch"),
    [
        ("pe,89,1000,\npvc,,,0.03", "past_counts_fall:1:9b44e2558717491f", "van 100 naar 89 storingen"),
        ("pe,100,1101,\npvc,,,0.03", "past_exposure_grows:1:b250657dab716e58", "van 1.000 naar 1.101"),
        ("pe,100,1000,\npvc,,,0.02", "past_counts_fall:1:dab272fbed6bb43f", "van 0,03 naar 0,02"),
    ],
)
def test_a_hold_keeps_the_key_that_stored_releases_accepted(tmp_path, rows, key, dutch):
    """The keys are those that the version of format 1 gave."""
    (hold,) = holds(table_of(tmp_path, BEFORE), table_of(tmp_path, f"{HEAD}{rows}\n"))
    assert hold.key == key
    assert dutch in hold.message.in_language("nl")
