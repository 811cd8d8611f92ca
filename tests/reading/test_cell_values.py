"""Numbers, dates, norms, ids and codes, a column at a time. All data is synthetic."""

import tomllib
from datetime import date, time

import polars as pl
import pytest
from support.reading import as_csv, as_xls, as_xlsx, read, refused

from faalkans.reading.cell_text import word
from faalkans.reading.values import norms
from faalkans.reading.words import word_list
from faalkans.tables.columns import Column, Table
from faalkans.tables.crossings import REGISTER_FILE
from faalkans.tables.extracts import INCIDENTS, LENGTHS
from faalkans.tables.summaries import SUMMARY

COLUMNS = {column.name: column for table in (SUMMARY, REGISTER_FILE, LENGTHS, INCIDENTS) for column in table.columns}
PROBLEM = object()


def table_of(name):
    return Table("test", "A test.", (COLUMNS[name], Column("n", "text", "Keeps a row from being empty.")))


def content(name, cells, save=lambda rows: as_csv(rows, ";")):
    return save([[name, "n"], *([cell, "a"] for cell in cells)])


def values(folder, name, cells, *save, **recipe):
    result = read(folder, content(name, cells, *save), table_of(name), **recipe)
    faulty = set(result.problems["row"])
    return [PROBLEM if row in faulty else value for row, value in result.frame.select("row", name).rows()]


@pytest.mark.parametrize(
    ("name", "cases"),
    [
        ("length_km", {"1.250": 1250, "2,5": 2.5, "1.234.567,5": 1234567.5, "1 250,5": 1250.5, ",5": 0.5}),
        ("length_km", {"1.250": 1.25, "2.5": 2.5, "1,250": 1250, "1'250.5": 1250.5, "3.645E+00": 3.645}),
        ("length_km", {"0,250": 0.25, "1,250": 1.25, "250 m": 0.25, "1 mile": 1.609344, '="12"': 12, "'7": 7}),
        (
            "length_km",
            dict.fromkeys(["-1", "inf", "1e999", "1,2,3", "12 34", "1.25.0", "5%", "DN5", "1/2", "?"], PROBLEM),
        ),
        ("diameter_mm", {"DN150": 150, "dn 200": 200, "Ø110": 110, "110 mm": 110, '6"': 152.4, "6''": 152.4}),
        ("diameter_mm", {'3/4"': 19.05, '1 1/4"': 31.75, "1½ inch": 38.1, '11/16"': 17.4625, "onbekend": None}),
        ("diameter_mm", dict.fromkeys(["100-150", "110/90", "600x900", "<125", "9999", "1/2", "2020-01-16"], PROBLEM)),
        ("pressure_bar", {"200 mbar": 0.2, "8 bar": 8, "400 kPa": 4, "0,1 MPa": 1, "8 m": PROBLEM}),
        ("completeness", {"95%": 0.95, "87,5 %": 0.875, "1": 1, "95": PROBLEM, "#DEEL/0!": PROBLEM, "-": None}),
        ("incidents", {"1.250": 1250, "7": 7}),
        ("incidents", {"7.0": 7, "7.5": PROBLEM}),
        ("sf_inner_liquefied", {"n/a": float("inf"), "NVT": float("inf"), "-": None, "#N/A": PROBLEM, "inf": PROBLEM}),
        ("digging_ban", {"Ja": True, "WAAR": True, "x": True, "0": False, "nee": False, "?": None, "soms": PROBLEM}),
        (
            "install_year",
            {"1975": 1975, "1975.0": 1975, "1.975": 1975, "3-4-1975": 1975, "1975/01/01 00:00:00+00": 1975},
        ),
        ("install_year", {"1975": 1975, "1976": 1976, "1977": 1977, "0": None, "75": PROBLEM, "19750": PROBLEM}),
        ("install_year", {"1 958": 1958, "1\xa0964": 1964, "1,972": 1972, "19 58": PROBLEM}),
        ("install_year", {"27395": 1975, "4384": 1912, "9999": None}),
        ("install_year", {"1905-05-18": PROBLEM, "1905-05-28": PROBLEM}),
        ("id", {"12.0": "12", "007": "007", " A  1 ": "A 1", "NULL": None, "onbekend": None, "1.10": "1.10"}),
        ("id", {"1,23457E+11": PROBLEM, "#REF!": PROBLEM, "16-jan": PROBLEM, "jan-16": PROBLEM, "16-1": "16-1"}),
        ("pending", {"onbekend": "onbekend", "n.v.t.": None}),
        ("material", {"GGIJ": "grey_cast_iron", "Nodulair gietijzer": "ductile_iron", "PE 100": "pe", "?": "unknown"}),
        ("material", {"Polyethylene (PE)": "pe", "Overig": "other", "Steel (PE)": PROBLEM, "PE in steel": PROBLEM}),
        ("material", dict.fromkeys(["cast iron", "Gietijzer", "plastic", "kunststof"], PROBLEM)),
        ("medium", {"gas": PROBLEM, "Drinkwater": "water"}),
    ],
)
def test_a_column_reads_as_people_mean_it(tmp_path, name, cases):
    assert values(tmp_path, name, cases) == list(cases.values())


