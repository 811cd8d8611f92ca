"""The dossier, as HTML and as Chromium prints it. All pipes but TKP-19 are synthetic."""

import hashlib
import html
import io
import re
import shutil

import polars as pl
import pytest
from pypdf import PdfReader
from support import faalkans, write
from support.assessment import as_csv, tkp
from support.report import text_of

from faalkans.assessment.explanation import explain
from faalkans.core import Workspace
from faalkans.report.dossier import dossier_of, location
from faalkans.warehouse.stored import InMemory, read_release

MARKUP = "<script>alert(1)</script><b>{x}"
WATER = {"medium": "water", "material": "pvc", "diameter_mm": 110, "dike_type": "regional", "norm": "1/100"}


@pytest.fixture(scope="module")
def folder(published, tmp_path_factory):
    folder = shutil.copytree(published, tmp_path_factory.mktemp("dossier") / "workspace")
    inputs = {name: value for name, value in tkp(19).items() if value is not None and value != float("inf")}
    longest = {name: inputs[name] for name in inputs if name not in ("crossing_id", "row", "synthetic", "origin")}
    rows = [
        longest | {"id": "LONG", "trajectory": "North", "digging_ban": False, "pending": "Dig it up. " * 40},
        WATER | {"id": "../OPEN", "name": MARKUP, "trajectory": MARKUP, "pending": MARKUP, "inner_m": 30},
        WATER | {"id": "TYPO", "diameter_mm": "wide"},
        WATER | {"id": "WIRE", "medium": "cable"},
    ]
    paths = [
        {"crossing_id": "LONG", "zone": zone, "leak": "crater", "mechanism": f"way {n}", "p_dike_damaged": 0.01}
        for zone in ("outer", "central", "inner")
        for n in range(20)
    ]
    write(folder / "raw_data/crossings", {"crossings_synthetic.csv": as_csv(rows), "paths.csv": as_csv(paths)})
    result = faalkans(folder, "refresh")
    assert result.exit_code == 0, result.output
    return folder


def dossier(folder, *ids, release=None, language="en", **values):
    workspace = Workspace.at(folder)
    return dossier_of(workspace, read_release(workspace, release), ids, language, values)


def words(markup):
    return html.unescape(text_of(re.sub(r"</?span[^>]*>", "", markup.partition("<body>")[2])))


def printed(browser, markup):
    """The text of each A4 page."""
    page = browser.new_page(offline=True)
    page.set_content(markup)
    pages = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    page.close()
    assert round(float(pages[0].mediabox.width) / 72 * 25.4) == 210
    return [" ".join(each.extract_text().split()) for each in pages]


def test_it_has_what_an_engineer_signs_for(folder):
    text = words(dossier(folder, "TKP-19"))
    checksum = hashlib.sha256((folder / "warehouse/releases/000002/manifest.json").read_bytes()).hexdigest()
    for said in (
        "Verdict: pass at step 3", "wall_mm 12.7 pressure_bar", "inner_m 45 default", "p_max = norm × 0.2 = 2.00e-4",
        "6.28e-8 × 100 = 6.28e-6 > 2.00e-7", "3.92e-8 ≤ 2.00e-7",  # SSWN's figures for this crossing
        "External interference All 59", "1,386,000 km-years", "European Gas Pipeline Incident Data Group",
        "β = 6.24 × SF / (1.05 × 1.1) − 2.78", "The digging ban is enforced.", checksum, "Signature",
    ):  # fmt: skip
        assert said in text


@pytest.mark.parametrize("language", ["en", "nl"])
@pytest.mark.parametrize("crossing_id", ["TKP-19", "../OPEN", "TYPO", "WIRE"])
def test_it_says_all_that_explain_says(folder, crossing_id, language):
    screen = faalkans(folder, "explain", crossing_id, "--full", "--language", language).output.splitlines()[1:]
    text = words(dossier(folder, crossing_id, language=language))
    lines = [" ".join(line.split()) for line in screen if line.strip(" -") and "--set" not in line]
    assert lines and [line for line in lines if line not in text] == []


