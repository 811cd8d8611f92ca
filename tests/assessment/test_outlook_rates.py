"""The outlook and a reference in an assessment. All registers but the national one are synthetic."""

import random

import polars as pl
import pytest
from support import needs_real_data
from support.assessment import WATER_MAIN, assessed, table_of, verdict, verdicts
from support.outlook import WORKED_EXAMPLE, computed, national, register
from support.sources import real

from faalkans.assessment.explanation import frequency
from faalkans.assessment.what_if import Case
from faalkans.frequencies.cell_choice import Pipe, look_up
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
    # The level is under 1. The national table has no concrete, and its stand-in for copper is steel.
    assert [row["frequency"] for row in rows] == pytest.approx(
        [0.02, 0.01, 0.25, 7 / (8 + 1 / 0.09), 0.03, FLOOR / 1000, 0.17]
    )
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
    settings = pl.DataFrame({"setting": ["method.min_length_km", "method.confidence"], "value": ["10", "0.95"]})
    with frames.engine(tables | {"settings": settings}) as release:
        found = look_up(release, Pipe("water", "steel", 300.0, source="own"))
    assert (found["decided_by"], found["frequency_used"]) == ("outlook", pytest.approx(0.325329, abs=5e-7))
    assert "6 incidents on 8 km" in " ".join(found["notes"])

    crossing = table_of([pipe("steel", 300.0, crossing_id="c", synthetic=True)], CROSSINGS)
    case = Case(crossing, frames.empty(CROSSING_PATHS), tables["frequencies"], tables["sources"], Method())
    section = frequency.section(case.workings.pipes.first(), case, 1, Phrasebook(case.workings.writer.table()))
    assert "The outlook decides" in repr(section) and "Outlook 0.325 = 37% of the cell's own 0.75" in repr(section)