def test_only_the_external_causes_of_nestor_and_ustore_are_external(tmp_path):
    external = ["Door de klant / aangeslotene", "Graafwerk", "Vandalisme/diefstal", "Externe oorzaak"]
    others = [
        "Aanlegfout (in het verleden)", "Anders, toelichten bij opm.", "Bediening", "Corrosie / veroudering",
        "Montagefout (nu)", "Onbekend", "Productfout", "Puntbelasting", "Werking van de bodem", "Spontane oorzaak",
        "Interne oorzaak", "Uitwendige belasting", "Schade door monteurs of gecontracteerde aannemers",
    ]  # fmt: skip
    assert set(values(tmp_path, "cause", external)) == {"external_interference"}
    assert set(values(tmp_path, "cause", others)) == {
        "mechanical_defect", "other", "corrosion", "unknown", "ground_movement",
    }  # fmt: skip


def test_no_built_in_word_has_two_meanings():
    lists = word_list("values")
    for name in lists.keys() - {"general", "calendar", "patterns", "doubtful"}:
        meanings = {(word(each), value) for value, words in lists[name].items() for each in words}
        # Only the crossing register has cast_iron. In a source, its words are doubtful.
        meanings = {each for each in meanings if each[1] != "cast_iron"}
        meanings |= {(word(each), None) for each in lists["doubtful"].get(name, ())}
        assert len(meanings) == len(dict(meanings)), name


def test_dn_is_in_mm_whatever_the_unit_of_the_column(tmp_path):
    text = 'date,diameter\n2020-01-01,6\n2020-01-01,DN150\n2020-01-01,8"\n'
    assert read(tmp_path, text, INCIDENTS, units={"diameter": "inch"}).frame["diameter_mm"].to_list() == [
        152.4,
        150,
        203.2,
    ]


@pytest.mark.parametrize("cells", [["1.250", "7"], ["1,250"], ["1.250", "2.5", "2,5"]])
def test_a_number_with_two_readings_is_refused(tmp_path, cells):
    finding = refused(tmp_path, content("length_km", cells), table_of("length_km"))
    assert (finding.row, finding.value) == (2, cells[0])
    assert 'decimal = ","' in finding.remedy


def test_what_decides_a_number_with_two_readings(tmp_path):
    assert values(tmp_path, "length_km", ["1.250", "2.5"], decimal=",") == [1250, PROBLEM]
    assert values(tmp_path, "length_km", ["1.250"], decimal=".") == [1.25]
    assert values(tmp_path, "length_km", ["3.645"], as_csv) == [3.645]
    assert read(tmp_path, "length_km;completeness\n1.250;0,5\n", LENGTHS).frame["length_km"][0] == 1250
    assert refused(tmp_path, "length_km;completeness\n1.250;0,5\n1300;1\n", LENGTHS).code == "ambiguous"


def test_a_workbooks_numbers_have_one_reading_and_say_nothing_of_its_text(tmp_path):
    assert values(tmp_path, "length_km", [997.876, 12], as_xlsx) == [997.876, 12]
    assert values(tmp_path, "length_km", [997.876, "12 km"], as_xlsx) == [997.876, 12]
    assert values(tmp_path, "length_km", [3.645, "1.250", "2,5"], as_xlsx) == [3.645, 1250, 2.5]
    assert values(tmp_path, "length_km", [3.645, "1.250"], as_xlsx, decimal=",") == [3.645, 1250]
    assert refused(tmp_path, content("length_km", [2.5, "1.250"], as_xlsx), table_of("length_km")).row == 3


def test_many_distinct_numbers(tmp_path):
    numbers = [n / 8 for n in range(3000)]
    cells = [*(str(each).replace(".", ",") for each in numbers), "x", ""]
    assert values(tmp_path, "length_km", cells) == [*numbers, PROBLEM, PROBLEM]


def test_the_spellings_of_a_date(tmp_path):
    cells = [
        "2020-03-14", "2020/3/14", "14-3-2020", "14.03.2020 08:15", "20200314", "14 maart 2020", "14-mrt-20",
        "March 14th, 2020", "zaterdag 14 maart 2020", "14MAR2020:08:15:00", "2020-03-14T23:15:00+01:00", "43904",
        "43904,75", "14/03/20",
    ]  # fmt: skip
    assert values(tmp_path, "date", cells) == [date(2020, 3, 14)] * len(cells)
    assert set(values(tmp_path, "date", ["31-02-2020", "0001-01-01", "7", "jan-20", "14-3", "morgen"])) == {PROBLEM}


