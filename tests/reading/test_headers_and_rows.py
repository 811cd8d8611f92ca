"""Which columns and which rows are read. All data is synthetic."""

from pathlib import Path

import pytest
from support.reading import as_xlsx, read, refused

from faalkans import reading
from faalkans.core.findings import Refused
from faalkans.core.input_file import InputFile
from faalkans.reading.layout import headers
from faalkans.reading.recipe import Recipe
from faalkans.reading.words import word_list
from faalkans.tables.crossings import PATHS_FILE, REGISTER_FILE
from faalkans.tables.extracts import DIAMETER_SHARES, INCIDENTS, LENGTHS
from faalkans.tables.summaries import SUMMARY
from faalkans.tables.tanks import TANK_INPUT


def lengths(folder, text, **recipe):
    return read(folder, text, LENGTHS, **recipe).frame["length_km"].to_list()


@pytest.mark.parametrize("table", [INCIDENTS, LENGTHS, DIAMETER_SHARES, SUMMARY, REGISTER_FILE, PATHS_FILE, TANK_INPUT])
def test_every_listed_header_leads_to_its_own_column(table):
    lists = word_list("headers")
    assert set(lists[table.name]) <= set(table.names)
    for column in table.columns:
        for header in (column.name, *lists["any"].get(column.name, ()), *lists[table.name].get(column.name, ())):
            assert headers.recognise(header, table)[0] == column, header


@pytest.mark.parametrize(
    ("header", "km"),
    [("Lengte (km)", 500), ("Lengte [m]", 0.5), ("lengte in meters", 0.5), ("LengthM", 0.5), ("LENGTH_FT", 0.1524)],
)
def test_a_unit_in_the_header(tmp_path, header, km):
    assert lengths(tmp_path, f"{header}\n500\n") == [km]


def test_a_percentage_in_the_header_counts_once(tmp_path):
    result = read(tmp_path, "length_km;Volledigheid (%)\n1;50\n1;50%\n", LENGTHS)
    assert result.frame["completeness"].to_list() == [0.5, 0.5]


@pytest.mark.parametrize(
    ("text", "recipe", "said"),
    [
        ("Lengte\n5\n", {}, "units = { length"),
        ("Shape_Length\n5\n", {}, "units = { length"),
        ("L\n5\n", {"columns": {"length": "L"}}, "units = { length"),
        ("Lengte (hm)\n5\n", {}, "unit that is not known"),
        ("Lengte (x 1000 km)\n5\n", {}, "unit that is not known"),
        ("Lengte (km)\n5\n", {"units": {"length": "m"}}, "says km, but 'units' says m"),
        ("L_m\n5\n", {"columns": {"length": "L_m"}, "units": {"length": "km"}}, "says m, but 'units' says km"),
        ("Lengte\n5\n", {"units": {"length": "milles"}}, "Did you mean 'mile'?"),
        ("Lengte\n5\n", {"units": {"length": "bar"}}, "no unit for it"),
        ("length_km,diameter\n5,6\n", {}, "look like inches"),
        ("length_km\n5\n", {"columns": {"materiaal": "x"}}, "Did you mean 'material'?"),
        ("length_km,Laid\n5,1\n", {"columns": {"install_year": ["Layd", "X"]}}, "Did you mean 'Laid'?"),
        ("length_km,Status\n5,a\n", {"drop": {"Staus": ["a"]}}, "Did you mean 'Status'?"),
        ("lenght_km\n5\n", {}, "Did you mean 'lenght_km'?"),
        ("length_km,length_km\n5,6\n", {}, "Two columns have the header"),
        ("Lengte (km),Length (km)\n5,6\n", {}, "Say which it is"),
        ("length_km\n5\n", {"undecided": {"unit": "Which unit?"}}, "Which unit?"),
    ],
)
def test_a_doubtful_header_or_recipe_is_refused(tmp_path, text, recipe, said):
    assert said in str(refused(tmp_path, text, LENGTHS, **recipe))


