"""The outlook and a reference in an assessment. All registers but the national one are synthetic."""

import random
from itertools import product

import numpy as np
import polars as pl
import pytest
from scipy.optimize import brentq
from scipy.stats import gamma
from support import needs_real_data
from support.assessment import WATER_MAIN, assessed, table_of, verdict, verdicts
from support.outlook import WORKED_EXAMPLE, computed, national, register, row_register
from support.sources import csv, real

from faalkans.assessment.explanation import frequency
from faalkans.assessment.what_if import Case
from faalkans.frequencies.cell_choice import Pipe, look_up
from faalkans.pipelines.cli.screens.lookup import print_answer
from faalkans.settings import Method
from faalkans.tables import frames
from faalkans.tables.crossings import CROSSING_PATHS, CROSSINGS
from faalkans.tables.sentences import Phrasebook

FLOOR = 3.6888794541139363
NATIONAL = {("pe", 110.0): 0.02, ("pe", 300.0): 0.01, ("steel", 110.0): 0.25, ("steel", 300.0): 0.09}
"""HWBP Table 3.1."""


def pipe(material, mm, source="own", **more):
    return WATER_MAIN | {"source": source, "material": material, "diameter_mm": mm} | more


def rates(pipes, *registers):
    return [row["frequency"] for row in verdicts(*pipes, tables=computed(*registers).tables)]


def looked_up(tables, asked):
    settings = pl.DataFrame({"setting": ["method.min_length_km", "method.confidence"], "value": ["10", "0.95"]})
    with frames.engine(tables | {"settings": settings}) as release:
        return look_up(release, asked)


def explained(row, tables):
    crossing = table_of([row | {"crossing_id": "c", "synthetic": True}], CROSSINGS)
    case = Case(crossing, frames.empty(CROSSING_PATHS), tables["frequencies"], tables["sources"], Method())
    return repr(frequency.section(case.workings.pipes.first(), case, 1, Phrasebook(case.workings.writer.table())))


def test_the_worked_example():
    tables = assessed([pipe(*key) for key in WORKED_EXAMPLE], tables=computed(register(WORKED_EXAMPLE)).tables)
    rows = tables["assessments"]
    assert rows["frequency"].to_list() == pytest.approx([0.01, 0.007378, 0.060062, 0.325329], abs=5e-7)
    assert tables["assessment_cells"]["decided_by"].to_list() == ["frequency", "floor", "outlook", "outlook"]
    plain, floor, _, short = rows["note"]
    assert plain is None and "500 km" in floor
    assert "0.325 per km and year instead of 0.0655" in short and "6 incidents on 8 km" in short and "replaced" in short
    # Step 2 counts 100 m. Its bound is the exact one, unless the outlook decides.
    assert rows["p_step2_upper"].gather([0, 3]).to_list() == pytest.approx([42.8269 / 30_000, 0.0680138], rel=1e-5)


def test_the_verdict_at_the_upper_bound_takes_the_outlook():
    """Per km and year: 0.01 seen, an exact upper bound of 0.0143, and an outlook of up to 0.0169."""
    tables = computed(register(WORKED_EXAMPLE)).tables
    usual = verdict(pipe("pe", 110.0), tables=tables)
    norms = [1e-3 * usual["p_at_most"] * factor / usual["p_required"] for factor in (1.55, 1.75)]
    found = verdicts(*(pipe("pe", 110.0, norm=norm, p_overflow=1.0) for norm in norms), tables=tables)
    assert [(row["verdict"], row["verdict_at_upper"]) for row in found] == [("pass", "fail"), ("pass", "pass")]


def test_a_cell_without_exposure_gets_the_rate_of_similar_pipes():
    """It is the limit of a cell with hardly any length."""
    figures = {("pe", 110.0): (30, 3000.0), ("pe", 300.0): (90, 500.0), ("steel", 110.0): (60, 1000.0)}
    absent = verdict(pipe("steel", 300.0), tables=computed(register(figures)).tables)
    (tiny,) = rates([pipe("steel", 300.0)], register(figures | {("steel", 300.0): (0, 1e-9)}))
    assert absent["frequency"] == pytest.approx(tiny) and tiny > 0.5
    assert "no such pipes yet" in absent["note"] and absent["p_step2_upper"] > 3 * absent["p_step2"]


