"""The rules of the three steps, on synthetic crossings."""

import pytest
from scipy.stats import norm
from support.assessment import (
    GAS_MAIN,
    SAFE_DIKE,
    WATER_MAIN,
    assessed,
    path,
    paths_for,
    per_crossing,
    tkp,
    verdict,
    verdicts,
)

SAFE = WATER_MAIN | SAFE_DIKE
PE_PER_M = 2e-5


def test_the_requirement():
    changes = ({}, {"dike_type": "primary"}, {"budget_share": 0.02, "equivalent_crossings": 4.0}, {"norm": 0.01})
    assert [row["p_required"] for row in verdicts(*(SAFE | each for each in changes))] == [2e-7, 1e-6, 1e-6, 2e-6]


def test_step_1():
    no_slopes = dict.fromkeys(("sf_inner", "sf_outer", "sf_inner_creeping"))
    cases = [
        ({}, "pass"),
        ({"sf_inner": 1.16, "head_m": 1.1, "critical_head_m": 1.54}, "pass"),
        ({"sf_inner": 1.159}, "fail"),
        ({"sf_inner_creeping": 1.1}, "fail"),
        ({"sf_outer_liquefied": 1.0}, "fail"),
        ({"critical_head_m": 4.19}, "fail"),
        ({"crater_in_crest": None}, "fail"),
        ({"crater_in_crest": True, "p_overflow": 1e-3}, "pass"),
        ({"crater_in_crest": True, "p_overflow": 2e-3}, "fail"),
        ({"sf_inner_creeping": None}, "incomplete"),
        ({"head_m": None}, "incomplete"),
        ({"head_m": None, "crater_in_crest": None}, "incomplete"),
        ({"head_m": None, "sf_outer": 1.0}, "fail"),
        (no_slopes | {"sheet_pile_uc": 1.0}, "pass"),
        (no_slopes | {"sheet_pile_uc": 1.01}, "incomplete"),
        ({"sf_inner": 0.5, "sheet_pile_uc": 0.9}, "pass"),
        ({"medium": "gas_transmission", "material": "steel"}, "incomplete"),
        ({"dike_type": "primary"}, None),
    ]
    rows = verdicts(*(SAFE | change for change, _ in cases))
    assert [(change, row["step1_verdict"]) for (change, _), row in zip(cases, rows, strict=True)] == cases
    assert (rows[0]["verdict"], rows[0]["decided_at_step"], rows[0]["provisional"]) == ("pass", 1, False)


def test_creeping_paths_stand_in_for_the_stability_factor():
    # A stability factor of 1.16 is a probability of 2.44e-4.
    paths = per_crossing(*(paths_for("gaping") + paths_for("creeping", p=p) for p in (2e-4, 3e-4)))
    rows = verdicts(*[SAFE | {"sf_inner_creeping": None}] * 2, paths=paths)
    assert [row["step1_verdict"] for row in rows] == ["pass", "fail"]


def test_lengths_of_step_2():
    changes = ({}, {"inner_m": 10.0}, {"inner_m": 110.0}, {"kind": "parallel", "inner_m": 40.0}, {"p_anchor": 1e-3})
    rows = verdicts(*(WATER_MAIN | change for change in changes))
    assert [row["p_step2"] for row in rows] == pytest.approx([2e-3, 2e-3, 3e-3, 1e-3, 3e-3])
    assert "needs the zone" in rows[3]["note"] and "Zone lengths are not used" in rows[3]["note"]


def test_the_event_tree_of_a_water_main():
    def slope(factor):
        return norm.cdf(2.78 - 6.24 * factor / 1.155)

    piping = norm.cdf(-(-0.134531 + 0.43 * 3.540084) / 0.37)  # ln(1 / 1.1 / 1.04), and beta of 2e-4
    gaping = 20 * 0.05 * slope(1.5) + 20 * 0.3 + 45 * 0.05 * (piping + slope(1.0))
    row = verdict(WATER_MAIN | {"p_overflow": 0.3})
    assert row["p_additional"] == pytest.approx(PE_PER_M * (0.1 * gaping + 0.9 * 85 * slope(1.3)), rel=1e-7)
    assert (row["verdict"], row["decided_at_step"]) == ("fail", 3)


