"""The sheets for people in an exported workbook. The maps and their pipes are synthetic."""

import math
import shutil
import tomllib

import openpyxl
import pytest
from support import PROJECT, riverside, write
from support.map_files import stored_inputs, write_layer

from faalkans.assessment.register.loading import load_register
from faalkans.core import Workspace
from faalkans.export import contents, new_workspace
from faalkans.export.workbook import write_workbook
from faalkans.messages.shipped import title_or_credit
from faalkans.warehouse.stored import read_release

SHEETS_OF_1_0 = """about dictionary assessments trajectories frequencies trends tanks sources leak_shares
incident_counts exposures row_accounts crossings crossing_paths assessment_paths assessment_cells tank_risks settings
input_files finding_counts releases""".split()  # noqa: SIM905
X, Y = 155_000, 463_000


def exported(folder, path, language):
    workspace = Workspace.at(folder)
    remarks = write_workbook(workspace, contents.gather(workspace, read_release(workspace)), path, language)
    return openpyxl.load_workbook(path), remarks


def register(folder):
    return load_register([file for file in stored_inputs(folder).files if "/crossings/" in file.name])


@pytest.fixture(scope="module")
def with_maps(tmp_path_factory):
    """Four pipes in a dike of very many points. The details fail one, pass one, and have a slip for another."""
    folder = new_workspace.create(tmp_path_factory.mktemp("maps") / "workspace").root
    maps = folder / "raw_data" / "crossings"
    dike = ", ".join(f"{X + step / 4} {Y + step % 2 / 10}" for step in range(4000))
    write_layer(maps / "dikes.gpkg", [f"LINESTRING ({dike})"], trajectory=["16-1"], norm=[1000], dike_type=["regional"])
    lines = [f"LINESTRING ({X + x} {Y - 100}, {X + x} {Y + 100})" for x in (200, 400, 600, 800)]
    write_layer(
        maps / "pipes.gpkg", lines, medium=["water"] * 4, material=["pvc"] * 4, diameter_mm=[110, 160, 200, 315]
    )
    ids = register(folder).tables["crossings"].filter(origin="map").sort("diameter_mm")["crossing_id"]
    factors = "sf_inner,sf_outer,sf_inner_creeping,sf_inner_liquefied"
    details = f"""id,material,norm,crater_in_crest,{factors},head_m,critical_head_m,pending
{ids[0]},pe100,1/300,no,1.9,1.9,1.9,n/a,1,9,=1+1
{ids[1]},,,yes,0.5,0.5,0.5,,3.645,1,
{ids[2]},,,,high,,,,,,
"""
    write(maps, {"details.csv": details})
    outcome = riverside.refresh(folder)
    assert outcome.status == "published", outcome.findings
    return folder


@pytest.fixture(scope="module", params=["en", "nl"])
def saved(request, with_maps, tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "details.xlsx"
    return request.param, path, *exported(with_maps, path, request.param)


def test_it_opens_on_the_work_list_and_the_earlier_sheets_keep_their_places(saved):
    language, _, book, _ = saved
    assert book.sheetnames[: len(SHEETS_OF_1_0)] == SHEETS_OF_1_0
    sheet = book.active
    assert sheet.title == {"en": "work list", "nl": "werklijst"}[language]
    assert [each.title for each in book if each.sheet_view.tabSelected] == [sheet.title]
    assert (sheet.page_setup.orientation, sheet.page_setup.fitToHeight, sheet.print_title_rows) == (
        "landscape",
        0,
        "$4:$4",
    )


def test_the_work_list_has_the_verdict_first_in_colour_and_in_order_of_priority(saved):
    language, _, book, _ = saved
    rows = list(book.active.iter_rows(min_row=5))
    fails, incomplete, provisional, passes = {
        "en": ("Fails", "Incomplete", "Provisional pass", "Passes"),
        "nl": ("Voldoet niet", "Onvolledig", "Voldoet voorlopig", "Voldoet"),
    }[language]
    assert [(row[0].value, row[1].value) for row in rows[:4]] == [
        (fails, 1),
        (incomplete, 2),
        (incomplete, 3),
        (provisional, None),
    ]
    assert (len(rows), rows[-1][0].value) == (9, passes)
    assert len({row[0].fill.fgColor.rgb for row in rows}) == 4
    pipe, reason, step = (rows[0][place].value for place in (3, 6, 7))
    assert "'high'" in rows[2][6].value
    assert pipe == "Water, PVC, 160 mm"
    assert ("voldoet niet" in reason, "maatregel" in step) == (language == "nl",) * 2


def test_a_row_is_high_enough_for_its_wrapped_text(saved):
    book = saved[2]
    for sheet in (book["about"], book.active):
        for row in sheet.iter_rows(min_row=5):
            for cell in (cell for cell in row if isinstance(cell.value, str)):
                lines = math.ceil(len(cell.value) / sheet.column_dimensions[cell.column_letter].width)
                assert sheet.row_dimensions[cell.row].height >= 15 * lines


def test_a_line_that_is_too_long_for_a_cell_is_cut_openly(saved):
    language, _, book, (remark,) = saved
    line = book["dikes"]["E2"].value
    assert (len(line), line.rpartition(" [")[2]) == (32_767, {"en": "cut short]", "nl": "afgekapt]"}[language])
    assert remark.startswith("In dikes, the text of 1 cell")
    assert remark.in_language(language) == book["about"]["B3"].value


def test_the_details_have_what_the_engineer_gave_and_nothing_from_the_maps(saved):
    language, _, book, _ = saved
    rows = list(book["details"].iter_rows(min_row=2, values_only=True))
    assert [row[1] for row in rows] == [1, 2, 3, None]
    filled = [[value for value in row[5:] if value is not None] for row in rows]
    yes, no, not_applicable = {"en": ("yes", "no", "n/a"), "nl": ("ja", "nee", "n.v.t.")}[language]
    assert filled[0] == [yes, 0.5, 0.5, 0.5, 3.645, 1]
    assert sorted(filled[1:3]) == [[], ["high"]]
    assert filled[3] == ["pe100", "1/300", no, 1.9, not_applicable, 1.9, 1.9, 1, 9, "=1+1"]


def test_the_workbook_saved_as_details_gives_the_same_register(saved, with_maps, tmp_path):
    folder = shutil.copytree(with_maps, tmp_path / "workspace")
    (folder / "raw_data/crossings/details.csv").unlink()
    shutil.copy(saved[1], folder / "raw_data/crossings")
    before, after = register(with_maps), register(folder)
    assert [each.code for each in after.findings] == [each.code for each in before.findings]
    old, new = (each.tables["crossings"].drop("row") for each in (before, after))
    assert new.drop("problem").equals(old.drop("problem"))
    assert new["problem"].is_null().equals(old["problem"].is_null())


def test_the_dutch_about_has_dutch_credits(saved):
    language, _, book, _ = saved
    about = " ".join(cell for row in book["about"].values for cell in row if cell)
    assert ("as printed in" in about, "zoals afgedrukt in" in about) == (language == "en", language == "nl")


def test_every_shipped_title_and_credit_has_its_dutch():
    for name in ("egig", "facts", "kiwa", "nestor", "occ", "shell", "ustore", "crossings"):
        source = tomllib.loads((PROJECT / "raw_data" / name / "source.toml").read_text(encoding="utf-8"))
        for text in source.get("credit_by_id", {}).values() or (source["title"], source["credit"]):
            assert title_or_credit(text) == text != title_or_credit(text).in_language("nl")
