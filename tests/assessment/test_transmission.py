"""Gas transmission against calculations by hand, on EGIG's counts over 1,386,000 km-years."""

import pytest
from scipy.stats import norm
from support.assessment import assessed, paths_for, tkp, verdict, verdicts, with_source
from support.summary import edited, times, typed

PER_M = 1 / 1_386_000 / 1000
GROUND = 2 * norm.cdf(-5.15) / 300
SCALE_19 = (26 / 224_000) / (187 / 1_386_000)
# Of crossing 19: 20 m under the crest, and 45 m inside with piping and macro-instability (SSWN Tables 7.3, 7.6).
METRES_19 = 20 + 45 * 0.05 * (0.331 + 0.102)
OWN = 'medium = "gas_transmission"\nyears = [2011, 2020]\n'
OWN_19 = tkp(19) | {"source": "own", "diameter_mm": 900.0}


def close(value):
    return pytest.approx(value, rel=1e-4, abs=0)


def test_tripled_counts_triple_all_but_ground_movement(tmp_path):
    def tripled(table):
        return times("incidents", 3)(table.drop("frequency", strict=False))

    egig = edited(tmp_path, "egig", dict.fromkeys(("summary_by_cause.csv", "summary_by_diameter.csv"), tripled))
    row = verdict(tkp(19), tables=with_source(egig))
    assert row["p_step2"] == close(3 * (5.9 + 5.2 + 37 + 8 + 31) * PER_M * 100)
    assert row["p_additional"] == close((3 * (0.59 + 0.52 + 0.2 + 0.3) * PER_M * SCALE_19 + GROUND) * METRES_19)


def test_taking_a_measure_away():
    cases = [
        ({}, 0.59 + 0.52 + 0.5, GROUND),
        ({"digging_ban": None}, 59 + 0.52 + 0.5, GROUND),
        ({"condition_statement": False}, 0.59 + 52 + 0.5, GROUND),
        ({"inline_inspection": None}, 0.59 + 5.2 + 0.5, GROUND),
        ({"wall_mm": 12.5}, 5.9 + 5.2 + 0.5, GROUND),
        ({"weld_evidence": "mechanised_ultrasound"}, 0.59 + 0.52 + 0.2 + 0.6, GROUND),
        ({"weld_evidence": "none"}, 0.59 + 0.52 + 37, GROUND),
        ({"strength_uc": None}, 0.59 + 0.52 + 0.5 + 31, 0),
    ]
    found = [row["p_additional"] for row in verdicts(*(tkp(19) | change for change, _, _ in cases))]
    assert found == close([(counted * PER_M * SCALE_19 + ground) * METRES_19 for _, counted, ground in cases])


def test_diameter_scales_at_their_edges():
    rows = assessed([tkp(19) | {"diameter_mm": mm} for mm in (126.9, 5 * 25.4, 431.7, 17 * 25.4)])["assessment_cells"]
    corrosion = rows.filter(cause="corrosion")
    assert list(corrosion["factor_step2"] / 0.1) == close([3, 1, 1, 1 / 3])
    overall = 187 / 1_386_000
    assert list(corrosion["factor_step3"] / 0.01) == close(
        [73 / 141e3 / overall, 73 / 336e3 / overall, SCALE_19, 1 / 3]
    )
    assert rows.filter(role="scale")["diameter_class"].to_list() == ["<5in", "5-11in", "11-17in"]


def test_a_setting_changes_the_result():
    row = verdict(tkp(19), hot_tap_reduction=1, budget_share=0.005, crossing_length_m=200)
    assert row["p_additional"] == close(((1.61 + 8) * PER_M * SCALE_19 + GROUND) * METRES_19)
    assert (row["p_required"], row["p_step2"]) == (1e-7, close(87.1 * PER_M * 200))


def test_a_paths_file_may_split_off_running_cracks():
    paths = paths_for("crater", p=0.1, p_no_repair=1.0) + paths_for("running_crack", p=1.0, p_no_repair=1.0)
    rate = 1.61 * PER_M * SCALE_19 + GROUND
    assert verdict(tkp(19), paths=paths)["p_additional"] == close(rate * 85 * (0.95 * 0.1 + 0.05))