def test_low_pressure_gas_needs_no_dike_inputs():
    bare = GAS_MAIN | dict.fromkeys(("sf_inner", "sf_outer", "head_m", "critical_head_m"))
    low, higher, unknown = verdicts(*(bare | {"pressure_bar": bar} for bar in (0.2, 0.21, None)))
    assert (low["p_additional"], low["verdict"], low["decided_at_step"], low["margin"]) == (0, "pass", 3, None)
    assert higher["note"].endswith("Steps 1 and 3 need head_m, critical_head_m, sf_inner, sf_outer.")
    assert (unknown["verdict"], unknown["next_step"], "pressure_bar" in unknown["reason"]) == (
        "incomplete",
        "pipe",
        True,
    )
    assert unknown["p_step2"] == pytest.approx(9e-5 * 100)  # the stand-in: steel at 0.2 bar or less


def test_an_overloaded_pipe_fails_whatever_its_numbers():
    low_pressure, safe = verdicts(GAS_MAIN | {"pressure_bar": 0.1, "strength_uc": 1.01}, SAFE | {"strength_uc": 1.01})
    assert (low_pressure["p_additional"], low_pressure["verdict"], low_pressure["margin"]) == (0, "fail", None)
    assert (safe["step2_verdict"], safe["step3_verdict"], safe["verdict"]) == ("fail", "fail", "pass")


def test_a_pass_at_step_2_and_what_makes_it_provisional():
    lenient = tkp(16) | {"norm": 0.1, "pending": None, "head_m": None}
    rows = verdicts(lenient, lenient | {"condition_statement": None}, lenient | {"pending": "dig"})
    assert {(row["verdict"], row["decided_at_step"], row["p_additional"]) for row in rows} == {("pass", 2, None)}
    assert [row["provisional"] for row in rows] == [False, True, True]
    assert "digging ban" in rows[0]["conditions"] and "weld" not in rows[0]["conditions"]


def test_the_verdict_at_the_upper_bound():
    tight, uncounted = verdicts(tkp(19) | {"equivalent_crossings": 45.0}, WATER_MAIN | {"diameter_mm": 110.0})
    assert (tight["verdict"], tight["verdict_at_upper"]) == ("pass", "fail")  # 3.9e-8 < 4.4e-8 < 4.8e-8
    assert (uncounted["verdict"], uncounted["p_additional_upper"], uncounted["verdict_at_upper"]) == (
        "fail",
        None,
        None,
    )


def test_contradictions_and_unknown_words_make_a_crossing_incomplete():
    changes = ({"p_overflow": 0.1}, {"wall_mm": 80.0}, {"material": "pvx"}, {"medium": "watter"}, {"source": "nope"})
    for change, row in zip(changes, verdicts(*(SAFE | change | {"row": 7} for change in changes)), strict=True):
        ((column, value),) = change.items()
        assert row["verdict"] == "incomplete"
        assert row["note"].startswith(f"Mend {column} (row 7, value '{value}')")


def test_a_primary_dike_takes_its_paths_less_the_intact_dike():
    primary = GAS_MAIN | {"dike_type": "primary"}
    paths = [
        path("outer", "crater", 0.0),
        path("central", "crater", 0.3, p_dike_intact=0.1),
        path("inner", "crater", 0.9, "piping", p_no_repair=0.5),
        path("inner", "crater", 0.6, "sliding", p_no_repair=0.1),
    ]
    with_paths, without = verdicts(primary, primary, paths=paths)
    # Piping is the least repairable, so it counts in full, and sliding gets the 0.1 that is left.
    assert with_paths["p_additional"] == pytest.approx(1e-5 * (20 * 0.2 + 45 * (0.5 * 0.9 + 0.1 * 0.1)))
    piping = norm.cdf(-(-0.134531 + 0.43 * 3.090232) / 0.37)  # ln(1 / 1.1 / 1.04), and beta of 1e-3
    inward, outward = (norm.cdf(-(factor / 1.06 - 0.41) / 0.15) for factor in (1.0, 1.5))
    assert without["p_additional"] == pytest.approx(1e-5 * (20 + 0.05 * (45 * (piping + inward) + 20 * outward)))


