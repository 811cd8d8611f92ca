from itertools import product

import polars as pl
import pytest
from pydantic import ValidationError
from support import PROJECT, expected, valid, write
from support import cells as cells_support

import faalkans
from faalkans.core.input_file import InputFile
from faalkans.messages import decode
from faalkans.settings import Method
from faalkans.settings.tank import TankMethod
from faalkans.tables.tanks import TANK_RISKS, TANKS
from faalkans.tanks import model
from faalkans.tanks.risk import assess_tanks

PLAIN = {
    "wall": "single",
    "product": "petrol",
    "water_protection_area": "no",
    "soil_resistivity_ohm_m": 60,
    "deliveries_per_year": 52,
    "overfill_protection": "no",
    "cathodic_protection": "",
}
SOILS = (5, 15, 30, 60, 80, 150)


def tank_cell(source, cause, cases, tank_years, **more):
    row = {"source": source, "register": source, "cause": cause, "exposure_unit": "tank_year", "synthetic": False}
    return cells_support.cell(cases, tank_years, 1979, 1983, **row | more)


OCC = tank_cell("occ", "internal_corrosion", 6, 21_000 * 2 * 0.5 * 0.5)
FACTS = [
    tank_cell("facts", "mechanical_damage", 2, 28_000 * 5 * 0.5 * 0.5),
    tank_cell("facts", "installation_fault", 2, 28_000 * 5 * 0.5 * 0.5),
    tank_cell("facts", "decommissioning", 1, 28_000 * 5 * 0.5),
]


def register(*tanks):
    rows = [{"id": f"t{n}"} | PLAIN | tank for n, tank in enumerate(tanks)]
    return "\n".join(",".join(map(str, line)) for line in [rows[0], *(row.values() for row in rows)]) + "\n"


@pytest.fixture(scope="module")
def assess(tmp_path_factory):
    def run(content, cells=(OCC, *FACTS), older=(), **method):
        named = content if isinstance(content, dict) else {"tanks.csv": content}
        folder = write(tmp_path_factory.mktemp("tanks"), named)
        files = [InputFile.of(folder / name, f"raw_data/crossings/{name}") for name in named]
        tables = cells_support.frequencies(cells), cells_support.sources(cells, older)
        return assess_tanks(files, *tables, Method(**method))

    return run


def totals(result):
    return dict(result.tables["tanks"].select("tank_id", "litres_per_year").rows())


def scenario(result, name, column="frequency"):
    return result.tables["tank_risks"].filter(scenario=name)[column].to_list()


def digits(value, count):
    """Rounded half up to significant digits, as a report prints it."""
    return float(f"{value * (1 + 1e-12):.{count - 1}e}")


def test_the_three_systems_of_the_report(assess):
    found = totals(assess((PROJECT / "tests/expected/tanks.csv").read_bytes()))
    assert {name: digits(total, 3) for name, total in found.items()} == {
        row["id"]: float(row["unrounded_litres_per_year"]) for row in expected("tanks.csv")
    }


def test_the_printed_totals_differ_by_rounding_only(assess):
    found = totals(assess((PROJECT / "tests/expected/tanks.csv").read_bytes()))
    assert found == pytest.approx(
        {row["id"]: float(row["printed_litres_per_year"]) for row in expected("tanks.csv")}, rel=0.025
    )


def test_the_default_workspace_publishes_the_three_systems(published):
    with faalkans.connect(published) as database:
        found = database.execute("select tank_id, sum(litres_per_year) from tank_risks group by all").fetchall()
    assert {name: digits(total, 3) for name, total in found} == {
        row["id"]: float(row["unrounded_litres_per_year"]) for row in expected("tanks.csv")
    }


@pytest.mark.parametrize(
    ("tank", "printed"),
    [
        pytest.param({"water_protection_area": "yes"}, [3e-4, 0, 0, 0, 0, 9e-4], id="table 3 inside"),
        pytest.param({}, [3e-4, 0, 0, 9e-3, 2e-3, 2e-3], id="table 3 outside"),
    ],
)
def test_external_corrosion_of_a_single_wall(assess, tank, printed):
    result = assess(register(*(tank | {"soil_resistivity_ohm_m": soil} for soil in SOILS)))
    assert [digits(value, 1) for value in scenario(result, "external_corrosion")] == printed