def test_only_steel_and_only_with_an_anchor_answer():
    no_answer = tkp(19) | {"p_anchor": None}
    pe, silent, harmless = verdicts(tkp(19) | {"material": "pe"}, no_answer | {"sf_outer": 1.0}, no_answer)
    assert (pe["verdict"], pe["p_step2"], "steel only" in pe["note"]) == ("incomplete", None, True)
    assert (silent["verdict"], silent["p_step2"], "p_anchor" in silent["note"]) == ("incomplete", None, True)
    # Its outer slope fails with 1.22e-15 (SSWN Table 7.5), so even an anchor every year would do no harm.
    assert (harmless["verdict"], harmless["p_additional"]) == ("pass", None)
    assert harmless["p_at_most"] == pytest.approx(3.917e-8, rel=2e-4)


def test_running_cracks_in_a_paths_file_raise_no_doubt_by_themselves():
    # As distribution this pipe has 0.01 per km and year: 1e-5 × 85 m × 1e-6 is far under the requirement.
    paths = paths_for("crater", "running_crack", p=1e-6, p_no_repair=1.0)
    result = assessed([tkp(19) | {"pressure_bar": 8.0}], paths)
    assert result["assessments"]["verdict"].item() == "pass"
    assert result["assessment_doubts"].select("doubt", "p_additional").rows() == []


@pytest.mark.parametrize("unknown", ["unknown,all,30,1000\nall,all,45,1000\n", "all,all,45,1000\n"])
def test_incidents_of_unknown_cause_count_without_reduction(tmp_path, unknown):
    summary = "cause,leak_size,incidents,exposure\ncorrosion,all,10,1000\nother,all,5,1000\n" + unknown
    row = verdict(OWN_19, tables=with_source(typed(tmp_path, summary, OWN)))
    assert row["p_step2"] == close((1 + 30) / 1e6 / 3 * 100)
    assert row["p_additional"] == close(((0.1 + 30) / 1e6 / 3 + GROUND) * METRES_19)


def test_weld_evidence_keeps_the_defects_of_a_source_without_leak_sizes(tmp_path):
    tables = with_source(typed(tmp_path, "cause,incidents,exposure\nmechanical_defect,30,1000\nall,30,1000\n", OWN))
    checked, unchecked, small = verdicts(
        OWN_19, OWN_19 | {"strength_uc": None}, OWN_19 | {"diameter_mm": 300.0}, tables=tables
    )
    assert checked["p_additional"] == close((0.1 * 30 / 1e6 / 3 + GROUND) * METRES_19)
    # This source saw no ground movement, which must not reward leaving out the strength check.
    assert unchecked["p_additional"] == checked["p_additional"]
    assert (small["verdict"], "diameter class" in small["note"]) == ("incomplete", True)


def test_a_source_that_splits_by_diameter_needs_no_scale(tmp_path):
    summary = (
        "diameter_class,cause,leak_size,incidents,exposure\n"
        "<17in,corrosion,hole,0,1000\n>=17in,corrosion,hole,20,2000\n"
        "<17in,all,all,0,1000\n>=17in,all,all,20,2000\n"
    )
    large, small = verdicts(OWN_19, OWN_19 | {"diameter_mm": 300.0}, tables=with_source(typed(tmp_path, summary, OWN)))
    assert large["p_step2"] == close(0.1 * 20 / 2e6 * 100)
    assert small["p_step2"] == close(3.68888 / 1e6 * 100)  # no incidents: the upper bound, not 0


@pytest.mark.parametrize(("plastic_km_years", "defects_per_km_year"), [(0, 0.1 * 4 / 1000), (9000, 0.1 * 20 / 1000)])
def test_leak_sizes_of_all_materials_are_used_only_if_all_is_steel(tmp_path, plastic_km_years, defects_per_km_year):
    everything = 1000 + plastic_km_years
    summary = (
        "material,diameter_class,cause,leak_size,incidents,exposure\n"
        "steel,>=17in,all,all,20,1000\nsteel,>=17in,mechanical_defect,all,20,1000\n"
        f"all,>=17in,mechanical_defect,hole,4,{everything}\nall,>=17in,mechanical_defect,pinhole,16,{everything}\n"
        f"all,>=17in,all,all,20,{everything}\n"
    )
    row = verdict(OWN_19, tables=with_source(typed(tmp_path, summary, OWN)))
    assert row["p_additional"] == close((defects_per_km_year / 1000 + GROUND) * METRES_19)
