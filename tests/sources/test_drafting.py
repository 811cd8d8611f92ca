"""`faalkans add`: copying files in, and the draft that a user completes. Data that is written here is synthetic."""

import re
import tomllib

import polars as pl
import pytest
from support import REAL, expected, faalkans, needs_real_data, write

from faalkans.core.cache import Cache
from faalkans.core.findings import Refused
from faalkans.core.input_file import InputFile
from faalkans.core.workspace import Workspace
from faalkans.frequencies import computing
from faalkans.settings import Settings
from faalkans.sources.discover import open_source
from faalkans.sources.drafting.folder import add_source
from faalkans.sources.rows.load import load_rows

DUTCH = {
    "export 2020.csv": "Storingsnummer;Datum;Materiaal\n1;14-03-2020;PVC\n2;15-04-2020;Staal\n",
    "net.csv": "Jaar;Materiaal;Lengte (km)\n2020;PVC;10,5\n2020;Staal;9,5\n",
}


@pytest.fixture
def empty(tmp_path):
    return Workspace(write(tmp_path / "workspace", {"faalkans.toml": ""}))


def add(workspace, files, name="riverside", medium="water"):
    inbox = write(workspace.root.parent / "inbox", files)
    return add_source(workspace, name, [inbox / each for each in files], medium)


def span_by_material(workspace, name):
    """Incidents and exposure over the whole span, as a refresh would compute them."""
    files = [InputFile.of(path, f"raw_data/{name}/{path.name}") for path in (workspace.raw_data / name).iterdir()]
    source, _ = open_source(name, files)
    loaded = load_rows(source, Settings().method, Cache(workspace.cache))
    if errors := [finding for finding in loaded.findings if finding.severity == "error"]:
        raise Refused(*errors)
    table = computing.compute([source], loaded.tables["cells"], Settings()).tables["frequencies"]
    unsplit = pl.col("diameter_class", "pressure_class", "install_period", "cause", "leak_size") == "all"
    rows = table.filter(pl.all_horizontal(unsplit), period_kind="span").select("material", "incidents", "exposure")
    return {material: (incidents, exposure) for material, incidents, exposure in rows.rows()}


def test_plain_dutch_files_need_no_decision(empty):
    draft = add(empty, DUTCH).draft
    assert (draft.roles, draft.questions) == ({"export 2020.csv": "incidents", "net.csv": "lengths"}, [])
    assert span_by_material(empty, "riverside")["all"] == (2, 20)


def test_next_years_file_keeps_the_recipe_and_a_stray_one_is_reported(empty):
    add(empty, DUTCH)
    recipe = empty.raw_data / "riverside" / "source.toml"
    before = recipe.read_bytes()
    added = add(empty, {"export 2021.csv": DUTCH["export 2020.csv"], "stray.csv": "a\n", **DUTCH}, name="Riverside")
    assert (added.copied, added.draft) == (["export 2021.csv", "stray.csv"], None)
    assert [finding.file for finding in added.findings] == ["raw_data/riverside/stray.csv"]
    assert recipe.read_bytes() == before


def test_files_without_a_year_in_their_name_also_claim_next_years_file(empty):
    add(empty, {"export.csv": DUTCH["export 2020.csv"], "net.csv": DUTCH["net.csv"]})
    more = {
        "export more.csv": "Storingsnummer;Datum;Materiaal\n3;16-05-2021;PVC\n",
        "net more.csv": "Jaar;Materiaal;Lengte (km)\n2021;PVC;11\n",
    }
    assert not add(empty, more).findings
    assert span_by_material(empty, "riverside")["all"] == (3, 31)
    add(empty, {"net - kopie.csv": DUTCH["net.csv"].replace("10,5", "10,6")})
    with pytest.raises(Refused, match="delivered twice"):
        span_by_material(empty, "riverside")


def test_a_differing_file_is_never_replaced_and_nothing_is_copied(empty):
    add(empty, DUTCH)
    with pytest.raises(Refused, match="has the same name"):
        add(empty, {"new.csv": "a\n", "NET.csv": "other\n"})
    assert {path.name for path in (empty.raw_data / "riverside").iterdir()} == {*DUTCH, "source.toml"}