def test_table_4_internal_corrosion(assess):
    tanks = [{"product": p, "water_protection_area": a} for p in ("petrol", "diesel") for a in ("yes", "no")]
    found = scenario(assess(register(*tanks)), "internal_corrosion")
    assert [digits(found[n], 1) for n in (0, 1, 3)] == [2e-4, 4e-4, 1e-3]
    # TNO's 5e-4 for diesel in a protection area is half of its rounded 1e-3.
    assert digits(found[3], 1) / 2 == 5e-4
    assert found[2] == pytest.approx(0.4 * 6 / (2 * 0.75 * 28_000 / 6) * 4 / 2)


def test_table_5_double_wall(assess):
    result = assess(register(*({"wall": "double", "soil_resistivity_ohm_m": soil} for soil in SOILS)))
    found = scenario(result, "external_corrosion")
    assert [digits(found[n], 1) for n in (1, 4, 5)] == [4e-4, 3e-5, 3e-5]
    # From 25 to 75 ohm m TNO prints 2e-4 and 8e-5, from soil terms of 8e-3 and 2e-3. Its own formula gives more.
    for value, soil, printed_soil, printed in zip(
        found[2:4], (16.8 / 36.8, 5.7 / 40.7), (8e-3, 2e-3), (2e-4, 8e-5), strict=True
    ):
        assert digits(value + (printed_soil - 0.02 * soil) * 0.025, 1) == printed
    # TNO prints 6e-4 under 10 ohm m, but the terms in its own Table 2 give 5e-4.
    assert digits(found[0], 1) == digits((2.0e-2 + 1e-3 + 4e-5) * 0.025, 1) == 5e-4
    assert scenario(result, "internal_corrosion") == [0] * 6


def test_table_6_filling_and_spills(assess):
    tanks = [{"overfill_protection": p, "deliveries_per_year": n} for p in ("yes", "no") for n in (52, 15)]
    result = assess(register(*tanks))
    assert [digits(value, 2) for value in scenario(result, "filling")] == [3.5e-4, 1e-4, 4.2e-3, 1.2e-3]
    assert scenario(result, "spill", "litres_per_year") == pytest.approx([5.2, 1.5, 5.2, 1.5])
    both = zip(
        scenario(result, "filling", "litres_per_year"), scenario(result, "spill", "litres_per_year"), strict=True
    )
    assert [round(a + b, 1) for a, b in both][::2] == [5.4, 7.3]
    # TNO's 4.3e-3 and 7.4 come from its fault tree, which rounds 0.0305 up to 0.031.
    rounded = assess(register({}), tank_quantity_miscalculated=0.031 - 5e-4)
    assert digits(scenario(rounded, "filling")[0], 2) == 4.3e-3


def test_table_7_other_causes(assess):
    result = assess(register({}))
    names = ("mechanical_damage", "installation_fault", "decommissioning")
    assert [digits(scenario(result, name, "litres_per_year")[0], 1) for name in names] == [0.3, 0.3, 0.01]


def test_the_soil_model_is_about_twice_what_shell_saw():
    seen = 42 / (2600 * 3)
    for life in (10, 15):  # soil of 10 to 50 ohm m
        assert 2 <= model.soil_frequency(life, Method()) / seen < 2.7


def test_the_soil_model_by_hand():
    # Ages 35 to 40 hold 1, 0.98, ... 0.9 of their tanks, which sum to 5.7; the 35 younger ages are whole.
    assert model.soil_frequency(35, Method()) == pytest.approx(0.02 * 5.7 / 40.7)
    assert model.soil_frequency(40, Method()) == 0


