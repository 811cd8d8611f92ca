import re
import shutil

import pytest
from support import faalkans, write
from support.assessment import GAS_MAIN, WATER_MAIN, as_csv, shipped_tables, table_of, tkp

from faalkans.assessment.what_if import Case, smallest_remedies
from faalkans.tables.crossings import CROSSINGS
from faalkans.warehouse.stored import InMemory


def explained(workspace, crossing_id, *cells):
    result = faalkans(workspace, "explain", crossing_id, *(part for cell in cells for part in ("--set", cell)))
    return result.exit_code, " ".join(result.output.split()), result.output.splitlines()


def case_of(row, **method):
    crossings = table_of([row | {"crossing_id": "A", "synthetic": False}], CROSSINGS)
    return Case.of(InMemory(1, shipped_tables() | {"crossings": crossings}, {"method": method}), "a")


def test_one_screen_with_everything_the_verdict_rests_on(published):
    status, text, lines = explained(published, "TKP-19")
    assert status == 0 and len(lines) <= 45 and max(map(len, lines)) <= 120
    for said in (
        "pass at step 3 (release 1)", "2.00e-7 a year", "sf_inner 0.75 < 1.16", "6.28e-6", "3.92e-8",
        "3.33e-8 to 4.78e-8", "1,386,000 km-years", "External interference All 59", "0.1 0.01 digging ban",
        "11-17in: 26 incidents", "95.4", "Tussenklappenpolder's", "The digging ban is enforced.",
        "(critical head 1.07 m / head 3.645 m)", "0.05 0.44 0.33", "0.05 1.27 0.10",  # SSWN Tables 7.6 and 7.3
        "Trajectory: none is given",
        "a factor of 8.67",  # (2e-7 - 1.82e-8 of ground movement) / 2.10e-8
    ):  # fmt: skip
        assert said in text


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        (
            ["digging_ban="],
            ("fail at step 3", "As published: pass at step 3, p_additional 3.92e-8", "--set digging_ban=yes"),
        ),
        (["sf_outer=", "p_anchor="], ("incomplete", "need p_anchor", "need sf_outer", "p_anchor under 4e-6")),
        (["head_m="], ("pass at step 3", "even with every open input at its worst", "Piping (open)")),
        (["crater_in_crest=nee"], ("incomplete", "contradicts")),
        (
            ["norm=1:100", "inner_m=30,5", "strength_uc=1.5"],
            ("2.00e-6 a year", "inner 30.5 m", "For outer and central these", "Step 3 fail strength_uc 1.5 > 1: over"),
        ),
        (["medium=water", "sf_inner_creeping=1.2"], ("a printed rate", "creeping", "No measure on the pipe suffices")),
        (["dike_type=primary", "kind=parallel"], ("skipped", "its worst zone, as none is given")),
    ],
)
def test_trying_other_inputs(published, cells, said):
    status, text, _ = explained(published, "TKP-19", *cells)
    assert status == 0 and [each for each in said if each not in text] == []


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (("TKP19",), 1, "Did you mean 'TKP-19'?"),
        (("Single-Inside",), 1, "its scenarios in tank_risks"),
        (("TKP-19", "central_m=0.02"), 1, "column 'central_m', value '0.02'"),
        (("TKP-19", "p_ancor=0"), 1, "Did you mean 'p_anchor'?"),
        (("TKP-19", "p_overflow=2"), 1, "--set, column 'p_overflow', value '2'"),
        (("TKP-19", "norm="), 1, "column 'norm'"),
        (("TKP-19", "digging_ban"), 2, "COLUMN=VALUE"),
    ],
)
def test_bad_input(published, arguments, status, said):
    found, text, _ = explained(published, *arguments)
    assert (found, said in text) == (status, True)


def test_it_uses_the_settings_of_the_release():
    assert case_of(tkp(19), budget_share=0.001, since_removed=1).workings.pipes.first()["verdict"] == "fail"


def test_set_mends_the_cell_that_it_names():
    case = case_of(tkp(19) | {"norm": None, "problem": "Mend norm (row 2, empty): x.\nMend wall_mm (row 2, empty): y."})
    half, whole = (
        case.with_values(cells).workings.pipes.first()
        for cells in ({"norm": "1000"}, {"norm": "1000", "wall_mm": "13"})
    )
    assert (half["note"], whole["verdict"]) == ("Mend wall_mm (row 2, empty): y.", "pass")


@pytest.mark.parametrize(
    ("row", "sets", "needs_works"),
    [
        # At most 14 of the weighted incidents may remain: a digging ban leaves 6.3 without inspection.
        ({"digging_ban": None, "inline_inspection": None}, [{"digging_ban"}], False),
        ({"digging_ban": None, "weld_evidence": None}, [{"digging_ban", "weld_evidence"}], False),
        ({"strength_uc": 1.3}, [{"strength_uc"}], False),
        ({"equivalent_crossings": 100.0}, [{"crater_in_crest", "p_overflow"}], True),
        ({"equivalent_crossings": 1e6}, [], None),
    ],
)
def test_the_smallest_set_of_measures(row, sets, needs_works):
    remedies = smallest_remedies(case_of(tkp(19) | row))
    assert [(set(remedy.changes), remedy.needs_works) for remedy in remedies] == [(each, needs_works) for each in sets]


def test_other_media_have_no_reductions_to_offer():
    assert smallest_remedies(case_of(WATER_MAIN | {"sf_inner_creeping": 1.0, "critical_head_m": 1.0})) == []
    (remedy,) = smallest_remedies(
        case_of(GAS_MAIN | {"crater_in_crest": False, "critical_head_m": 5.0, "sf_inner": 0.6})
    )
    assert (remedy.changes, remedy.step) == ({"sheet_pile_uc": 1}, 1)