def test_paths_must_cover_the_zones_and_leaks_exactly():
    cases = {
        "for outer/creeping, central/creeping, inner/creeping.": paths_for("gaping"),
        "for outer/gaping.": paths_for("gaping", "creeping")[1:],
        "rows for inner/crater": [*paths_for("gaping", "creeping"), path("inner", "crater", 1.0)],
    }
    result = assessed([WATER_MAIN] * len(cases), per_crossing(*cases.values()))
    assert result["assessment_paths"].is_empty()
    for said, row in zip(cases, result["assessments"].to_dicts(), strict=True):
        assert (row["verdict"], row["p_additional"], said in row["note"]) == ("incomplete", None, True)


def test_trajectories():
    def on(name, *rows):
        return [row | {"trajectory": name} for row in rows]

    step2 = tkp(16) | {"norm": 0.1, "head_m": None}
    low_pressure = GAS_MAIN | {"pressure_bar": 0.1}
    result = assessed(
        on("five", *map(tkp, (12, 16, 17, 19, 20)), SAFE)
        + on("many", *[tkp(19)] * 30) + on("Many", *[tkp(19)] * 22, SAFE | {"kind": "parallel"})
        + on("open", tkp(19), SAFE | {"head_m": None}) + on("bounded", tkp(19), tkp(19) | {"head_m": None})
        + on("step2", step2) + on("mixed", step2, tkp(19))
        + on("loaded", low_pressure | {"strength_uc": 2.0})
        + on("unread", SAFE | {"kind": "parallel"}, SAFE | {"kind": None, "problem": "Mend kind."})
    )["trajectories"]  # fmt: skip
    found = {(row["trajectory"].lower(), row["kind"]): row for row in result.to_dicts()}
    assert {key: (row["verdict"], row["p_required"]) for key, row in found.items()} == {
        ("five", "crossing"): ("pass", 2e-6),
        ("many", "crossing"): ("fail", 2e-6),  # each passes, but 52 × 3.92e-8 is too much
        ("many", "parallel"): ("pass", 2e-6),
        ("open", "crossing"): ("incomplete", 2e-6),  # piping may add 2e-6 × 45 m × 0.05
        ("bounded", "crossing"): ("pass", 2e-6),  # here it can add only 3e-9
        ("step2", "crossing"): ("pass", 2e-4),
        ("mixed", "crossing"): ("pass", 2e-6),  # on p_at_most, though p_step2 alone is over the strictest budget
        ("loaded", "crossing"): ("fail", 2e-6),
        ("unread", "parallel"): ("incomplete", 2e-6),
    }
    assert found["five", "crossing"]["p_additional"] == pytest.approx(1.05e-9 + 2 * 2.64e-8 + 3.92e-8, rel=2e-3)
    assert found["five", "crossing"]["provisional"]
    assert found["step2", "crossing"]["p_additional"] == pytest.approx(2.09e-6, rel=3e-3)


@pytest.mark.parametrize(("p_overflow", "wanted"), [(1e-4, "pass"), (1.0001e-4, "fail")])
def test_a_probability_that_equals_the_requirement_by_hand_passes(p_overflow, wanted):
    # Kiwa prints 0.04 per km-year for this pipe: 4e-5 x 50 m x 1e-4 is 2e-7, but a hair more in binary.
    pipe = {"material": "ductile_iron", "diameter_mm": 700.0, "kind": "parallel", "zone": "central"}
    strong = {"sf_inner": 3.0, "sf_outer": 3.0, "critical_head_m": 60.0}  # these paths add less than 1e-30
    assert verdict(GAS_MAIN | pipe | strong | {"p_overflow": p_overflow})["step3_verdict"] == wanted