def test_stand_ins_and_doubts_see_the_outlook():
    tables = computed(register(WORKED_EXAMPLE)).tables
    assert verdict(pipe("steel", None), tables=tables)["frequency"] == pytest.approx(0.325329, abs=5e-7)
    # Both classes are short, so the chosen cell has no edge. The class below has the incidents.
    tables = computed(register({("steel", 110.0): (30, 9.0), ("steel", 160.0): (0, 9.0)})).tables
    usual = verdict(pipe("steel", 130.0), tables=tables)
    narrow = pipe("steel", 130.0, norm=1.2e-3 * usual["p_at_most"] / usual["p_required"], p_overflow=1.0)
    assert "class_edge" in assessed([narrow], tables=tables)["assessment_doubts"]["doubt"]


def test_own_data_raises_a_national_rate_and_never_lowers_it():
    own = register(WORKED_EXAMPLE | {("concrete", 110.0): (0, 1000.0)}, reference="ustore")
    pipes = [
        *(pipe(*key) for key in WORKED_EXAMPLE),
        pipe("pvc", 160.0),
        pipe("concrete", 110.0),
        pipe("copper", 160.0),
    ]
    rows = verdicts(*pipes, tables=computed(national(), own).tables)
    # The level is under 1. The national table has no concrete, and its stand-in for that and copper is steel.
    assert [row["frequency"] for row in rows] == pytest.approx([0.02, 0.01, 0.25, 7 / (8 + 1 / 0.09), 0.03, 0.25, 0.17])
    assert {row["source"] for row in rows} == {"own"} and "The cell is from ustore" in rows[0]["note"]


def test_a_high_level_raises_pipes_that_the_own_register_lacks_and_references_may_chain():
    own = register({("pe", 110.0): (99, 1000.0)}, reference="ustore")
    smaller = register({("steel", 300.0): (0, 5.0)}, "smaller", reference="own")
    pipes = [pipe(*key, source) for source in ("own", "smaller") for key in (("pe", 110.0), ("pvc", 160.0))]
    assert rates(pipes, national(), smaller, own) == pytest.approx([0.099, 0.03 * 100 / 21] * 2)


@pytest.mark.parametrize("reference", [None, "ustore"])
def test_a_rate_is_never_below_the_plain_one_and_an_extra_incident_never_lowers_it(reference):
    """Each seeded register is assessed as it is, and with one more incident in each cell in turn."""
    chance, registers, pipes, cases = random.Random(16), [national()], [], []
    for number in range(8):
        figures = {key: (chance.choice([0, 0, 0, 1, 3, 4, 40]), 10 ** chance.uniform(-1, 3.5)) for key in NATIONAL}
        registers.append(register(figures, f"r{number}", reference=reference))
        for place, (key, (incidents, km)) in enumerate(figures.items()):
            more = f"r{number}_{place}"
            registers.append(register(figures | {key: (incidents + 1, km)}, more, reference=reference))
            pipes += [pipe(*key, f"r{number}"), pipe(*key, more), pipe(key[0], None, more), pipe(None, None, more)]
            usable = (
                (incidents, km)
                if km >= 10
                else map(sum, zip(*(figures[key[0], mm] for mm in (110.0, 300.0)), strict=True))
            )
            count, length = usable
            plain = max(count, FLOOR) / length if length >= 10 else None
            cases.append(max(NATIONAL[key], incidents / km * (km >= 10)) if reference else plain)
    found = rates(pipes, *registers)
    assert sum(least is not None for least in cases) > 20
    for place, least in enumerate(cases):
        before, after, *stand_ins = found[4 * place : 4 * place + 4]
        if least is not None:
            assert before >= least * (1 - 1e-9) and after >= before * (1 - 1e-9)
            assert min(stand_ins) >= after * (1 - 1e-9)


def test_own_data_never_lowers_a_national_stand_in():
    """The national table has no copper. Its stand-ins are steel's: 0.25 at 110 mm, and 0.09 at 300 mm."""
    figures = {("copper", 110.0): (0, 150.0), ("copper", 300.0): (40, 200.0), ("pe", 110.0): (1, 900.0)}
    own, smaller = (
        register(figures, reference="ustore"),
        register({("copper", 110.0): (0, 900.0)}, "small", reference="own"),
    )
    tables = computed(national(), own, smaller).tables
    pipes = [pipe("copper", 110.0), pipe("copper", 110.0, "small"), pipe("copper", 300.0)]
    strict, lenient = (
        verdicts(*(each | {"norm": norm, "p_overflow": 0.01} for each in pipes), tables=tables) for norm in (1e-9, 0.9)
    )
    assert [row["frequency"] for row in strict] == pytest.approx([0.25, 0.25, 0.2])
    assert [(row["stand_in"], row["verdict"]) for row in strict] == [(True, "incomplete")] * 2 + [(False, "fail")]
    assert [(row["verdict"], row["provisional"]) for row in lenient[:2]] == [("pass", True)] * 2
    found = looked_up(tables, Pipe("water", "copper", 110.0, source="own"))
    assert (found["stand_in"], found["frequency_used"]) == (True, 0.25)