def test_a_class_of_soil_holds_its_lower_edge(assess):
    soils = (49.9, 50, 74.9, 75)
    found = scenario(assess(register(*({"soil_resistivity_ohm_m": soil} for soil in soils))), "external_corrosion")
    assert found[0] == 0
    assert found[1] == found[2] > found[3] == pytest.approx(0.02 * 0.4 / 5 + 3e-4 / 3)


def test_given_cathodic_protection_overrules_the_guidelines_and_assumed_protection_is_noted(assess):
    result = assess(register(*({"soil_resistivity_ohm_m": 30, "cathodic_protection": c} for c in ("no", "", "yes"))))
    assert [digits(value, 1) for value in scenario(result, "external_corrosion")] == [1e-2, 0, 0]
    assert [note and "assumed" in note for note in result.tables["tanks"]["note"]] == [None, True, None]
    assert [finding.code for finding in result.findings] == ["tank_protection_assumed"]


def test_a_changed_count_changes_the_risk_and_only_the_latest_edition_counts(assess):
    newer = OCC | {"source": "occ_1990", "frequency": 3 / 10_500}
    result = assess(register({}), [OCC, newer, *FACTS], older=["occ"])
    assert scenario(result, "internal_corrosion") == pytest.approx([3 / 10_500 * 0.72])
    assert scenario(result, "internal_corrosion", "source") == ["occ_1990"]


def test_the_register_is_a_setting_and_made_up_data_is_labelled(assess):
    own = tank_cell("own", "internal_corrosion", 1, 100, synthetic=True)
    result = assess(register({}, {"wall": "double"}), [OCC, own, *FACTS], tank_corrosion_register="own")
    assert scenario(result, "internal_corrosion") == pytest.approx([0.0072, 0])
    assert result.tables["tanks"]["synthetic"].to_list() == [True, False]


def test_a_missing_frequency_leaves_no_partial_total(assess):
    result = assess(register({}, {"wall": "double"}), FACTS)
    single, double = result.tables["tanks"].to_dicts()
    assert (single["status"], single["litres_per_year"], double["status"]) == ("incomplete", None, "assessed")
    assert "'occ' has no frequency for internal_corrosion" in single["note"]
    assert result.tables["tank_risks"].filter(tank_id="t0")["litres_per_year"].to_list() == [None] * 7
    assert [finding.code for finding in result.findings] == ["no_tank_frequency"]


def test_a_note_has_its_dutch_in_the_messages(assess):
    result = assess(register({}), FACTS)
    (note,) = result.tables["tanks"]["note"]
    assert decode(dict(result.tables["messages"].rows())[note], note).in_language("nl") == (
        "Niet beoordeeld: het register 'occ' heeft geen frequentie voor ‘Inwendige corrosie’."
    )


def test_a_cause_without_cases_takes_its_upper_bound_or_is_missing(assess):
    none = OCC | {"incidents": 0, "frequency": 0.0}
    result = assess(register({}), [none | {"frequency_upper": 3.689 / 10_500}, *FACTS])
    assert scenario(result, "internal_corrosion") == pytest.approx([3.689 / 10_500 * 0.72])
    assert "upper bound" in result.tables["tanks"]["note"][0]
    assert totals(assess(register({}), [none, *FACTS])) == {"t0": None}


def test_a_bad_row_is_incomplete_and_stops_no_other(assess):
    faults = [
        ("wall", ""), ("wall", "triple"), ("product", "kerosene"), ("soil_resistivity_ohm_m", "high"),
        ("soil_resistivity_ohm_m", 0), ("deliveries_per_year", ""), ("deliveries_per_year", -1),
        ("cathodic_protection", "perhaps"), ("id", ""),
    ]  # fmt: skip
    result = assess(register({}, *({column: value} for column, value in faults)))
    for table in (TANKS, TANK_RISKS):
        valid(result.tables[table.name], table)
    for number, (column, _) in enumerate(faults, 1):
        name = f"(no id: file 1, row {number + 2})" if column == "id" else f"t{number}"
        bad = result.tables["tanks"].filter(tank_id=name).row(0, named=True)
        assert (bad["status"], bad["litres_per_year"]) == ("incomplete", None)
        assert bad["note"] == f"Not assessed: mend {column}."
        assert result.tables["tank_risks"].filter(tank_id=name)["frequency"].to_list() == [None] * 7
        assert ("warning", number + 2, column) in [(each.severity, each.row, each.column) for each in result.findings]
    assert digits(totals(result)["t0"], 3) == 53.7


