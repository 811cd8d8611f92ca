"""The synthetic registers of tests/cases/verdicts, and the method's check figures. Results were calculated by hand."""

import functools

import polars as pl
import pytest
from support import PROJECT
from support.assessment import (
    GAS_MAIN,
    WATER_MAIN,
    assessed,
    assessed_register,
    loaded,
    tkp,
    verdicts,
    with_source,
)
from support.summary import typed

CASES = PROJECT / "tests" / "cases" / "verdicts"
FIRM, PROVISIONAL, FAILS = ("pass", False), ("pass", True), ("fail", False)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    @functools.cache
    def assess_case(name):
        files = {file.name: file.read_bytes() for file in (CASES / name).glob("*.csv")}
        tables = None
        if (sewer := CASES / name / "sewer").is_dir():
            texts = ((sewer / each).read_text(encoding="utf-8") for each in ("summary.csv", "source.toml"))
            tables = with_source(typed(tmp_path_factory.mktemp("source"), *texts))
            tables = {key: rows.with_columns(pl.col("source").replace("own", "sewer")) for key, rows in tables.items()}
        return assessed_register(loaded(tmp_path_factory.mktemp("case"), files).tables, tables)

    return assess_case


def four_digits(value):
    return pytest.approx(value, rel=5e-4, abs=0)


def pipe(tables, crossing_id):
    return tables["assessments"].filter(crossing_id=crossing_id).row(0, named=True)


def outcome(row):
    return row["verdict"], row["provisional"]


def doubts(tables, crossing_id):
    return dict(tables["assessment_doubts"].filter(crossing_id=crossing_id).select("doubt", "p_additional").rows())


@pytest.mark.parametrize(
    ("name", "crossing_id", "p_additional"),
    [
        ("parallel-crest-ignored", "PC-inner", 1.0e-4),
        ("parallel-crest-ignored", "PC-outer", 5.0e-4),
        ("outer-parallel-piping", "OUT-gas", 1.079e-5),
        ("outer-parallel-piping", "INN-gas", 1.079e-5),
        ("outer-parallel-piping", "OUT-water", 2.158e-6),
        ("central-no-mechanism", "CEN-gas", 2.5e-5),
        ("central-no-mechanism", "CEN-water", 2.272e-5),
        ("sewer-creeping-ignored", "SEW", 6.59e-5),
    ],
)
def test_a_pipe_fails_on_a_path_that_is_easily_missed(case, name, crossing_id, p_additional):
    row = pipe(case(name), crossing_id)
    assert (outcome(row), row["p_additional"], row["next_step"]) == (FAILS, four_digits(p_additional), "measure")


@pytest.mark.parametrize(
    ("name", "crossing_id", "wanted"),
    [
        ("dn400-outside-diameter", "OD406", {"class_edge": 4.536e-7}),
        ("gaping-share", "GAP", {"crater_share": 2.504e-7}),
        ("known-year-ignored", "YR-default", {"decade": 3.485e-7, "crater_share": 2.504e-7}),
        ("impossible-wall", "WALL", {"hoop_stress": None}),
        ("transmission-at-8-bar", "GT8", {"distribution": None}),
        ("primary-default-zones", "PRIM", {"default_zones": None}),
        ("sheet-pile-creeping", "SP", {"sheet_pile": None}),
    ],
)
def test_a_doubt_makes_a_pass_provisional(case, name, crossing_id, wanted):
    row, found = pipe(case(name), crossing_id), doubts(case(name), crossing_id)
    assert (outcome(row), row["next_step"], found.keys()) == (PROVISIONAL, "confirm", wanted.keys())
    assert all(found[doubt] == four_digits(p) for doubt, p in wanted.items() if p)


def test_a_doubt_leaves_the_published_result(case):
    assert pipe(case("gaping-share"), "GAP")["p_additional"] == four_digits(8.712e-8)
    assert pipe(case("sheet-pile-creeping"), "SP")["decided_at_step"] == 1


def test_a_long_parallel_pipe_passes_and_its_trajectory_fails(case):
    row, (trajectory,) = pipe(case("parallel-length"), "PAR2KM"), case("parallel-length")["trajectories"].to_dicts()
    assert (row["verdict"], row["p_additional"]) == ("pass", four_digits(5.372e-8))
    assert (trajectory["verdict"], trajectory["p_at_least"]) == ("fail", four_digits(2.149e-6))


def test_a_pipe_fails_on_what_is_known_already(case):
    row = pipe(case("doomed"), "DOOM")
    assert (row["verdict"], row["p_additional"], row["next_step"]) == ("fail", None, "measure")
    assert (row["p_at_least"], row["p_at_most"]) == (four_digits(4e-5), four_digits(1.577e-3))


