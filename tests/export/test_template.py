"""The register's template, filled in and read back. All rows are synthetic."""

import math

import openpyxl
import pytest
from support import write
from support.map_files import stored_inputs

from faalkans.assessment.register.config import open_register
from faalkans.assessment.register.loading import load_register
from faalkans.export import dutch_texts
from faalkans.export.template import write_template
from faalkans.tables.catalogue import PUBLIC
from faalkans.tables.crossings import PATHS_FILE, REGISTER_FILE
from faalkans.tables.tanks import TANK_INPUT
from faalkans.tanks.register import read_tanks

TABLES = (REGISTER_FILE, PATHS_FILE, TANK_INPUT)
NAMES = {
    "en": ["crossings", "paths", "tanks", "help", "example (not read)"],
    "nl": ["kruisingen", "paden", "tanks", "uitleg", "voorbeeld (niet gelezen)"],
}
ROWS = 12
"""More than the longest drop-down list."""


def template(folder, language, name="crossings.xlsx"):
    path = folder / "raw_data" / "crossings" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    write_template(path, language)
    return path, openpyxl.load_workbook(path)


def read(folder):
    files = stored_inputs(folder).files
    result = load_register(files)
    tanks, findings = read_tanks(open_register(files))
    return result.tables | {"tanks": tanks}, [*result.findings, *findings]


def fill_every_column(sheet, table):
    """Take each word of each drop-down list in turn. Other columns get a value of their own, within their limits."""
    lists = [rule.formula1.strip('"').split(",") if rule.type == "list" else None for rule in rules(sheet)]
    for row in range(ROWS):
        for place, (column, words) in enumerate(zip(table.columns, lists, strict=True), 1):
            if words:
                value = words[row % len(words)]
            elif column.kind == "text":
                value = f"K-{row}" if column.name.endswith("id") else column.name
            else:
                value = {"norm": "1/300", "install_year": 1980, "x": 155_000, "y": 463_000}.get(column.name)
                value = value or min(column.maximum or 99, 10 + place) * (1 - place / 100)
            sheet.cell(row + 2, place, value)


def rules(sheet):
    return sorted(sheet.data_validations.dataValidation, key=lambda rule: next(iter(rule.sqref)).min_col)


def copy_example(book, language):
    """Type the example over, as a user would."""
    for first, *values in book[NAMES[language][-1]].iter_rows(min_row=2, values_only=True):
        if first.startswith(("Sheet '", "Blad '")):
            sheet = book[first.split("'")[1]]
            continue
        place = [cell.value for cell in sheet[1]].index(first) + 1
        for row, value in enumerate(values, 2):
            sheet.cell(row, place, value)


@pytest.mark.parametrize("language", NAMES)
def test_an_empty_template_gives_no_row_and_no_finding_though_it_has_an_example(tmp_path, language):
    _, book = template(tmp_path, language)
    assert sorted(book.sheetnames) == sorted(NAMES[language])
    assert "EX-1" in [cell for row in book[NAMES[language][-1]].values for cell in row]
    tables, findings = read(tmp_path)
    assert ([tables[name].height for name in ("crossings", "crossing_paths", "tanks")], findings) == ([0, 0, 0], [])


def test_every_dutch_header_and_word_is_read_as_the_english_one(tmp_path):
    results = {}
    for language, names in NAMES.items():
        path, book = template(tmp_path / language, language)
        for name, table in zip(names, TABLES, strict=False):
            fill_every_column(book[name], table)
        book.save(path)
        results[language], findings = read(tmp_path / language)
        assert [str(each) for each in findings if each.severity != "note"] == []
    for name, table in zip(("crossings", "crossing_paths", "tanks"), TABLES, strict=True):
        english, dutch = (results[language][name].drop("own_material", strict=False) for language in NAMES)
        assert english.to_dicts() == dutch.to_dicts()
        for column in table.columns[1:]:
            assert dutch[column.name].null_count() == 0, column.name
            assert not column.choices or set(dutch[column.name]) == set(column.choices), column.name
    assert results["nl"]["crossings"]["sf_inner_liquefied"][0] == math.inf


def test_the_dutch_has_every_column_and_table():
    for table in TABLES:
        for column in table.columns:
            assert dutch_texts.meaning(table, column, "nl") != column.comment, column.name
    assert [table.name for table in PUBLIC if dutch_texts.grain(table, "nl") == table.grain] == []


@pytest.mark.parametrize(("language", "name"), [("nl", "crossings.xlsx"), ("en", "tanks.xlsx")])
def test_the_example_is_right_and_all_sheets_are_read_also_without_the_help(tmp_path, language, name):
    path, book = template(tmp_path, language, name)
    copy_example(book, language)
    for sheet in NAMES[language][-2:]:
        del book[sheet]
    book.save(path)
    write(
        path.parent,
        {"tanks_old.csv": "id,wall,product,soil_resistivity_ohm_m,deliveries_per_year\nT-0,double,petrol,9,1"},
    )
    tables, findings = read(tmp_path)
    assert findings == []
    assert tables["crossings"]["crossing_id", "norm", "problem"].rows() == [
        (f"EX-{n}", 1 / 300, None) for n in (1, 2, 3)
    ]
    assert tables["crossing_paths"]["p_dike_damaged"].sort().to_list() == [0, 0.02, 0.1]
    assert sorted(tables["tanks"]["tank_id"]) == ["T-0", "T-1"]


def test_a_renamed_sheet_of_paths_holds_the_refresh(tmp_path):
    path, book = template(tmp_path, "en")
    copy_example(book, "en")
    book["paths"].title = "my trees"
    book.save(path)
    (hold,) = (finding for finding in read(tmp_path)[1] if finding.severity == "hold")
    assert "'my trees' has the columns of a paths file" in hold.message


def test_the_other_sheets_of_someones_own_workbook_stay_unread_with_a_warning(tmp_path):
    path, filled = template(tmp_path, "en")
    copy_example(filled, "en")
    own = openpyxl.Workbook()
    for name in ("crossings", "tanks"):
        sheet = own.create_sheet(name)
        for row in filled[name].values:
            sheet.append(row)
    own.save(path)
    tables, findings = read(tmp_path)
    assert (tables["crossings"].height, tables["tanks"].height) == (3, 0)
    assert [each.message for each in findings if each.severity != "note"] == [
        "The sheet 'tanks' has the columns of a tanks file, but is not read."
    ]


def test_columns_are_grouped_by_colour_and_fold_away(tmp_path):
    sheet = template(tmp_path, "en")[1]["crossings"]
    cells = {cell.value: cell for cell in sheet[1]}
    colours = [cells[name].fill.fgColor.rgb for name in ("name", "source", "kind", "owner", "trajectory", "norm")]
    assert colours[0] == colours[1] != colours[2] == colours[3] != colours[4] != colours[5]
    assert [sheet.column_dimensions[cells[name].column_letter].outlineLevel for name in ("kind", "zone")] == [0, 1]
