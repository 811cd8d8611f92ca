"""Incidents and lengths describe one network, in the same units by every route. All data is synthetic."""

import random

import pytest
from support import PROJECT, write
from support.sources import csv, errors, figures, found, input_files, load, load_paths, total

from faalkans.core import Refused
from faalkans.sources.discover import open_source
from faalkans.sources.summary.load import load_summary

CASES = PROJECT / "tests" / "cases" / "reading"
CLASSES = {
    "material": ["pvc", "steel", "pe", "concrete"],
    "diameter_mm": [63, 160, 315, 800],
    "pressure_bar": [0.1, 0.8, 3, 8],
    "install_year": [1935, 1955, 1975, 1995],
}
MM_PER = {"mm": 1, "cm": 10, "m": 1000, "inch": 25.4}


def case(name, cache):
    return load_paths((path for path in (CASES / name).iterdir() if path.name != "expected.txt"), cache)


def holds(result):
    return [finding.code for finding in result.findings if finding.severity == "hold"]


def test_incidents_in_classes_without_length_are_held(tmp_path):
    result = case("incidents-in-classes-without-length", tmp_path)
    assert holds(result) == ["classes_without_length"]
    assert "9 of 10 incidents" in found(result, "classes_without_length")[0].message


def test_a_length_column_that_is_mostly_zero_is_held_and_the_other_is_named(tmp_path):
    (hold,) = found(case("length-column-mostly-zero", tmp_path), "lengths_zero")
    assert (hold.severity, hold.column) == ("hold", "LENGTH")
    assert "9 of 10 rows" in hold.message
    assert "'PIPE_LENGT'" in hold.message


def test_without_matching_any_length_in_the_year_will_do(tmp_path):
    result = case("match-false-drops-incidents", tmp_path)
    assert (total(result), found(result, "without_exposure")) == ((5, 100), [])


def test_spread_diameters_follow_the_unit(tmp_path):
    assert figures(case("spread-inches-read-as-mm", tmp_path), "diameter:coarse") == {"<125": (3, 50), ">200": (2, 950)}


def test_a_capital_in_the_medium(tmp_path):
    assert total(case("medium-capital", tmp_path)) == (24, pytest.approx(5778.8, abs=0.05))


@pytest.mark.parametrize(
    ("given", "medium"),
    [
        (" WATER ", "water"),
        ("Drinkwater", "water"),
        ("Gas distribution", "gas_distribution"),
        ("gas-transmission", "gas_transmission"),
        ("drinkwater", "drinkwater"),
    ],
)
def test_spellings_of_a_medium(tmp_path, given, medium):
    write(tmp_path, {"source.toml": f'medium = "{given}"', "summary.csv": ""})
    assert open_source("demo", input_files(tmp_path.iterdir()))[0].config.medium == medium


def test_a_medium_with_two_meanings_is_refused_in_words():
    with pytest.raises(Refused, match="Use water, gas_distribution"):
        load('medium = "Gas"', incidents=csv("year", "2020"), lengths=csv("year,length_km", "2020,1"))


def test_thousands_of_materials_are_refused_before_their_cells_are_made():
    names = [f"kind_{number}" for number in range(1500)]
    result = load(
        "[codes.material]\n" + "".join(f'{name} = ["{name}"]\n' for name in names),
        incidents=csv("year,material,cause", *(f"2020,{name},corrosion" for name in names)),
        lengths=csv("year,material,length_km", *(f"{year},{name},4" for name in names for year in range(2015, 2025))),
    )
    assert errors(result) == ["too_large"]


@pytest.mark.parametrize("seed", range(8))
def test_two_networks_are_held_and_one_is_not(seed):
    draw = random.Random(seed)
    column = list(CLASSES)[seed % len(CLASSES)]
    own, other = draw.sample(CLASSES[column], 2)
    incidents = csv(f"year,{column}", *[f"2020,{own}"] * draw.randint(1, 9), *[f"2020,{other}"] * draw.randint(6, 40))
    lengths = csv(f"year,{column},length_km", f"2020,{own},{draw.randint(500, 900)}")
    nearly_none = draw.choice(["", f"2020,{other},0\n", f"2020,{other},0.01\n"])
    assert holds(load(incidents=incidents, lengths=lengths + nearly_none)) == ["classes_without_length"]
    assert holds(load(incidents=incidents, lengths=lengths + f"2020,{draw.choice([other, ''])},400\n")) == []


@pytest.mark.parametrize("column", ["material", "diameter_mm", "pressure_bar"])
def test_much_length_without_any_incident_is_held(column):
    own, other = CLASSES[column][:2]
    lengths = csv(f"year,{column},length_km", f"2020,{own},100", f"2020,{other},300")
    many, few = (csv(f"year,{column}", *[f"2020,{own}"] * count) for count in (40, 4))
    assert holds(load(incidents=many, lengths=lengths)) == ["classes_without_incidents"]
    assert holds(load(incidents=few, lengths=lengths)) == []