def test_a_short_own_cell_raises_a_national_stand_in():
    own = register({("copper", 110.0): (30, 2.0)}, reference="ustore")
    row = verdict(pipe("copper", 110.0), tables=computed(national(), own).tables)
    # The only cell is its own rate of similar pipes: 31 / (2 + 1 / 15).
    assert (row["frequency"], row["stand_in"]) == (pytest.approx(15), True)


def test_no_pipe_gets_less_than_on_the_national_table_alone():
    """The seeded registers have materials that the national table lacks. An extra incident lowers no rate either."""
    chance, registers, pipes = random.Random(16), [national()], []
    keys = list(product(("pe", "copper", "concrete"), (110.0, 300.0)))
    asked = list(product(("pe", "copper", "concrete", "cast_iron", None), (110.0, 160.0, 300.0, None)))
    for number in range(8):
        figures = {key: (chance.choice([0, 0, 1, 4, 40]), 10 ** chance.uniform(-1, 3.5)) for key in keys}
        incidents, km = figures["copper", 110.0]
        more = figures | {("copper", 110.0): (incidents + 1, km)}
        registers += [
            register(figures, f"r{number}", reference="ustore"),
            register(more, f"m{number}", reference="ustore"),
        ]
        pipes += [pipe(*key, f"{kind}{number}") for kind in "rm" for key in asked]
    found = np.reshape(rates([*(pipe(*key, "ustore") for key in asked), *pipes], *registers), (-1, len(asked)))
    assert (found[1:] >= found[0] * (1 - 1e-9)).all() and (found[1:] > found[0]).any()
    copper = found[1:, asked.index(("copper", 110.0))]
    assert (copper[1::2] >= copper[::2] * (1 - 1e-9)).all()


def test_an_own_cell_that_decides_gives_its_bounds_where_the_national_cell_has_no_count():
    """The national rate is 0.08. The own 47 incidents in 325 km-years have the exact bounds 34.534 and 62.500."""
    own = register({("grey_cast_iron", 110.0): (47, 325.0)}, reference="ustore")
    tables, iron = computed(national(), own).tables, pipe("grey_cast_iron", 110.0, p_overflow=1.0)
    usual = verdict(iron, tables=tables)
    found = assessed([iron | {"norm": 1.19e-3 * usual["p_at_most"] / usual["p_required"]}], tables=tables)
    row, cell = (found[name].row(0, named=True) for name in ("assessments", "assessment_cells"))
    assert (row["verdict"], row["verdict_at_upper"]) == ("pass", "fail")
    shape = 1 / ((1 + 1 / 48) * (1 + 0.25**2) - 1)
    upper = gamma.ppf(0.975, shape, scale=48 / (325 + 1 / (0.08 * 48 / 27)) / shape)
    assert (row["p_step2_lower"], row["p_step2_upper"]) == pytest.approx((34.534 / 3250, upper / 10), rel=1e-4)
    assert row["p_additional_lower"] < row["p_additional"] < row["p_additional_upper"]
    shown = ("source", "incidents", "own_source", "own_incidents", "own_exposure")
    assert [cell[name] for name in shown] == ["ustore", None, "own", 47, 325]
    assert "the rate that is used is from own" in row["note"]
    assert "narrowest cell in own reaches 0.23" in explained(iron, tables)


def test_explain_leaves_out_an_own_range_that_plays_no_part():
    tables = computed(national(), register({("pvc", 160.0): (5, 1000.0)}, reference="ustore")).tables
    assert "reaches" not in explained(pipe("pvc", 160.0), tables)