@pytest.mark.parametrize(
    "name", ["../up", "a/b", "a\\b", "C:", "nul", "COM1", ".hidden", "breaks.csv", "Crossings", ""]
)
def test_a_name_must_be_a_plain_folder_name(empty, name):
    with pytest.raises(Refused):
        add(empty, DUTCH, name=name)
    assert not empty.raw_data.exists()


def test_doubts_are_marked_with_evidence_and_refuse_the_source(empty):
    files = {
        "a.csv": 'Gemeld op,Hersteldatum,Status,"Odd ""type""",Mat\n2020-01-02,2020-01-03,Vervallen,a,Gietijzer\n'
        "2020-02-02,2020-02-03,Klaar,b,PVC\n",
        "b.csv": "Mat,Lengte,Druk\nPVC,1500,100\nGietijzer,500,100\n",
        "c.pdf": "%PDF",
    }
    draft = add(empty, files).draft
    recipe = tomllib.loads(draft.text)
    assert set(recipe["incidents"]["undecided"]) == {"date", "status", "material_codes", "role"}
    assert set(recipe["lengths"]["undecided"]) == {"length_unit", "years"}
    for evidence in ('"m"  # all rows add up to 2 km', '# drop.Status = ["Vervallen"]', "'Gietijzer' (2)"):
        assert evidence in draft.text
    with pytest.raises(Refused, match="6 questions are open"):
        span_by_material(empty, "riverside")


@pytest.mark.parametrize(
    ("content", "role"),
    [
        ("Materiaal;Diameterklasse;Aandeel\npvc;<125;100%\n", "diameter_shares"),
        ("material,incidents,exposure\npvc,3,100\n", "summary"),
        ("Materiaal;2019;2020\npvc;10;11\n", "lengths"),
        ("Jaar;Materiaal;Aantal\n2020;pvc;12\n", None),
        ("Datum;Lengte\n2020-01-01;12\n", None),
        ("a,b\n", None),
    ],
)
def test_a_role_comes_from_the_content_or_is_left_open(empty, content, role):
    draft = add(empty, {"x.csv": content}).draft
    assert draft.roles == {"x.csv": role}
    assert ("spread.header" in draft.text) == (role == "lengths")
    tomllib.loads(draft.text)


def test_a_file_without_a_clear_role_is_one_question(empty):
    assert len(add(empty, DUTCH | {"x.csv": "a,b\n1,2\n"}).draft.questions) == 1
    assert len(add(empty, {"x.csv": "a,b\n1,2\n"}, "alone").draft.questions) == 1


def test_the_command_lists_roles_and_questions(empty, tmp_path):
    inbox = write(tmp_path / "inbox", DUTCH)
    result = faalkans(empty.root, "add", "riverside", *sorted(inbox.iterdir()))
    assert result.exit_code == 0
    assert re.search(r"net.csv +lengths", result.output)
    assert "Which medium" in result.output


@needs_real_data
def test_the_draft_leads_to_the_right_result_for_kitchener(empty):
    draft = add_source(empty, "city", sorted((REAL / "kitchener").iterdir()), "water").draft
    # The user takes the suggested filters and materials, the unit that gives a city's length, and the full years.
    taken = r'drop\.|keep\.|units\.length = "m"|(grey_cast_iron|pvc|pe|copper|concrete|unknown) = '
    text = re.sub(rf"(?m)^# (?={taken})", "", draft.text).replace("# years = [FIRST, LAST]", "years = [1997, 2022]")
    text = text.replace("[codes.material]\n", '[codes.material]\ncopper = ["COP"]\npvc = ["PVCB", "PVCF"]\n')
    write(empty.raw_data / "city", {"source.toml": re.sub(r"(?m)^undecided.*", "", text)})
    assert span_by_material(empty, "city") == {
        row["material"]: (int(row["incidents"]), pytest.approx(float(row["exposure_km_years"]), rel=1e-3))
        for row in expected("kitchener.csv")
    }