@pytest.mark.parametrize(
    "cells", [["03-04-20"], ["03-04-2020", "05-06-2021"], ["19-04-25", "20-01-03"], ["01-13-2020", "13-01-2020"]]
)
def test_a_date_with_two_readings_is_refused(tmp_path, cells):
    finding = refused(tmp_path, content("date", cells), table_of("date"))
    assert finding.value == cells[0]
    assert "date_order" in finding.remedy


def test_what_decides_a_date_with_two_readings(tmp_path):
    assert values(tmp_path, "date", ["03-04-20", "25-04-21"])[0] == date(2020, 4, 3)
    assert values(tmp_path, "date", ["03-04-20", "04-25-21"])[0] == date(2020, 3, 4)
    assert values(tmp_path, "date", ["03-04-20"], date_order="ymd") == [date(2003, 4, 20)]
    assert values(tmp_path, "date", ["03-04-2020", "04-25-2020"], date_order="dmy") == [date(2020, 4, 3), PROBLEM]
    assert read(tmp_path, "Datum;Aanlegdatum\n03-04-2020;25-01-1975\n", INCIDENTS).frame["date"][0] == date(2020, 4, 3)


def test_serial_numbers_in_a_workbook_that_counts_from_1904(tmp_path):
    for save in (lambda rows: as_xlsx(rows, date_1904=True), lambda rows: as_xls(rows, from_1904=True)):
        assert values(tmp_path, "date", [43904 - 1462], save) == [date(2020, 3, 14)]


def test_the_spellings_of_a_norm(tmp_path):
    cells = ["1/1000", "1:1000", "1 / 1.000", "0.001", "0,001", "1000", "1.000", "1,00E-03", "0,1%", "1 op 1000 jaar"]
    assert values(tmp_path, "norm", [*cells, "1/10.000", "30000"]) == [0.001] * len(cells) + [1 / 10_000, 1 / 30_000]


def test_a_norm_that_excel_changed_is_a_problem(tmp_path):
    cells = [date(3000, 1, 1), time(1, 30), "jan-00", "1-1-3000", "10-jan", 401769, 36526, 46032, 0.7361111, 2.125]
    result = read(tmp_path, content("norm", cells, as_xlsx), table_of("norm"))
    assert result.problems["problem"].str.contains("Excel").sum() == len(cells)
    assert result.frame["norm"].is_null().all()


def test_unmapped_codes_come_with_counts_and_lines_that_map_them(tmp_path):
    text = content("material", ["CI", "CI", "PVC oud", 'Odd "one"', "steel"])
    (finding,) = read(tmp_path, text, table_of("material")).findings
    assert "'CI' (2)" in finding.message
    assert "Grey cast iron (grey_cast_iron) or Ductile iron (ductile_iron)" in finding.message
    lines = finding.remedy.split("\n", 1)[1].replace("<value>", "bamboo")
    result = read(tmp_path, text, table_of("material"), codes=tomllib.loads(lines)["codes"])
    assert result.frame["material"].to_list() == ["grey_cast_iron", "grey_cast_iron", "pvc", "bamboo", "steel"]


def test_own_codes_go_before_the_built_in_words(tmp_path):
    codes = {"material": {"other": ["st", 3], "bamboo": []}}
    assert values(tmp_path, "material", ["ST", 3.0, "Bamboo", "staal"], codes=codes) == [
        "other",
        "other",
        "bamboo",
        "steel",
    ]


@pytest.mark.parametrize(
    ("name", "own", "said"),
    [
        ("material", {"gray_cast_iron": ["CI"]}, "Did you mean 'grey_cast_iron'?"),
        ("zone", {"berm": ["B"]}, "outer, central, inner"),
        ("material", {"pe": ["P"], "pvc": ["p"]}, "under both pe and pvc"),
    ],
)
def test_faulty_own_codes_are_refused(tmp_path, name, own, said):
    assert said in str(refused(tmp_path, content(name, ["x"]), table_of(name), codes={name: own}))


def test_more_spellings_of_an_empty_cell(tmp_path):
    assert values(tmp_path, "diameter_mm", ["-999", "110"], missing=["-999"]) == [None, 110]
    assert values(tmp_path, "id", ["X0", "X1"], missing=["x0"]) == [None, "X1"]


def test_the_schema_catches_what_a_parser_lets_through(tmp_path, monkeypatch):
    monkeypatch.setattr(norms, "parse", lambda text: float("nan"))
    table = Table("test", "A test.", (Column("norm", "norm", "A norm."),))
    assert refused(tmp_path, "norm\n1000\n", table).code == "schema"


def test_problem_findings_are_capped(tmp_path):
    result = read(tmp_path, content("length_km", ["x"] * 30), table_of("length_km"))
    findings = result.problem_findings("error", result.problems.filter(pl.col("row") > 2))
    assert [each.row for each in findings] == [3, 4, 5, 6, 7, None]
    assert "24 more cells" in findings[-1].message
