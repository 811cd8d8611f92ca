import datetime

import openpyxl
import pytest
from crossing_register import synthetic_register
from support.assessment import as_csv, loaded, register_in, shipped_tables, with_source
from support.summary import WATER, typed

from faalkans.assessment import assess
from faalkans.core.findings import Refused, of_severity
from faalkans.export.template import write_template
from faalkans.settings import Method
from faalkans.tables.crossings import REGISTER_FILE

ROW = {
    "id": "A", "medium": "gas_distribution", "material": "pe", "diameter_mm": 110, "pressure_bar": 0.1,
    "dike_type": "regional", "norm": "1/1000",
}  # fmt: skip
INPUTS = ("crossings", "crossing_paths", "frequencies", "sources")
PATHS = "crossing_id,zone,leak,mechanism,p_dike_damaged,p_dike_intact\n"


def assessments(register, sources=None):
    tables = register.tables | (sources or shipped_tables())
    return assess(*(tables[name] for name in INPUTS), Method()).tables["assessments"]


def errors(result):
    return "\n".join(map(str, of_severity(result.findings, "error")))


@pytest.mark.parametrize("files", [{}, {"crossings.csv": ",".join(ROW) + "\n"}])
def test_an_empty_register(tmp_path, files):
    result = loaded(tmp_path, files)
    assert not errors(result) and assessments(result).is_empty()


def test_ten_broken_rows_of_a_thousand(tmp_path):
    rows, paths = synthetic_register(1500, seed=2)
    whole = assessments(loaded(tmp_path / "whole", {"crossings.csv": as_csv(rows), "paths.csv": as_csv(paths)}))
    rows = [row for row, verdict in zip(rows, whole["verdict"], strict=True) if verdict in ("pass", "fail")][:1000]
    ids = {row["id"] for row in rows}
    faults = [
        ("diameter_mm", "wide"), ("diameter_mm", "-110"), ("norm", "jan-00"), ("p_anchor", "1.5"), ("kind", "paralel"),
        ("digging_ban", "maybe"), ("material", "pvx"), ("sf_inner", "116"), ("trajectory", "16-jan"), ("medium", ""),
    ]  # fmt: skip
    for place, (column, value) in enumerate(faults):
        rows[place * 100] = rows[place * 100] | {column: value}
    files = {"crossings.csv": as_csv(rows), "paths.csv": as_csv([each for each in paths if each["crossing_id"] in ids])}
    result = assessments(loaded(tmp_path / "broken", files))
    broken, rest = result.filter(verdict="incomplete"), result.remove(verdict="incomplete")
    before = whole.join(rest, on="crossing_id", how="semi", maintain_order="left")
    assert rest.height == 990 and rest.drop("priority").equals(before.drop("priority"))
    assert broken["next_step"].to_list() == ["mend"] * 10 and broken["priority"].is_not_null().all()
    for place, ((column, value), note) in enumerate(zip(faults, broken["note"], strict=True)):
        assert note.startswith(f"Mend {column} (row {place * 100 + 2}, " + (f"value '{value}'" if value else "empty"))


def test_a_misspelt_material_is_a_warning_too(tmp_path):
    rows = [ROW | {"id": number, "material": "pvx"} for number in range(7)]
    tables = loaded(tmp_path, {"crossings.csv": as_csv(rows)}).tables | shipped_tables()
    first, *_, last = assess(*(tables[name] for name in INPUTS), Method()).findings
    assert "Mend material (row 2, value 'pvx')" in first.message and "2 more crossings" in last.message


def test_a_row_without_id_stays(tmp_path):
    result = loaded(tmp_path, {"crossings.csv": as_csv([ROW, ROW | {"id": ""}, ROW | {"id": ""}])})
    assert assessments(result).select("crossing_id", "verdict").rows() == [
        ("(row 3)", "incomplete"), ("(row 4)", "incomplete"), ("A", "pass"),
    ]  # fmt: skip
    assert {(finding.severity, finding.row) for finding in result.findings} == {("warning", 3), ("warning", 4)}