def test_a_scale_in_the_header_of_a_frequency_is_not_ignored(tmp_path):
    assert refused(tmp_path, "material,Frequency (per 1000 km)\npvc,5\n", SUMMARY).code == "unit"


def test_of_a_list_of_headers_the_first_that_is_filled_counts(tmp_path):
    text = "year,A,B,row,row,Bedrijf\n2020,pe,steel,1,1,x\n2020, ,steel,1,1,x\n2020,NULL,pvc,1,1,x\n"
    result = read(tmp_path, text, INCIDENTS, columns={"material": ["absent", "a", "B"], "operator": []})
    assert result.frame["material"].to_list() == ["pe", "steel", "pvc"]
    assert result.present == {"year", "material"}


def test_a_header_that_is_nearly_known_is_refused_unless_the_recipe_settles_it(tmp_path):
    text = "id,medium,material,diameter_mm,dike_type,norm,p_ancor,owner,x,y\nK,water,pe,110,regional,100,0,a,1,2\n"
    result = read(tmp_path, text, REGISTER_FILE)
    with pytest.raises(Refused, match="Did you mean 'p_anchor'") as caught:
        reading.refuse_near_headers(result, REGISTER_FILE)
    assert [finding.column for finding in caught.value.findings] == ["p_ancor"]
    reading.refuse_near_headers(result, REGISTER_FILE, Recipe(columns={"p_anchor": []}))


def test_keep_and_drop_say_what_they_leave_out(tmp_path):
    text = "length_km,Asset,Code\n1, MAIN ,1.0\n2,Mains,1\n3,main,-1\n4,,1\nx,Service,1\n"
    result = read(tmp_path, text, LENGTHS, keep={"asset": ["Main"]}, drop={"Code": [-1]})
    assert (result.frame["length_km"].to_list(), result.rows_read, result.filtered) == ([1], 5, 4)
    assert result.problems.is_empty()
    assert "'Mains' (1)" in result.findings[0].message


@pytest.mark.parametrize(
    ("kept", "expected"),
    [
        (["Valve", "Joint", "Main"], ("hold", "keep_misspelt")),
        (["Mains", "Main", "Valve"], ("warning", "keep_unmatched")),
        (["Joint", "DN1100"], ("warning", "keep_unmatched")),
    ],
)
def test_a_keep_that_matches_no_row_is_held_if_nearly_that_word_is_left_out(tmp_path, kept, expected):
    content = "length_km,Asset\n1,Mains\n2,Joint\n7,DN110\n"
    finding = read(tmp_path, content, LENGTHS, keep={"Asset": kept}).findings[-1]
    assert (finding.severity, finding.code) == expected
    assert ("Did you mean 'Mains'?" in finding.remedy) == (finding.severity == "hold")


@pytest.mark.parametrize(
    "text",
    [
        "material;length_km\npe;1,5\npvc;2\n;3,5\n",
        "material;length_km\npe;1,5\npvc;2\nEindtotaal;99\n",
        "fid;material;length_km\n1;pe;1,5\n2;pvc;2\nTotaal (km):;;3,5\n",
        "year;material;length_km\n2020;pe;1,5\n2020;pvc;2\n4040;Som;3,5\n",
        "year;material;length_km\n2020;pe;1,5\n;PE Totaal;1,5\n2020;pvc;2\n",
        "operator;length_km\nA;1,5\nB;2\nTotal;3,5\n",
        "material;length_km\npe;1,5\npvc;2\n;3,5\n(2 rows affected)\n",
    ],
)
def test_a_total_is_never_counted(tmp_path, text):
    assert lengths(tmp_path, text) == [1.5, 2]


@pytest.mark.parametrize(
    "text",
    [
        "operator;length_km\nA;1\nB;2\nTotal;4\n",
        "operator;year;length_km\nA;2020;1\nB;2020;2\nTotal Gas;2020;4\n",
        "operator;diameter_mm;length_km\nA;63;1\nB;63;2\nTotal;63;4\n",
        "material;length_km\npe;1\npvc;2\n;4\n",
        "material;length_km;remark\npe;1;\npvc;2;\nsteel;4;total renewal\n",
    ],
)
def test_a_data_row_is_never_taken_for_a_total(tmp_path, text):
    assert lengths(tmp_path, text) == [1, 2, 4]