@pytest.mark.parametrize(("cause", "left"), [("", 21), ("external_interference", 1)])
def test_a_short_own_cell_counts_without_damage_by_third_parties(cause, left):
    """One of the 21 breaks is corrosion. Those of unknown cause are not left out."""
    files = {
        "incidents": csv(
            "year,material,diameter_mm,cause", "2020,steel,300,corrosion", *[f"2020,steel,300,{cause}"] * 20
        ),
        "lengths": csv("year,material,diameter_mm,length_km", "2020,steel,300,0.6", "2020,pe,110,5000"),
    }
    tables = computed(national(), row_register(files, reference="ustore")).tables
    usual, found = (
        looked_up(tables, Pipe("water", "steel", 300.0, source=name, non_external=True)) for name in ("ustore", "demo")
    )
    assert found["frequency_used"] == pytest.approx((left + 1) / (0.6 + 1 / usual["frequency_used"]))
    assert (found["decided_by"], found["own"]["incidents"]) == ("outlook", left)


def test_the_outlook_with_pressure_classes():
    """By hand: the two cells share all but their pressure, so the fit has three factors: g twice, and one for each.

    With 2 incidents on 1,000 km and 6 on 4 km, each factor is 1 + incidents - expected incidents over its cells.
    """
    files = {
        "incidents": csv("year,material,diameter_mm,pressure_bar", *["2020,pe,110,0.1"] * 2, *["2020,pe,110,4"] * 6),
        "lengths": csv("year,material,diameter_mm,pressure_bar,length_km", "2020,pe,110,0.1,1000", "2020,pe,110,4,4"),
    }
    base = 8 / 1004

    def similar(g):
        return [base * g * g * (1 + n) / (1 + base * g * g * km) for n, km in ((2, 1000), (6, 4))]

    low, high = similar(brentq(lambda g: 1 + 8 - np.dot(similar(g), (1000, 4)) - g, 0.01, 100))
    tables = computed(row_register(files, medium="gas_distribution")).tables
    pipes = [pipe("pe", 110.0, "demo", medium="gas_distribution", pressure_bar=bar) for bar in (0.1, 4.0, None)]
    found = verdicts(*pipes, tables=tables)
    # The low pressure keeps its floor. The short cell falls back to all pressures, and its outlook raises that.
    outlook = 7 / (4 + 1 / high)
    assert 3 / (1000 + 1 / low) < FLOOR / 1000 and outlook > base
    assert [row["frequency"] for row in found] == pytest.approx([FLOOR / 1000, outlook, outlook])
    assert [row["stand_in"] for row in found] == [False, False, True]
    assert "6 incidents on 4 km" in found[1]["note"] and " bar" in found[1]["note"]


@needs_real_data
def test_kitcheners_short_cell_of_ductile_iron():
    source, result = real("kitchener")
    tables = computed((source, result.tables["cells"])).tables
    row = verdict(pipe("ductile_iron", 150.0, "demo", use_install_year=True, install_year=1955), tables=tables)
    own = tables["frequencies"].filter(
        pl.col("outlook").is_not_null(), material="ductile_iron", diameter_class="125-200", install_period="1950-1959"
    )
    narrowest = own.filter(breakdown="material+diameter:fine+install_period")["outlook"].item()
    assert (own["incidents"][0], own["frequency"][0]) == (19, pytest.approx(1.10, abs=0.005))
    assert row["frequency"] == narrowest and "instead of 0.0858" in row["note"]


def test_lookup_and_explain_show_when_the_outlook_decides():
    tables = computed(register(WORKED_EXAMPLE)).tables
    found = looked_up(tables, Pipe("water", "steel", 300.0, source="own"))
    assert (found["decided_by"], found["frequency_used"]) == ("outlook", pytest.approx(0.325329, abs=5e-7))
    assert "6 incidents on 8 km" in " ".join(found["notes"])

    section = explained(pipe("steel", 300.0), tables)
    assert "The outlook decides" in section and "Outlook 0.325 = 37% of the cell's own 0.75" in section


def test_the_screen_of_lookup_says_whose_rate_it_is(capsys):
    own, asked = register({("steel", 300.0): (6, 8.0)}, reference="ustore"), Pipe("water", "steel", 300.0, source="own")
    cell = looked_up(computed(national(), own).tables, asked)
    fields = {name: cell[name] for name in cell if name not in ("own", "notes")} | {
        "used_per_m_year": cell["frequency_used"] / 1000
    }
    print_answer(asked, fields | {f"own_{name}": cell["own"][name] for name in ("source", "incidents", "length_km")})
    said = " ".join(capsys.readouterr().out.split())
    assert (
        "own cell in own, which has 6 incidents on 8 km. It raises that of the following cell. The cell in ustore"
        in said
    )