def test_dutch_files_own_words_and_a_recipe(tmp_path):
    files = {
        "source.toml": 'synthetic = true\n[crossings]\nfiles = "lijst*"\ncolumns = { id = "Nr" }\n'
        'units = { diameter = "inch" }\n[codes.material]\npe = ["zwart"]\n',
        "lijst.csv": "Nr;medium;material;diameter;dike_type;norm;sf_inner;digging_ban\n"
        "1;water;zwart;4;regional;1:300;1,25;ja\n2;District heating;Bamboo;4;primary;3000;;nee\n",
    }
    result = loaded(tmp_path, files)
    assert not of_severity(result.findings, "warning")
    names = ("medium", "material", "diameter_mm", "norm", "sf_inner", "digging_ban", "synthetic", "problem")
    assert result.tables["crossings"].select(names).rows() == [
        ("water", "pe", 101.6, 1 / 300, 1.25, True, True, None),
        ("district_heating", "bamboo", 101.6, 1 / 3000, None, False, True, None),
    ]


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"crossings_2.csv": as_csv([ROW | {"id": "a"}])}, "also in row 2 of crossings.csv"),
        ({"crossings.csv": as_csv([ROW | {"p_ancor": 0}])}, "p_anchor"),
        ({"crossings.csv": "id,medium\nA,water\n"}, "dike_type"),
        ({"paths.csv": PATHS + "B,inner,crater,piping,1,\n"}, "row 2, column 'crossing_id', value 'B'"),
        ({"paths.csv": PATHS + ",inner,crater,piping,1,\n"}, "no crossing with this id"),
        ({"source.toml": '[paths]\nfiles = "trees*"\n'}, "No file has such a name"),
        ({"source.toml": '[paths]\nfiles = "*.csv"\n'}, "both as crossings and as paths"),
    ],
)
def test_refusals(tmp_path, files, said):
    assert said in errors(loaded(tmp_path, {"crossings.csv": as_csv([ROW])} | files))


def test_a_sources_own_material_goes_before_a_built_in_word(tmp_path):
    summary = "material,incidents,exposure\npe,10,1000\npe100,70,1000\n"
    tables = with_source(typed(tmp_path, summary, WATER + '[codes.material]\npe100 = ["PE 100"]\n'))
    rows = [
        ROW | {"id": source, "medium": "water", "material": "PE100", "source": source} for source in ("own", "ustore")
    ]
    result = assessments(loaded(tmp_path / "crossings", {"crossings.csv": as_csv(rows)}), tables)
    assert result["frequency"].to_list() == [0.07, 0.02]


def test_an_unknown_key_is_refused_and_an_unread_file_is_named(tmp_path):
    (finding,) = loaded(tmp_path, {"register.csv": as_csv([ROW])}).findings
    assert (finding.code, finding.file) == ("unused_file", "raw_data/crossings/register.csv")
    with pytest.raises(Refused, match="credit"):
        loaded(tmp_path, {"source.toml": 'credits = "me"\n'})


@pytest.mark.parametrize(
    ("content", "severity"),
    [
        ("crossing_id,zone,leak,mechanism,p_dike_damaged\nA,inner,crater,piping,0.5\n", "hold"),
        (as_csv([ROW]), "hold"),
        ("crossing_id,zone,leak,mechanism,p_dike_damaged\n", "warning"),
        ("Kruising;Gebied;Lek;Faalwijze;Kans\na;binnen;krater;piping;0,5\n", "hold"),
        ("Nummer;Dijkvak\nB;North\n", "hold"),
        ("name,telephone\nthe province,112\n", "warning"),
        (b"\x89PNG", "warning"),
    ],
)
def test_an_unread_file_is_held_if_it_may_bear_on_a_verdict(tmp_path, content, severity):
    findings = loaded(
        tmp_path, {"crossings.csv": as_csv([ROW | {"trajectory": "North"}]), "paden.csv": content}
    ).findings
    assert [each.severity for each in findings if each.code == "unused_file"] == [severity]


