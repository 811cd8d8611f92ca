"""The settings that spare a user from editing a delivery. All data is synthetic."""

import io
import zipfile
from datetime import date

import pytest
from support.reading import read, refused
from support.sheets import save
from support.sources import csv, load, total

from faalkans import reading
from faalkans.core import Refused
from faalkans.tables.crossings import REGISTER_FILE
from faalkans.tables.extracts import INCIDENTS, LENGTHS


def test_defaults_fill_only_the_columns_that_a_file_lacks(tmp_path):
    defaults = {"medium": "water", "material": "pe", "dike_type": "regional", "norm": "1/300", "sf_inner": 1.25}
    defaults |= {"crater_in_crest": False, "diameter": 160, "head": 2.0, "p_overflow": 1e-15}
    content = csv("id;material;sf_outer", "A;pvc;1,250", "B;;1,5")
    frame = read(tmp_path, content, REGISTER_FILE, defaults=defaults, decimal=",").frame
    assert frame["material"].to_list() == ["pvc", None]
    names = ("medium", "sf_inner", "sf_outer", "crater_in_crest", "diameter_mm", "head_m", "p_overflow")
    assert frame.select(names).row(0) == ("water", 1.25, 1.25, False, 160, 2, 1e-15)


@pytest.mark.parametrize("defaults", [{"length": 5}, {"diameter": "wide"}, {"diameetr": 110}])
def test_a_default_that_cannot_be_used_is_refused(tmp_path, defaults):
    assert refused(tmp_path, csv("year,length_km", "2020,5"), LENGTHS, defaults=defaults).code == "recipe"


def test_a_mislabelled_header_needs_its_unit(tmp_path):
    content = csv("year,Diameter (cm)", "2020,100")
    assert refused(tmp_path, content, INCIDENTS, mislabelled=["Diameter (cm)"]).code == "unit"


def test_ranges_are_in_the_unit_of_the_file_and_take_dates(tmp_path):
    content = csv("id,date,Diameter (inch)", "1,2019-05-02,12", "2,2020-05-02,12", "3,2020-05-03,6", "4,2020-05-04,")
    rules = {"keep": {"Diameter (inch)": {"at_least": 12}}, "drop": {"date": {"below": date(2020, 1, 1)}}}
    result = read(tmp_path, content, INCIDENTS, **rules)
    assert (result.frame["id"].to_list(), result.filtered) == (["2"], 3)
    assert [each.severity for each in result.findings if "without a value" in each.message] == ["warning"]


def test_settings_per_file_add_to_those_of_the_section(tmp_path):
    recipe = {
        "units": {"length": "m"},
        "per_file": {"old*": {"units": {"diameter": "inch"}, "defaults": {"year": 2019}}},
    }
    for name, expected in (("old.csv", (2019, 2540, 0.5)), ("new.csv", (None, 100, 0.5))):
        frame = read(tmp_path, csv("diameter,length", "100,500"), LENGTHS, name=name, **recipe).frame
        assert frame.select("year", "diameter_mm", "length_km").row(0) == expected


def test_listed_sheets_are_read_under_their_own_headers(tmp_path):
    first = [["Jaar", "Materiaal", "Lengte (km)"], [2020, "pvc", 5]]
    second = [["Titel"], ["length_km", "year"], [7, 2021], ["veel", 2021]]
    result = read(tmp_path, save("xlsx", first, second), LENGTHS, sheet=[1, 2], defaults={"material": "pe"})
    assert result.frame.select("year", "material", "length_km").rows()[:2] == [(2020, "pvc", 5), (2021, "pe", 7)]
    [problem] = result.problem_findings("warning")
    assert (problem.row, problem.message[:10]) == (4, "In 'Blad2'")
    second[1][0] = "Lengte (m)"
    assert refused(tmp_path, save("xlsx", first, second), LENGTHS, sheet=[1, 2]).code == "unit"


@pytest.mark.parametrize(
    ("table", "content", "stops"),
    [
        (INCIDENTS, "date,Diameters\n2020-03-14,see drawing", False),
        (INCIDENTS, "date,Diameters\n2020-03-14,110", True),
        (INCIDENTS, "date,Materiall\n2020-03-14,pvc", True),
        (LENGTHS, "year,length_km,completenes\n2020,5,good", True),
    ],
)
def test_a_near_header_stops_a_source_unless_it_plainly_is_something_else(tmp_path, table, content, stops):
    try:
        reading.refuse_near_headers(read(tmp_path, content + "\n", table), table)
    except Refused:
        assert stops
    else:
        assert not stops


def test_a_new_sheet_beside_the_listed_ones_is_held(tmp_path):
    sheets = [[["Jaar", "Lengte (km)"], [year, 5]] for year in (2020, 2021, 2022)]
    result = read(tmp_path, save("xlsx", *sheets), LENGTHS, sheet=[1, 2])
    assert [each.key for each in result.findings if each.severity == "hold"] == ["sheet:table.csv:Blad3"]


def test_the_named_members_of_an_archive_are_one_table(tmp_path):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("net/km_2020.csv", csv("year,length_km", "2020,5"))
        archive.writestr("net/km_2021.csv", csv("Lengte (km);Jaar", "7,5;2021"))
    frame = read(tmp_path, data.getvalue(), LENGTHS, name="lengths.zip", members=["km_*.csv"]).frame
    assert frame.select("year", "length_km").rows() == [(2020, 5), (2021, 7.5)]


def test_spread_lengths_take_the_unit_of_their_own_file():
    toml = '[lengths]\nunits.length = "km"\nspread.header = "{year}"\nper_file."*_old.csv".units.length = "m"'
    files = {"lengths_old": csv("material,2020", "pvc,5000"), "lengths_new": csv("material,2021", "pvc,6")}
    assert total(load(toml, incidents=csv("year", "2020", "2021"), **files)) == (2, 11)
