import pytest
from support.assessment import GAS_MAIN, WATER_MAIN, assessed, verdict, verdicts, with_source
from support.summary import WATER, typed

OWN = WATER_MAIN | {"source": "own"}
# Passes at step 3 with a margin of about 1.4, at 0.01 per km and year.
NARROW = OWN | {"p_overflow": 0.006, "sf_inner": 1.5, "sf_inner_creeping": 1.5, "condition_statement": True}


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
        (WATER_MAIN | decade | {"install_year": None}, None, "needs install_year"),
        (WATER_MAIN | {"material": "concrete"}, None, "no usable cell"),
        (WATER_MAIN | {"material": "unknown"}, None, "no usable cell"),
        (WATER_MAIN | {"source": "nestor"}, None, "no source 'nestor' for water"),
        (GAS_MAIN | {"pressure_bar": 4.0}, ("125-200", "1-4", "all"), ""),
        (GAS_MAIN | {"material": "pvc"}, ("125-200", "all", "all"), "all pressures"),
        (GAS_MAIN | {"pressure_bar": 8.1}, None, "8.1 bar is above"),
    ]
    for (_, cell, said), (found, note) in zip(cases, chosen(*(case[0] for case in cases)), strict=True):
        assert (found, said in note, bool(note)) == (cell, True, bool(said))


def test_short_empty_and_absent_classes_of_an_own_source(tmp_path):
    summary = (
        "material,diameter_class,incidents,exposure\n"
        "grp,50-100,1,99\ngrp,101-200,0,1000\ngrp,201-300,20,1000\ngrp,all,21,2099\n"
    )
    tables = with_source(typed(tmp_path, summary, WATER + '[codes.material]\ngrp = ["GRP"]\n'))
    short, empty, outside = verdicts(
        *(OWN | {"material": "grp", "diameter_mm": mm} for mm in (80.0, 160.0, 400.0)), tables=tables
    )
    assert short["frequency"] == pytest.approx(21 / 2099)  # 9.9 km is too little
    assert (empty["frequency"], empty["p_step2_lower"]) == (pytest.approx(3.688879e-3), 0)
    assert empty["p_step2_upper"] == pytest.approx(empty["p_step2"]) and "upper bound" in empty["note"]
    assert (outside["verdict"], outside["note"]) == ("incomplete", "400 mm is outside every diameter class of own.")


def test_an_own_medium(tmp_path):
    tables = with_source(typed(tmp_path, "material,incidents,exposure\nsteel,50,1000\n", 'medium = "heat"\n'))
    heat = GAS_MAIN | {"medium": "heat", "pressure_bar": None, "kind": "parallel", "zone": "central"}
    named, unserved = verdicts(heat | {"source": "own"}, heat, tables=tables)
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