def test_low_pressure_gas(case):
    plain, contradicting = (pipe(case("low-pressure-gas"), name) for name in ("LPG", "LPG2"))
    assert plain["verdict"] == "pass" and "seepage" in plain["conditions"].lower()
    assert (contradicting["verdict"], contradicting["next_step"]) == ("incomplete", "mend")


def test_passes_at_step_1_that_sum_to_too_much_make_their_trajectory_provisional(case):
    tables = case("step1-hides-step3")
    (trajectory,) = tables["trajectories"].to_dicts()
    assert (outcome(trajectory), trajectory["p_required"]) == (PROVISIONAL, 2e-6)
    assert tables["assessments"].select("verdict", "decided_at_step").rows() == [("pass", 1)] * 3
    assert f"{tables['assessments']['p_additional'].sum():.2e}" == "5.61e-06"


def test_a_water_boards_list_without_dike_results(case):
    rows = case("water-board-list")["assessments"]
    assert rows.filter(verdict="pass")["provisional"].to_list() == [True] * 45
    assert rows.filter(verdict="not_applicable").height == 24
    rest = rows.filter(pl.col("verdict").is_in(["fail", "incomplete"]))
    assert sorted(rest["priority"]) == list(range(1, 132))
    assert rest["next_step"].is_not_null().all()
    assert (rest["p_at_least"] <= rest["p_at_most"]).fill_null(False).all()


def test_the_five_real_crossings_have_one_firm_pass():
    rows = verdicts(*map(tkp, (12, 16, 17, 19, 20)))
    assert [outcome(row) for row in rows] == [PROVISIONAL, PROVISIONAL, PROVISIONAL, FIRM, PROVISIONAL]
    assert [row["next_step"] for row in rows] == ["confirm", "confirm", "confirm", None, "confirm"]


def test_the_screening_radius():
    water, gas, given = verdicts(
        WATER_MAIN | {"diameter_mm": 160.0, "wall_mm": 4.7, "pressure_bar": 3.5},
        tkp(12) | {"diameter_mm": 1219.0, "cover_m": 4.0},
        WATER_MAIN | {"crater_radius_m": 2.5},
    )
    assert round(water["crater_radius_m"], 2) == 9.36
    assert (round(gas["crater_radius_m"], 1), round(gas["crater_radius_m"] / 3, 2)) == (17.9, 5.95)
    assert given["crater_radius_m"] == 2.5


def test_macro_instability_of_a_primary_dike():
    result = assessed([GAS_MAIN | {"dike_type": "primary", "sf_inner": 1.2}])
    p_dike = result["assessment_paths"].filter(mechanism="macro_instability_inner")["p_dike"].item()
    assert (f"{p_dike:.2e}", result["assessments"]["step1_verdict"].item()) == ("7.40e-07", None)


@pytest.mark.parametrize(("zone", "other_slope"), [("inner", "sf_outer"), ("outer", "sf_inner")])
def test_a_pipe_along_a_primary_dike_is_not_asked_for_a_slope_that_no_path_uses(zone, other_slope):
    given = GAS_MAIN | {"dike_type": "primary", "kind": "parallel", "zone": zone, "crater_in_crest": False}
    bare = given | {other_slope: None}
    others = [{"dike_type": "regional"}, {"zone": "either"}, {"zone": "central"}, {"kind": "crossing", "zone": None}]
    full, without, no_head, *needing = verdicts(
        given, bare, bare | {"head_m": None}, *(bare | other for other in others)
    )
    assert without["p_additional"] == full["p_additional"] > 0
    assert "head_m" in no_head["note"] and other_slope not in no_head["note"]
    assert [row["p_additional"] for row in needing] == [None] * 4


def test_asbestos_cement_mains_rank_as_their_observed_craters_do():
    main = {"kind": "crossing", "dike_type": "regional", "norm": 1e-3, "medium": "water", "material": "asbestos_cement"}
    rows = verdicts(*(main | {"diameter_mm": mm} for mm in (32.0, 110.0, 300.0, 500.0)))
    assert [row["priority"] for row in rows] == [4, 3, 1, 2]


def test_a_slip_in_the_medium_and_a_cable_with_a_pressure_are_to_be_mended(tmp_path):
    media = ("watr,", "gas,", "riool,", "cable,4", "kabel,", "vrijvervalriool,")
    lines = [f"{number},{medium},pvc,160,regional,1/1000" for number, medium in enumerate(media)]
    text = "\n".join(["id,medium,pressure_bar,material,diameter_mm,dike_type,norm", *lines])
    rows = assessed_register(loaded(tmp_path, {"crossings.csv": text}).tables)["assessments"]
    assert rows.select("verdict", "next_step").rows() == [("incomplete", "mend")] * 4 + [("not_applicable", None)] * 2