def test_a_bad_path_or_a_value_out_of_range_spoils_its_own_crossing_only(tmp_path):
    paths = "A,inner,crater,piping,2,\nB,inner,crater,piping,0.1,0.2\n" + "C,inner,crater,piping,0.1,\n" * 2
    cases = {
        "A": ({}, "paths.p_dike_damaged (row 2, value '2')"),
        "B": ({}, "paths.p_dike_intact (row 3, value '0.2')"),
        "C": ({}, "paths.mechanism (row 5, value 'piping')"),
        "D": ({"central_m": 0.02}, "Mend central_m (row 5, value '0.02')"),
        "E": ({"outer_m": 0, "central_m": 0, "inner_m": 0}, "Mend inner_m"),
        "F": ({"norm": 0.3}, "between 1/10 (0.1) and 1/10,000,000 a year. Write"),
        "G": ({"norm": 0.25}, "a year. Excel may have"),  # 1:300 as a time
    }
    rows = [ROW | change | {"id": name} for name, (change, _) in cases.items()] + [ROW | {"id": "H", "central_m": 1}]
    result = assessments(loaded(tmp_path, {"crossings.csv": as_csv(rows), "paths.csv": PATHS + paths}))
    assert result["verdict"].to_list() == ["incomplete"] * len(cases) + ["pass"]
    assert [said for (_, said), note in zip(cases.values(), result["note"], strict=False) if said not in note] == []


def test_a_header_made_of_a_known_ones_words_is_refused(tmp_path):
    meant = {
        "uc_strength": "strength_uc", "pending_work": "pending", "WorkPending": "pending",
        "length inner (m)": "inner_m", "liquefied_sf_inner": "sf_inner_liquefied",
        "uc of the sheet pile 2024": "sheet_pile_uc",
        "graafverbod aanwezig": "digging_ban", "frequency_source": "source", "type_dike": "dike_type",
    }  # fmt: skip
    files = {
        "crossings.csv": as_csv([ROW | dict.fromkeys(meant, 1.5)]),
        "paths.csv": PATHS.replace("\n", ",repair_no_p\n") + "A,inner,crater,piping,1,0,1\n",
    }
    found = {each.column: each for each in loaded(tmp_path, files).findings if each.severity == "error"}
    assert {header: each.message.split()[-1] for header, each in found.items()} == {
        header: f"{name}." for header, name in (meant | {"repair_no_p": "p_no_repair"}).items()
    }
    assert "{ strength_uc = [] }" in found["uc_strength"].remedy
    assert '{ dike_type = "dike_type" }' in found["type_dike"].remedy


def test_other_columns_are_listed_in_one_warning_for_each_file(tmp_path):
    extra = (
        "remark",
        "contractor",
        "project",
        "district",
        "owner_name",
        "dike_name",
        "source_document",
        "inner_diameter",
        "material_old",
    )
    files = {
        "source.toml": '[crossings]\ncolumns = { pending = [], dike_type = "dike_type" }\n',
        "crossings.csv": as_csv([ROW | dict.fromkeys((*extra, "pending_work", "type_dike"), "a")]),
        "paths.csv": PATHS.replace("\n", ",remark\n") + "A,inner,crater,piping,1,0,a\n",
    }
    crossings, paths = loaded(tmp_path, files).findings
    assert {(each.severity, each.code) for each in (crossings, paths)} == {("warning", "unread_columns")}
    assert all(repr(header) in crossings.message for header in (*extra, "pending_work", "type_dike"))
    assert (paths.file, paths.message) == ("raw_data/crossings/paths.csv", "The results do not use 1 column: 'remark'.")


def test_the_template_reads_back(tmp_path):
    file = tmp_path / "crossings.xlsx"
    write_template(file)
    assert register_in(tmp_path).tables["crossings"].is_empty()

    book = openpyxl.load_workbook(file)
    sheet = book["crossings"]
    letters = {cell.value: cell.column_letter for cell in sheet[1]}
    rules = {rule.promptTitle: rule for rule in sheet.data_validations.dataValidation}
    assert list(letters) == list(rules) == REGISTER_FILE.names
    assert (rules["dike_type"].formula1, rules["digging_ban"].formula1) == ('"regional,primary"', '"yes,no"')
    assert sheet.column_dimensions[letters["norm"]].number_format == "@"
    for number, row in enumerate((ROW, ROW | {"id": "B", "norm": datetime.date(3000, 1, 1)}), 2):
        for name, value in row.items():
            sheet[f"{letters[name]}{number}"] = value
    book.save(file)
    result = assessments(register_in(tmp_path))
    assert result["verdict"].to_list() == ["pass", "incomplete"]
    assert result["note"][1].startswith("Mend norm (row 3") and "date" in result["note"][1]