@pytest.mark.parametrize("seed", range(6))
def test_pipes_that_mostly_lack_a_length_are_held(seed):
    draw = random.Random(seed)
    year, zero = draw.choice([("", "0"), ("2020;", "0,00"), ("2020;", "0"), ("", "0,0")])
    rows = [f"{year}pvc;{draw.randint(10, 900)}" for _ in range(draw.randint(2, 9))]
    header, zeros = f"{year and 'year;'}material;Lengte (m)", [f"{year}pvc;{zero}"] * draw.randint(10, 60)
    for lines, expected in (([*rows, *zeros], ["lengths_zero"]), (rows, [])):
        result = load("years = [2020, 2020]", incidents=csv("year", "2020"), lengths=csv(header, *lines))
        assert holds(result) == expected


@pytest.mark.parametrize("seed", range(8))
def test_spread_lengths_give_what_a_column_gives(seed):
    draw = random.Random(seed)
    unit = list(MM_PER)[seed % len(MM_PER)]
    key, column, unit, sizes = draw.choice(
        [
            ("diameter", "diameter_mm", unit, [round(mm / MM_PER[unit], 3) for mm in (63, 160, 315)]),
            ("pressure", "pressure_bar", "mbar", [100, 3000, 8000]),
        ]
    )
    km = [draw.randint(5, 500) for _ in sizes]
    incidents = csv(f"year,{column}", *(f"2020,{each}" for each in CLASSES[column][:3]))
    units = f'[lengths]\ndecimal = "."\nunits = {{ length = "km", {key} = "{unit}" }}\n'
    meanings = ", ".join(f"{word} = {size}" for word, size in zip("ABC", sizes, strict=True))
    wide = load(
        f'{units}spread = {{ header = "KM_{{{key}}}", {key} = {{ {meanings} }} }}',
        incidents=incidents,
        lengths=csv("year,KM_A,KM_B,KM_C", f"2020,{km[0]},{km[1]},{km[2]}"),
    )
    breakdown = "diameter:coarse" if key == "diameter" else key
    labels = ("<125", "125-200", ">200") if key == "diameter" else ("<=0.2", "1-4", "4-8")
    assert {label: each[1] for label, each in figures(wide, breakdown).items()} == dict(zip(labels, km, strict=True))


@pytest.mark.parametrize(
    ("header", "meanings", "code"),
    [
        ("KM_{diameter}", "A = 4, B = 8", "unit"),
        ("KM_{diameter}", 'A = "2-4", B = "5-8"', "unit"),
        ("KM_{diameter}", "A = 110, B = 16000", "spread_recipe"),
        ("{diameter} (m)", "A = 110, B = 160", "unit"),
    ],
)
def test_spread_lengths_have_the_guards_of_a_column(header, meanings, code):
    toml = f'[lengths]\nunits.length = "km"\nspread = {{ header = "{header}", diameter = {{ {meanings} }} }}'
    lengths = csv(",".join(["year", *(header.format(diameter=word) for word in "AB")]), "2020,5,7")
    assert errors(load(toml, incidents=csv("year", "2020"), lengths=lengths)) == [code]


@pytest.mark.parametrize(
    ("toml", "header"), [('units.diameter = "inch"', "class"), ("", "class (inch)"), ("", "class")]
)
def test_diameter_shares_in_inches_are_converted_or_refused(toml, header):
    result = load(
        f"[diameter_shares]\n{toml}",
        incidents=csv("year,material,diameter_mm", "2020,pvc,63", "2020,pvc,315"),
        lengths=csv("year,material,length_km", "2020,pvc,100"),
        diameter_shares=csv(f"material,{header},share", "pvc,2-4,0.25", "pvc,10-14,0.75"),
    )
    if "inch" in toml + header:
        assert figures(result, "diameter:coarse") == {"<125": (1, 25), ">200": (1, 75)}
    else:
        assert errors(result) == ["unit"]


@pytest.mark.parametrize(("unit", "edges"), [(" (inch)", (101.6, 304.8)), (" (cm)", (40, 120)), ("", None)])
def test_the_classes_of_a_summary_are_converted_or_refused(tmp_path, unit, edges):
    table = csv(f"diameter_class{unit},incidents,exposure", "4-12,3,100")
    write(tmp_path, {"source.toml": 'medium = "water"', "summary.csv": table})
    result = load_summary(open_source("demo", input_files(tmp_path.iterdir()))[0])
    if edges:
        assert edges in result.tables["cells"].select("diameter_from_mm", "diameter_to_mm").rows()
    else:
        assert errors(result) == ["unit"]


def test_an_inventory_per_year_in_metres_is_held():
    result = load(
        "[lengths]\nyear_from_name = true",
        incidents=csv("year", "2020"),
        lengths_2020=csv("material,length_km", *(f"pvc,{20 + number}" for number in range(200))),
    )
    assert holds(result) == ["inventory_in_metres"]
