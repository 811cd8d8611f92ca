"""What the note and the conditions say about a crossing's inputs. All crossings are synthetic."""

import pytest
from pydantic import ValidationError
from support.assessment import (
    GAS_MAIN,
    SAFE_DIKE,
    WATER_MAIN,
    as_csv,
    assessed,
    loaded,
    paths_for,
    per_crossing,
    shipped_tables,
    tkp,
    verdicts,
)

from faalkans.assessment import assess
from faalkans.settings import Method

SAFE = WATER_MAIN | SAFE_DIKE
PARALLEL = SAFE | {"kind": "parallel", "zone": "inner"}
CHECK = "Check what is far outside practice and helps the verdict: {}."


def test_notes():
    cases = [
        (
            SAFE,
            "Step 3 takes the paths file instead of sf_inner, sf_inner_creeping, sf_outer, head_m, critical_head_m.",
        ),
        (
            GAS_MAIN | {"dike_type": "primary"},
            "Step 3 takes the paths file instead of sf_inner, sf_outer, head_m, critical_head_m.",
        ),
        (SAFE, None),
        (tkp(19), None),
        (SAFE | {"sf_inner": 11.4}, CHECK.format("sf_inner = 11.4")),
        (SAFE | {"sf_outer": 4.0}, None),
        (
            SAFE | {"sf_outer": 15.0, "head_m": 0.0021, "critical_head_m": 3.4},
            CHECK.format("sf_outer = 15, critical_head_m / head_m = 1619"),
        ),
        (
            SAFE | {"outer_m": 2.0, "central_m": 2.0, "inner_m": 4.5},
            CHECK.format("outer_m + central_m + inner_m = 8.5"),
        ),
        (tkp(19) | {"wall_mm": 127.0, "strength_uc": 0.105}, CHECK.format("wall_mm = 127, strength_uc = 0.105")),
        (SAFE | {"pending": "a draft"}, "Work is pending (a draft)."),
        (tkp(19) | {"pending": "dig"}, "Provisional: work is pending (dig)."),
        (SAFE | {"sheet_pile_uc": 1.2}, "sheet_pile_uc is above 1: the sheet pile does not hold, and is not counted."),
        (SAFE | {"sheet_pile_uc": 0.9}, "The stability factors are not used, as the sheet pile holds."),
        (
            SAFE | {"digging_ban": True, "weld_evidence": "none"},
            "Only gas transmission earns a reduction for digging_ban.",
        ),
        (
            tkp(19) | {"wall_mm": 9.0, "outer_m": 20.0, "central_m": 20.0, "inner_m": 45.0},
            "inline_inspection earns a reduction only with a condition statement and a wall over 12.5 mm.",
        ),
    ]
    paths = per_crossing(paths_for("gaping", "creeping"), paths_for("crater", p=1.0))
    *rows, low_pressure = verdicts(*(row for row, _ in cases), GAS_MAIN | {"pressure_bar": 0.008}, paths=paths)
    assert [row["note"] for row in rows] == [note for _, note in cases]
    assert CHECK.format("pressure_bar = 0.008") in low_pressure["note"]
    assert [row["provisional"] for row in rows if "pending" in (row["note"] or "")] == [False, True]


def test_a_looser_requirement_and_less_overflow_are_conditions():
    looser = {"budget_share": 0.5, "equivalent_crossings": 1.0}
    result = assessed(
        [
            tkp(19) | looser | {"trajectory": "loose"},
            tkp(19) | {"p_overflow": 0.25},
            SAFE | {"crater_in_crest": True, "p_overflow": 1e-4},
            tkp(19) | {"trajectory": "plain"},
            tkp(19) | {"budget_share": 0.02, "equivalent_crossings": 20.0},
            SAFE | looser,  # step 1 does not use the requirement
        ]
    )
    loose, overflow, at_step_1, *plain = result["assessments"]["conditions"]
    assert loose.startswith("A requirement of 500 times the default is justified.")
    assert "overflow is at most 0.25." in overflow and "overflow is at most 0.0001." in at_step_1
    assert not any("default" in each or "overflow" in each for each in plain)
    assert result["trajectories"]["note"].to_list() == ["The budget is 50 times the default.", None]
    (by_settings,) = verdicts(tkp(19), regional_norm_factor=1, equivalent_crossings=4)
    assert "12.5 times the default" in by_settings["conditions"]


@pytest.mark.parametrize(("p", "questioned"), [(0.5, True), (0.0, False)])
def test_a_pass_at_step_1_is_questioned_if_its_own_paths_fail(tmp_path, p, questioned):
    paths = [each | {"crossing_id": "A"} for each in paths_for("gaping", "creeping", p=p)]
    register = loaded(tmp_path, {"crossings.csv": as_csv([SAFE | {"id": "A"}]), "paths.csv": as_csv(paths)}).tables
    tables = shipped_tables()
    result = assess(
        register["crossings"], register["crossing_paths"], tables["frequencies"], tables["sources"], Method()
    )
    (row,) = result.tables["assessments"].to_dicts()
    assert (row["verdict"], row["decided_at_step"]) == ("pass", 1)
    assert ("its paths file fails step 3" in row["note"]) == questioned
    assert [each.code for each in result.findings] == ["pass_despite_paths"] * questioned


def test_a_parallel_row_is_at_most_one_segment():
    changes = ({"inner_m": 400.0}, {"zone": None, "outer_m": 51.0}, {"inner_m": 50.0}, {"outer_m": 400.0})
    result = assessed([PARALLEL | change | {"trajectory": "T"} for change in changes])
    assert result["assessments"]["verdict"].to_list() == ["incomplete", "incomplete", "pass", "pass"]
    note = result["assessments"]["note"][0]
    assert note.startswith("Mend inner_m") and "Give its whole length under length_m instead." in note
    assert result["trajectories"]["verdict"].item() == "incomplete"


def test_a_default_length_in_km_is_refused():
    with pytest.raises(ValidationError, match="central_length_m"):
        Method(central_length_m=0.02)