def test_given_inputs_are_told_from_defaults_and_open_ones(folder):
    text = words(dossier(folder, "../OPEN", language="nl"))
    for said in ("(inner_m) 30 dijktype", "(outer_m) 20 standaard", "(head_m) ontbreekt", "(p_overflow) onder 0,05"):
        assert said in text


def test_the_longest_dossier_has_four_pages_and_each_pipe_starts_a_new_one(browser, folder):
    pages = printed(browser, dossier(folder, "LONG", "WIRE", language="nl"))
    owners = [re.search("(LONG|WIRE): ", page)[1] for page in pages]
    assert owners.count("LONG") <= 4 and owners[-2:] == ["LONG", "WIRE"]
    assert "36 lichtere paden" in " ".join(pages) and "Handtekening" in pages[-2]


def test_tried_inputs_are_on_every_page_and_leave_no_room_to_sign(browser, folder):
    pages = printed(browser, dossier(folder, "TKP-19", digging_ban="no"))
    assert len(pages) > 1 and all("NOT FOR SIGNING. Tried with digging_ban=no" in page for page in pages)
    assert "Signature" not in " ".join(pages)


@pytest.mark.parametrize("column", ["p_additional", "p_step2_upper", "p_at_least", "p_required"])
def test_a_figure_that_differs_from_the_release_is_noticed(folder, column):
    stored = read_release(Workspace.at(folder))
    tables = {name: stored.table(name) for name in stored.manifest.tables}
    tables["assessments"] = tables["assessments"].with_columns(pl.col(column) * 1.000001)
    assert "something else than was published" in explain(InMemory(2, tables, stored.settings), "TKP-19", {}, {}).caveat


def test_an_earlier_release_says_so(folder):
    assert "This is an earlier release. The latest is 2." in words(dossier(folder, "TKP-19", release=1))


def test_users_text_stays_text_also_in_the_name_of_the_file(folder, tmp_path):
    own = shutil.copytree(folder, tmp_path / "own")
    assert faalkans(own, "dossier", "../OPEN").exit_code == 0
    markup = (own / "dossier-.._OPEN.html").read_text(encoding="utf-8")
    assert "<script" not in markup and words(markup).count(MARKUP) >= 3
    assert faalkans(own, "dossier", "TKP19").exit_code == 1
    assert not (own / "dossier-TKP19.html").exists()


def test_the_language_of_the_workspace_counts_unless_the_command_names_one(folder, tmp_path):
    own = write(shutil.copytree(folder, tmp_path / "own"), {"faalkans.toml": 'language = "nl"\n'})
    assert "voldoet bij stap 3 (uitgave 2)" in faalkans(own, "explain", "TKP-19").output
    assert "Bedoelt u 'TKP-19'?" in faalkans(own, "explain", "TKP19").output
    assert "pass at step 3 (release 2)" in faalkans(own, "explain", "TKP-19", "--language", "en").output
    assert faalkans(own, "status").exit_code == 0


def test_the_map_has_north_up_and_shows_only_what_is_near():
    dikes = pl.DataFrame({"trajectory": "A", "wkt": "LINESTRING (0 2000, 9000 2000)", "crs": "EPSG:28992"})
    pipe = {"crossing_id": "a", "x": 1000.0, "y": 2000.0, "wkt": "LINESTRING (1000 1990, 1000 2030)"}
    far = {"crossing_id": "b", "x": 5000.0, "y": 2000.0, "wkt": "LINESTRING (5000 1990, 5000 2030)"}
    place = location.draw(pipe, InMemory(1, {"dikes": dikes, "crossings": pl.DataFrame([pipe, far])}))
    assert (place.dikes, place.pipe, place.others) == ("M-200.0 0.0L200.0 0.0", "M0.0 10.0L0.0 -30.0", "")
