"""The reports' own results. SSWN: Integrale faalkansanalyse kruisingen gastransportleidingen Tussenklappenpolder,
2023. HWBP: Faalkans van Leidingen in en nabij Dijken, 2022."""

import polars as pl
import pytest
from support import expected
from support.assessment import WATER_MAIN, assessed, paths_for, shipped_tables, tkp, verdicts, with_source
from support.summary import typed

NUMBERS = (12, 16, 17, 19, 20)
NO_MEASURES = dict.fromkeys(("digging_ban", "condition_statement", "inline_inspection", "weld_evidence", "strength_uc"))


def printed(value):
    """Equal to a printed figure, give or take one in its last digit: the reports compute on rounded rates."""
    return pytest.approx(float(value), rel=0, abs=10.0 ** (int(f"{float(value):e}".split("e")[1]) - 2))


@pytest.fixture(scope="module")
def five():
    return assessed([tkp(number) for number in NUMBERS])


def tree_of(five, number):
    paths = five["assessment_paths"].filter(crossing_id=f"c{NUMBERS.index(number):04d}")
    return {row["mechanism"]: row | {"share": 100 * row["p_path"] / paths["p_path"].sum()} for row in paths.to_dicts()}


def test_the_five_crossings(five):
    bare = verdicts(*(tkp(number) | NO_MEASURES | {"p_anchor": 0.0} for number in NUMBERS))
    for row, unreduced, report in zip(
        five["assessments"].to_dicts(), bare, expected("tussenklappenpolder.csv"), strict=True
    ):
        assert (row["step1_verdict"], row["step2_verdict"]) == (report["step1_verdict"], "fail")
        assert (row["verdict"], row["decided_at_step"]) == (report["verdict"], 3)
        assert row["p_required"] == float(report["p_required"])
        assert unreduced["p_step2"] == printed(report["step2_before_reduction"])
        assert f"{row['p_step2']:.2e}" == f"{float(report['step2_by_stated_method']):.2e}"
        assert row["p_additional"] == printed(report["p_additional"])
    assert five["assessments"]["provisional"].to_list() == [True, True, True, False, True]


def test_sswns_printed_rates_give_its_printed_figure_for_crossings_16_and_17(five, tmp_path):
    # EGIG per 1000 km-years as SSWN prints it: pinhole, hole, rupture, unknown. The other causes do not count here.
    rates = {
        "external_interference": (0.0166, 0.0195, 0.0058, 0.0007),
        "corrosion": (0.0353, 0.0007, 0, 0.0014),
        "mechanical_defect": (0.0224, 0.0014, 0.0022, 0.0007),
    }
    rows = [
        f"{cause},{size},{rate / 1000:.7f}\n"
        for cause, sizes in rates.items()
        for size, rate in zip(("pinhole", "hole", "rupture", "unknown"), sizes, strict=True)
        if rate
    ]
    total = f"all,all,{sum(map(sum, rates.values())) / 1000:.7f}\n"
    source = typed(tmp_path, "".join(["cause,leak_size,frequency\n", *rows, total]), 'medium = "gas_transmission"\n')
    (rounded,) = verdicts(tkp(16) | {"source": "own"}, tables=with_source(source))
    assert f"{rounded['p_additional']:.2e}" == "2.64e-08"
    assert f"{five['assessments']['p_additional'][1]:.2e}" == "2.65e-08"


def test_their_zone_probabilities():
    # A paths file shows every zone, also those from which no derived path starts.
    paths = [path | {"crossing_id": f"c{n:04d}"} for n in range(5) for path in paths_for("crater")]
    zones = assessed([tkp(number) for number in NUMBERS], paths)["assessment_paths"]
    for n, report in enumerate(expected("tussenklappenpolder.csv")):
        found = dict(zones.filter(crossing_id=f"c{n:04d}").select("zone", "p_pipe").rows())
        assert found == {zone: printed(report[f"p_pipe_{zone}"]) for zone in ("outer", "central", "inner")}


def test_bounds_of_crossing_19(five):
    row = five["assessments"].row(3, named=True)
    bounds = [f"{row[name]:.3e}" for name in ("p_additional", "p_additional_lower", "p_additional_upper")]
    assert bounds == ["3.917e-08", "3.334e-08", "4.777e-08"]


@pytest.mark.parametrize(
    ("number", "mechanism", "probability"),
    [
        (12, "macro_instability_inner", 4.95e-2),  # SSWN Table 7.3
        (12, "macro_instability_inner_liquefied", 1.02e-1),
        (16, "macro_instability_inner", 4.42e-2),
        (19, "macro_instability_inner", 1.02e-1),
        (12, "macro_instability_outer", 5.29e-11),  # Table 7.5
        (12, "macro_instability_outer_liquefied", 2.26e-9),
        (16, "macro_instability_outer", 7.86e-16),
        (19, "macro_instability_outer", 1.22e-15),
        (12, "piping", 2.01e-1),  # Table 7.6
        (16, "piping", 4.31e-1),
        (19, "piping", 3.31e-1),
        (20, "piping", 1.59e-3),
        (20, "sheet_pile_yielding", 7.23e-5),  # the event tree of crossing 20
    ],
)
def test_mechanism_probabilities(five, number, mechanism, probability):
    assert f"{tree_of(five, number)[mechanism]['p_dike']:.2e}" == f"{probability:.2e}"


@pytest.mark.parametrize(
    ("number", "shares"),
    [
        (12, {"piping": 57.04, "macro_instability_inner": 14.06, "macro_instability_inner_liquefied": 28.90}),
        (16, {"overflow": 94.92, "piping": 4.61, "macro_instability_inner": 0.47}),
        (19, {"overflow": 95.36, "piping": 3.55, "macro_instability_inner": 1.09}),
        (20, {"piping": 91.68, "sheet_pile_soil_failure": 4.16, "sheet_pile_yielding": 4.16}),
    ],
)
def test_path_shares_of_the_event_trees(five, number, shares):
    found = {mechanism: round(path["share"], 2) for mechanism, path in tree_of(five, number).items()}
    assert {mechanism: share for mechanism, share in found.items() if share} == shares


def test_hwbp_example_of_a_parallel_water_main():
    result = assessed([WATER_MAIN | {"kind": "parallel", "zone": "inner"}])
    assert result["assessments"]["p_step2"].item() == pytest.approx(1e-3)
    leaks = dict(result["assessment_paths"].select("leak", "p_pipe").rows())
    assert leaks == pytest.approx({"creeping": 9e-4, "gaping": 1e-4})


def test_hwbp_table_3_4_through_the_scale_factors():
    diameters = {"<5in": 100.0, "5-17in": 300.0, ">=17in": 900.0}
    cells = assessed([tkp(19) | NO_MEASURES | {"diameter_mm": mm, "wall_mm": 5.0} for mm in diameters.values()])
    scales = cells["assessment_cells"].filter(role="rate").group_by("crossing_id").agg(pl.col("factor_step2").unique())
    scale = {label: only for label, (_, (only,)) in zip(diameters, scales.sort("crossing_id").rows(), strict=True)}
    egig = shipped_tables()["frequencies"].filter(source="egig", diameter_class="all")
    for row in expected("egig_by_diameter_cause.csv"):
        rate = egig.filter(cause=row["cause"], leak_size=row["leak_size"])["frequency"].item() / 1000
        misprint = 10 if row["erratum"] == "E1" else 1
        table = float(row["printed_per_m_year"])  # two digits, from rates that were rounded to one or two
        assert rate * scale[row["diameter_class"]] * misprint == pytest.approx(table, rel=0.05, abs=0)