@pytest.fixture(scope="module")
def work_list(published, tmp_path_factory):
    """The default workspace with a synthetic list that has few results, and what its refresh printed."""
    folder = shutil.copytree(published, tmp_path_factory.mktemp("work_list") / "workspace")
    pipe = {"medium": "water", "material": "pvc", "diameter_mm": 110, "dike_type": "regional", "norm": "1/100"}
    rows = [
        pipe | {"id": "OPEN", "trajectory": "North dike"},
        pipe | {"id": "DOOM", "trajectory": "North dike", "p_overflow": 1},
        pipe | {"id": "SLIP", "trajectory": "Nort dike", "material": ""},
        pipe | {"id": "WIRE", "medium": "kabel", "material": "XLPE", "diameter_mm": ""},
        pipe | {"id": "LOW", "trajectory": "North dike", "medium": "gas_distribution", "pressure_bar": 0.1},
    ]
    config = (folder / "raw_data/crossings/source.toml").read_text(encoding="utf-8")
    words = '\n[codes.material]\nsteel = ["Fe 360"]\n'
    write(folder / "raw_data/crossings", {"crossings_synthetic.csv": as_csv(rows), "source.toml": config + words})
    result = faalkans(folder, "refresh")
    assert result.exit_code == 0, result.output
    return folder, " ".join(result.output.split())


def test_a_refresh_opens_on_the_work_to_do(work_list):
    # DOOM: 2e-5 a metre x 20 m x 10% gaping is 4e-5, against a budget of 1/100 x 0.2 x 1%.
    expected = (
        "10 crossings: 6 pass (5 provisionally), 1 fail, 2 incomplete, 1 not applicable.",
        "Trajectory North dike (crossing) is over its budget: at least 4.00e-5 a year, against 2.00e-5.",
        "measure 1 take a measure",
        "1 DOOM water, pvc, 110 mm fail measure 4.00e-5 to",
        "2 SLIP water, 110 mm * incomplete pipe 0 to",
        "Serves crossings",
        "nearly the name of the trajectory 'North dike'",
    )
    places = [work_list[1].index(text) for text in expected]
    assert places == sorted(places)


def test_the_brief_for_the_geotechnical_engineer(work_list):
    text = faalkans(work_list[0], "explain", "OPEN").output
    # 2e-6 over 4e-5. And 2e-6 over 2e-5 x 85 m x 90% is beta 3.010: (3.010 + 2.78) x 1.155 / 6.24 = 1.072.
    assert "p_overflow under 0.05\n" in text
    assert "sf_inner_creeping over 1.08\n" in text
    assert "sf_outer: no value exceeds it alone" in text
    assert "every stability factor at least 1.16" in text


def test_the_values_that_are_called_enough_give_a_pass(work_list):
    text = " ".join(faalkans(work_list[0], "explain", "OPEN").output.split())
    limits = dict(re.findall(r"(\w+) (?:under|over) ([\d.e-]*\d)", re.search("at these values: (.*?)\\. ", text)[1]))
    # Five open inputs share 2e-6, and overflow at its worst gives 4e-5.
    assert limits["p_overflow"] == "0.01"
    limits |= {"critical_head_m": limits["head_m"], "head_m": "1"}
    tried = [f"--set={name}={value}" for name, value in limits.items()]
    assert faalkans(work_list[0], "explain", "OPEN", *tried).output.startswith("OPEN: pass")


def test_a_pass_in_a_trajectory_that_fails_says_so_at_the_top(work_list):
    lines = faalkans(work_list[0], "explain", "LOW").output.splitlines()
    assert lines[0].startswith("LOW: pass") and "But its trajectory North dike is over" in " ".join(lines[:5])


@pytest.mark.parametrize(
    ("place", "doubted"),
    [
        ({"distance_m": 2.0, "crater_radius_m": 15.0}, True),
        ({"distance_m": 0.0, "crater_radius_m": 20.0, "cover_m": 0.8, "p_overflow": 0.0}, True),
        ({"distance_m": 9.0, "crater_radius_m": 14.0, "cover_m": 12.0}, False),  # 15 m from the crest
        ({"distance_m": 2.0}, False),
    ],
)
def test_no_crater_in_the_crest_is_doubted_if_the_rows_own_radius_reaches_it(place, doubted):
    strong = dict.fromkeys(("sf_inner", "sf_outer", "sf_inner_creeping"), 1.5) | {"critical_head_m": 6.0}
    row = WATER_MAIN | strong | place | {"kind": "parallel", "zone": "central", "crater_in_crest": False}
    pipe = case_of(row).workings.pipes.first()
    assert (pipe["verdict"], pipe["decided_at_step"], pipe["provisional"]) == ("pass", 1, doubted)


def test_what_is_set_aside_has_no_calculation(work_list):
    assert faalkans(work_list[0], "explain", "WIRE").output.splitlines() == [
        "WIRE: not applicable (release 2)",
        "This is no pressure pipe (cable), so it is not assessed.",
    ]


def test_set_and_lookup_take_the_spellings_of_the_register_and_its_own_words(work_list):
    tried = faalkans(work_list[0], "explain", "SLIP", "--set", "Materiaal=Fe 360", "--set", "diameter=DN100").output
    assert "Water, Steel, 100 mm, crossing" in tried
    found = faalkans(work_list[0], "lookup", "--medium", "water", "--material", "Fe 360", "--diameter", "100").output
    assert "frequency 0.25" in " ".join(found.split())