def test_a_total_without_a_label_may_repeat_the_year(tmp_path):
    assert lengths(tmp_path, "year;material;length_km\n2020;pe;1\n2020;pvc;2\n2020;steel;4\n2020;;7\n") == [1, 2, 4]


def test_a_last_row_that_happens_to_be_the_sum_stays_if_it_describes_pipes(tmp_path):
    assert lengths(tmp_path, "material;length_km\npe;1\npvc;2\nsteel;3\n") == [1, 2, 3]
    assert lengths(tmp_path, "diameter_mm;length_km\n110;1\n160;2\n200;3\n") == [1, 2, 3]


@pytest.mark.parametrize(("header", "label"), [("material", "Totaal"), ("operator", "Total"), ("Regio", "Subtotaal")])
def test_totals_of_each_year_are_refused_until_they_are_dropped(tmp_path, header, label):
    text = f"year;{header};length_km\n2020;pe;1\n2020;{label};1\n2021;pe;2\n2021;{label};2\n"
    finding = refused(tmp_path, text, LENGTHS)
    assert finding.row == 3
    assert f'drop = {{ {header} = ["{label}"] }}' in finding.remedy
    assert lengths(tmp_path, text, drop={header: [label]}) == [1, 2]


def test_a_row_that_is_filled_only_in_unread_columns_is_not_lost(tmp_path):
    assert read(tmp_path, "date,street\n,Dorpsstraat\n2020-01-01,Kade\n", INCIDENTS).rows_read == 2


def test_two_sheets_that_fit_are_refused_until_one_is_named(tmp_path):
    book = as_xlsx([["length_km"], [1]], [["length_km"], [2]])
    assert 'sheet = "Sheet1"' in refused(tmp_path, book, LENGTHS).remedy
    assert lengths(tmp_path, book, sheet="sheet2") == lengths(tmp_path, book, sheet=2) == [2]
    assert "'Sheet1', 'Sheet2'" in refused(tmp_path, book, LENGTHS, sheet=3).remedy


def test_a_table_above_the_header_is_not_skipped_as_titles(tmp_path):
    text = "a,b,c\n2019,pe,1\n\nyear,material,length_km\n2020,pe,2\n"
    assert "header_row = 4" in refused(tmp_path, text, LENGTHS).remedy
    assert lengths(tmp_path, text, header_row=4) == [2]


def test_a_merged_cell_repeats_what_it_describes_but_not_an_amount(tmp_path):
    def merge(sheet):
        sheet.merge_range("A2:A3", 2020)
        sheet.merge_range("C2:C3", 5)

    book = as_xlsx([["year", "material", "length_km"], [None, "pe"], [None, "pvc"]], change=merge)
    assert read(tmp_path, book, LENGTHS).frame.select("year", "length_km").rows() == [(2020, 5), (2020, None)]


def test_headers_by_pattern(tmp_path):
    path = tmp_path / "wide.csv"
    path.write_bytes(b"Lengths\nMateriaal;2019;2020;x\npe;1;2;3\nTotaal;1;2;3\n")
    text = reading.read_text(InputFile.of(path), LENGTHS, header_pattern=r"\d{4}")
    assert text.frame.to_dicts() == [{"row": 3, "Materiaal": "pe", "2019": "1", "2020": "2"}]


def test_patterns_claim_files_in_natural_order():
    names = ["Breaks_10.csv", "breaks_2 (2).CSV", "breaks_2.csv", "~$breaks_3.xlsx", "other.csv", "a [1].csv"]
    files = [InputFile(f"raw_data/x/{name}", Path(), "", 0) for name in names]
    claimed = reading.matching(files, ["*breaks*", "a [1].csv"])
    assert [file.basename for file in claimed] == ["a [1].csv", "breaks_2.csv", "breaks_2 (2).CSV", "Breaks_10.csv"]
