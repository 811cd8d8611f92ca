import pytest
from support.assessment import GAS_MAIN, WATER_MAIN, assessed, verdict, verdicts, with_source
from support.summary import WATER, typed

OWN = WATER_MAIN | {"source": "own"}
# Passes at step 3 with a margin of about 1.4, at 0.01 per km and year.
NARROW = OWN | {"p_overflow": 0.006, "sf_inner": 1.5, "sf_inner_creeping": 1.5, "condition_statement": True}
NARROW |= {"outer_m": 20.0, "central_m": 20.0, "inner_m": 45.0}


def chosen(*crossings, **options):
    result = assessed(crossings, **options)
    names = ("diameter_class", "pressure_class", "install_period")
    cells = {row["crossing_id"]: tuple(row[name] for name in names) for row in result["assessment_cells"].to_dicts()}
    return [(cells.get(row["crossing_id"]), row["note"] or "") for row in result["assessments"].to_dicts()]


def test_the_order_of_preference():
    decade = {"use_install_year": True, "install_year": 1975}
    cases = [
        (WATER_MAIN | {"diameter_mm": 89.4}, ("<90", "all", "all"), ""),
        (WATER_MAIN | {"diameter_mm": 124.5}, ("125-200", "all", "all"), ""),
        (WATER_MAIN | {"install_year": 1975, "pressure_bar": 40.0}, ("125-200", "all", "all"), ""),
        (WATER_MAIN | {"diameter_mm": 900.0}, (">200", "all", "all"), "narrower than >200"),
        (WATER_MAIN | decade, ("all", "all", "1970-1979"), "all diameters"),
        (WATER_MAIN | decade | {"install_year": 1935}, ("125-200", "all", "all"), "its decade"),
        (WATER_MAIN | decade | {"install_year": None}, ("all", "all", "1960-1969"), "Stand-in"),
        (WATER_MAIN | {"material": "concrete"}, ("125-200", "all", "all"), "Stand-in"),
        (WATER_MAIN | {"material": "unknown"}, ("125-200", "all", "all"), "Stand-in"),
        (WATER_MAIN | {"source": "nestor"}, None, "no source 'nestor' for water"),
        (GAS_MAIN | {"pressure_bar": 4.0}, ("125-200", "1-4", "all"), ""),
        (GAS_MAIN | {"material": "pvc"}, ("125-200", "all", "all"), "all pressures"),
        (GAS_MAIN | {"pressure_bar": 8.1}, None, "8.1 bar is above"),
    ]
    pipes = (case[0] | {"p_overflow": 1.0} for case in cases)
    for (_, cell, said), (found, note) in zip(cases, chosen(*pipes), strict=True):
        assert (found, said in note, bool(note)) == (cell, True, bool(said))


def test_short_empty_and_absent_classes_of_an_own_source(tmp_path):
    summary = (
        "material,diameter_class,incidents,exposure\n"
        "grp,50-100,1,99\ngrp,101-200,0,1000\ngrp,201-300,20,1000\ngrp,all,21,2099\n"
    )
    tables = with_source(typed(tmp_path, summary, WATER + '[codes.material]\ngrp = ["GRP"]\n'))
    short, empty, outside = verdicts(
        *(OWN | {"material": "grp", "diameter_mm": mm, "p_overflow": 1.0} for mm in (80.0, 160.0, 400.0)), tables=tables
    )
    assert short["frequency"] == pytest.approx(21 / 2099)  # 9.9 km is too little
    assert (empty["frequency"], empty["p_step2_lower"]) == (pytest.approx(3.688879e-3), 0)
    assert empty["p_step2_upper"] == pytest.approx(empty["p_step2"]) and "upper bound" in empty["note"]
    assert (outside["verdict"], outside["note"]) == ("incomplete", "400 mm is outside every diameter class of own.")


def test_an_own_medium(tmp_path):
    tables = with_source(typed(tmp_path, "material,incidents,exposure\nsteel,50,1000\n", 'medium = "nitrogen"\n'))
    gas = GAS_MAIN | {"medium": "nitrogen", "pressure_bar": None, "kind": "parallel", "zone": "central"}
    named, unserved = verdicts(gas | {"source": "own"}, gas, tables=tables)
    assert named["p_additional"] == pytest.approx(5e-5 * 50)
    assert (unserved["verdict"], "[registers]" in unserved["note"]) == ("incomplete", True)


@pytest.mark.parametrize(
    ("total", "config", "reservation"),
    [(110, "", None), (200, "", "could not place"), (100, "synthetic = true\n", "source is synthetic")],
)
def test_unknowns_and_synthetic_data_qualify_a_pass(tmp_path, total, config, reservation):
    summary = f"material,diameter_class,incidents,exposure\npe,125-200,100,10000\nall,all,{total},10000\n"
    row = verdict(NARROW, tables=with_source(typed(tmp_path, summary, WATER + config)))
    assert (row["verdict"], row["provisional"], row["synthetic"]) == ("pass", bool(reservation), bool(config))
    assert reservation in row["note"] if reservation else row["note"] is None


def test_a_decade_without_diameter_qualifies_a_pass():
    row = verdict(NARROW | {"source": None, "use_install_year": True, "install_year": 1995})
    assert (row["verdict"], row["provisional"], "hides the diameter" in row["note"]) == ("pass", True, True)


def test_a_stand_in_is_the_highest_rate_that_the_pipe_could_get():
    cases = [  # the rates that KWR and Kiwa print
        (WATER_MAIN | {"material": "concrete"}, 0.17),  # steel, 125-200 mm
        (WATER_MAIN | {"material": "cast_iron"}, 0.05),  # grey
        (WATER_MAIN | {"material": None, "diameter_mm": None}, 0.25),  # steel, 90-124 mm
        (WATER_MAIN | {"medium": "sewer_pressure"}, 0.02),
        (GAS_MAIN | {"pressure_bar": None}, 0.09),  # at 0.2 bar or less
    ]
    rows = verdicts(*(pipe for pipe, _ in cases))
    assert [row["frequency"] for row in rows] == pytest.approx([rate for _, rate in cases])
    assert {(row["stand_in"], row["verdict"], row["p_at_least"]) for row in rows} == {(True, "incomplete", 0)}


def test_a_printed_rate_of_two_leaks_gets_the_floor():
    row = verdict(GAS_MAIN | {"material": "ductile_iron", "diameter_mm": 300.0, "pressure_bar": 3.0})
    assert row["frequency"] == pytest.approx(0.02 / 2 * 3.689, rel=1e-4)
