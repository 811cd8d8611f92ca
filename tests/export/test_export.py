import csv
import json
import math
from dataclasses import replace

import frictionless
import openpyxl
import polars as pl
import pytest
from support import faalkans, write

from faalkans.core.workspace import Workspace
from faalkans.export import contents
from faalkans.export import workbook as export_workbook
from faalkans.export.package import write_package
from faalkans.export.workbook import write_workbook
from faalkans.messages.limits_of_use import LIMITS_OF_USE
from faalkans.tables.catalogue import TABLES
from faalkans.warehouse.stored import read_release

AWKWARD = ["=1+1", "+31 6", "@home", "https://example.org/", "<r><t>x</t></r>", "{=1+1}", 'é;"a",\nb', "007"]
SHEETS = {"about", "dictionary", "releases", *(name for name, table in TABLES.items() if not table.private)}


@pytest.fixture(scope="module")
def home(published):
    return Workspace.at(published)


@pytest.fixture(scope="module")
def content(home):
    return contents.gather(home, read_release(home))


@pytest.fixture(scope="module")
def awkward(content):
    """The export with only a table of made-up crossings, whose names a spreadsheet would not leave alone."""
    table = next(table for table in content.tables if table.name == "crossings")
    others = pl.DataFrame({"crossing_id": [f"X{n}" for n in range(len(AWKWARD))], "name": AWKWARD})
    rows = content.tables[table].head(1).drop(others.columns).join(others, how="cross")
    liquefied = pl.when(pl.col("crossing_id") == "X0").then(math.inf).otherwise(1.25)
    rows = rows.with_columns(sf_inner_liquefied=liquefied, p_anchor=1e-8).select(table.names)
    return replace(content, tables={table: rows}, synthetic=["crossings"])