def test_an_empty_cell_never_lowers_the_risk(assess):
    flags = ("yes", "no")
    choices = product(("single", "double"), ("petrol", "diesel"), flags, SOILS, [52], flags, ("yes", ""))
    tanks = [dict(zip(PLAIN, values, strict=True)) for values in choices]
    changes = [{}, *({name: ""} for name in PLAIN)]
    found = totals(assess(register(*(tank | change for tank in tanks for change in changes))))
    for first in range(0, len(found), len(changes)):
        whole, *emptied = (found[f"t{first + n}"] for n in range(len(changes)))
        assert all(total is None or total >= whole for total in emptied)


def test_a_repeated_id_is_refused_also_across_files(assess):
    result = assess({"tanks_north.csv": register({}), "tanks_south.csv": register({"id": "x"}, {"id": "T0"})})
    (finding,) = result.findings
    assert (finding.severity, finding.file, finding.row) == ("error", "raw_data/crossings/tanks_south.csv", 3)
    assert "Row 2 of raw_data/crossings/tanks_north.csv" in finding.message


def test_unread_columns_are_listed(assess):
    (finding,) = assess(register({"owner": "a", "remark": "b"})).findings
    assert (finding.severity, finding.message) == ("warning", "The results do not use 2 columns: 'owner', 'remark'.")


@pytest.mark.parametrize("header", ["catodic_protection", "protection_cathodic", "kb aanwezig"])
def test_a_misspelt_header_is_refused(assess, header):
    result = assess(register({"cathodic_protection": "no"}).replace("cathodic_protection", header))
    assert not result.tables
    assert "cathodic_protection" in str(result.findings[0])


def test_a_register_from_dutch_excel(assess):
    text = ";".join(["id", *PLAIN]) + "\r\nBrug 1;enkelwandig;benzine;nee;60,5;52;nee;nee\r\n"
    assert digits(totals(assess(text.encode("cp1252")))["Brug 1"], 3) == 53.7


def test_without_tanks_nothing_is_asked_of_the_sources(assess):
    result = assess({}, cells=[])
    assert not result.findings
    assert result.tables["tanks"].is_empty()


def test_every_setting_reaches_the_risk():
    choices = {
        "wall": ["single", "double"],
        "product": ["petrol", "diesel"],
        "water_protection_area": [True, False],
        "soil_resistivity_ohm_m": [7.0, 30.0, 60.0, 80.0],
        "overfill_protection": [True, False],
        "cathodic_protection": [False, None],
    }
    tanks = pl.DataFrame({"deliveries_per_year": [52.0]})
    for column, values in choices.items():
        tanks = tanks.join(pl.DataFrame({column: values}), how="cross")

    def risks(method):
        scenarios = model.scenarios(dict.fromkeys(model.registers(method), 1e-4), method)
        amounts = {scenario: frequency * litres for scenario, (frequency, litres) in scenarios.items()}
        return model.with_defaults(tanks, method).select(**amounts)

    usual = risks(Method())
    for name in (name for name in TankMethod.model_fields if not name.endswith("_register")):
        default = getattr(Method(), name)
        other = tuple(2 * each for each in default) if isinstance(default, tuple) else default / 2
        assert not risks(Method(**{name: other})).equals(usual), name


@pytest.mark.parametrize("setting", [{"tank_soil_edges_ohm_m": [10, 50, 25, 75]}, {"tank_soil_life_double_years": [1]}])
def test_soil_classes_that_do_not_fit_are_refused(setting):
    with pytest.raises(ValidationError, match=next(iter(setting))):
        Method(**setting)