@pytest.fixture(scope="module")
def workbook(published, tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "new folder" / "Release.XLSX"
    result = faalkans(published, "export", path)
    assert result.exit_code == 0, result.output
    return openpyxl.load_workbook(path)


def column(sheet, name):
    return next(cells[1:] for cells in sheet.columns if cells[0].value == name)


def text_of(sheet):
    return "\n".join(str(value) for row in sheet.values for value in row if value)


def assert_valid(folder):
    report = frictionless.validate(str(folder / "datapackage.json"))
    assert report.valid, report.flatten(["type", "message"])[:5]
    return report


def test_the_workbook_has_the_public_tables_only_each_frozen_and_filtered(workbook):
    assert set(workbook.sheetnames) == {*SHEETS, "work list"}
    for sheet in workbook.worksheets[2:-1]:
        assert (sheet["A1"].value, sheet.freeze_panes) == ("release", "C2")
        assert sheet.auto_filter.ref == sheet.dimensions


def test_the_workbook_keeps_the_figures_and_shows_small_ones(workbook, home):
    stored = read_release(home).table("assessments")["p_additional"].to_list()
    cells = column(workbook["assessments"], "p_additional")
    assert [cell.value for cell in cells] == pytest.approx(stored, rel=1e-15, abs=0)
    assert {cell.number_format for cell in cells} == {"0.00E+00"}


def test_the_workbook_explains_every_column_and_carries_credit_and_limits(workbook, home):
    described = {(row[0], row[1]): row for row in workbook["dictionary"].values}
    for sheet in workbook.worksheets[2:-1]:
        assert all(described[sheet.title, header.value][5] in header.comment.text for header in sheet[1])
    assert described["crossings", "diameter_mm"][3] == "mm"
    about = text_of(workbook["about"])
    assert all(text.rstrip(".") in about for text in (*LIMITS_OF_USE, *read_release(home).table("sources")["credit"]))
    assert "Tussenklappenpolder" in about
    assert "SYNTHETIC" not in about


def test_the_examples_are_named_and_credited_only_while_they_are_there(home, monkeypatch):
    release = read_release(home)
    stored = type(release).table

    def gathered(*emptied):
        monkeypatch.setattr(
            type(release),
            "table",
            lambda self, name: stored(self, name).clear() if name in emptied else stored(self, name),
        )
        return contents.gather(home, release)

    def credit(*emptied):
        return gathered(*emptied).credits.get("crossings", "")

    assert [("SSWN" in each, "TNO" in each) for each in (credit("crossings"), credit("tanks"))] == [
        (False, True),
        (True, False),
    ]
    assert credit("crossings", "tanks") == ""
    assert gathered("crossings").examples == ("single-outside", "single-inside", "double")
    assert "TKP-12" in gathered("tanks").about["This release"][-1]
    assert gathered("crossings", "tanks").examples == ()


def test_text_stays_text_in_a_workbook_and_synthetic_data_is_labelled(home, awkward, tmp_path):
    write_workbook(home, awkward, tmp_path / "x.xlsx")
    book = openpyxl.load_workbook(tmp_path / "x.xlsx")
    cells = column(book["crossings"], "name")
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [(text, "s", None) for text in AWKWARD]
    assert [cell.value for cell in column(book["crossings"], "sf_inner_liquefied")][:2] == ["n/a", 1.25]
    assert book["about"]["B2"].value.startswith("SYNTHETIC DATA: crossings")


def test_excels_limits_are_met_openly(home, awkward, tmp_path, monkeypatch):
    monkeypatch.setattr(export_workbook, "ROWS_PER_SHEET", 5)
    ((table, rows),) = awkward.tables.items()
    long = replace(awkward, tables={table: rows.with_columns(pending=pl.lit("\N{CONSTRUCTION SIGN}" * 20_000))})
    remarks = write_workbook(home, long, tmp_path / "x.xlsx")
    book = openpyxl.load_workbook(tmp_path / "x.xlsx")
    assert [cell.value for name in ("crossings", "crossings (2)") for cell in column(book[name], "name")] == AWKWARD
    cut = column(book["crossings"], "pending")[0].value
    assert cut.endswith("[cut short]")
    assert len(cut.encode("utf-16-le")) <= 2 * 32_767
    assert "spread over 2 sheets" in remarks[-2]
    assert "8 cells" in remarks[-1]
    assert all(remark in text_of(book["about"]) for remark in remarks)


def test_a_folder_passes_the_frictionless_validator(published, tmp_path):
    assert faalkans(published, "export", tmp_path / "out").exit_code == 0
    assert {task.name for task in assert_valid(tmp_path / "out").tasks} == SHEETS - {"about", "dictionary"}


@pytest.mark.parametrize(("form", "dutch"), [("csv", True), ("parquet", False)])
def test_so_do_the_other_forms(home, content, tmp_path, form, dutch):
    # The validator is slow, so it gets some five rows from all over each table.
    thinned = {table: rows.gather_every(1 + rows.height // 5) for table, rows in content.tables.items()}
    write_package(home, replace(content, tables=thinned), tmp_path, form, dutch=dutch)
    assert_valid(tmp_path)


@pytest.mark.parametrize("dutch", [False, True])
def test_csv_holds_no_formula_and_reads_back(home, awkward, tmp_path, dutch):
    write_package(home, awkward, tmp_path, "csv", dutch=dutch)
    assert_valid(tmp_path)
    with (tmp_path / "crossings.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file, delimiter=";" if dutch else ","))
    assert [row["name"] for row in rows] == ["'=1+1", "'+31 6", "'@home", *AWKWARD[3:]]
    assert [row["sf_inner_liquefied"] for row in rows[:2]] == ["INF", "1,25" if dutch else "1.25"]
    assert float(rows[0]["p_anchor"].replace(",", ".")) == 1e-8
    assert "SYNTHETIC" in json.loads((tmp_path / "datapackage.json").read_bytes())["description"]


def test_a_second_export_replaces_the_first_and_nothing_else(published, home, tmp_path):
    write(tmp_path, {"notes.csv": "mine"})
    assert faalkans(published, "export", tmp_path).exit_code == 0
    stored = read_release(home).table("frequencies")["frequency"]
    assert pl.read_csv(tmp_path / "frequencies.csv", infer_schema_length=None)["frequency"].equals(stored)
    assert faalkans(published, "export", tmp_path, "--format", "parquet").exit_code == 0
    assert [path.name for path in tmp_path.glob("*.csv")] == ["notes.csv"]
    assert pl.read_parquet(tmp_path / "frequencies.parquet")["frequency"].equals(stored)


def test_someone_elses_data_package_is_left_alone(published, tmp_path):
    theirs = '{"name": "theirs", "resources": [{"path": "notes.csv"}]}'
    result = faalkans(published, "export", write(tmp_path, {"datapackage.json": theirs, "notes.csv": "mine"}))
    assert (result.exit_code, sorted(path.name for path in tmp_path.iterdir())) == (
        1,
        ["datapackage.json", "notes.csv"],
    )


def test_what_is_refused_writes_nothing(workspace):
    for status, name, *options in (
        (1, "raw_data/crossings/crossings.xlsx"),
        (1, "warehouse/out"),
        (1, "out", "--release", "7"),
        (2, "out.xls"),
        (2, "out.xlsx", "--format", "csv"),
        (2, "out.parquet", "--dutch"),
    ):
        assert faalkans(workspace, "export", workspace / name, *options).exit_code == status, name
        assert not (workspace / name).exists()
