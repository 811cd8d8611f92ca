"""`faalkans add crossings`: what it recognises, writes and asks. All is synthetic, unless it needs real data."""

import shutil
import tomllib
from pathlib import Path

import pytest
from support import PROJECT, REAL, faalkans, needs_real_data, write
from support.map_files import DELIVERY, contents, write_layer, zipped

from faalkans.assessment.register.loading import load_register
from faalkans.core import Refused, Workspace, of_severity
from faalkans.release.adding import add_files, open_questions
from faalkans.sources.drafting.answers import with_answer
from faalkans.sources.drafting.folder import files_of

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:pyogrio")
SHIPPED = PROJECT / "raw_data" / "crossings"
DIKE = ["LINESTRING (154500 463000, 155500 463000)"]
NATIONAL = {"TRAJECT_ID": ["16-1"], "NORM_OG": [1000], "NORM_SW": [3000]}
TYPED = "id,medium,material,diameter_mm,dike_type,norm\nT-1,water,pvc,110,regional,1/100\n"


def across(*offsets):
    return [f"LINESTRING ({155_000 + x} 462900, {155_000 + x} 463100)" for x in offsets]


class Steward:
    def __init__(self, root):
        self.inbox, self.workspace = root / "inbox", Workspace(write(root / "workspace", {"faalkans.toml": ""}))
        self.folder = self.workspace.raw_data / "crossings"
        self.toml = self.folder / "source.toml"

    def layer(self, name, lines, **columns):
        return write_layer(self.inbox / name, lines, **columns)

    def file(self, name, content):
        return write(self.inbox, {name: content}) / name

    def add(self, *paths, **options):
        return add_files(self.workspace, "crossings", paths, **options)

    def with_dike(self):
        self.add(self.layer("normtrajecten.gpkg", DIKE, **NATIONAL))
        return self

    def asked(self):
        return [question.name for question in open_questions(self.workspace, "crossings")]

    def answer(self, *answers):
        """Answer the open questions in their order, with the value of a choice."""
        text = self.toml.read_text(encoding="utf-8") if self.toml.exists() else ""
        for question, answer in zip(open_questions(self.workspace, "crossings"), answers, strict=True):
            chosen = [each for each in question.choices if answer in (each.value, each.key[0])]
            assert chosen or answer is None, question
            text = with_answer(text, question, chosen[0] if chosen else None)
        self.toml.write_text(text, encoding="utf-8")

    def load(self):
        return load_register(files_of(self.workspace, "crossings"))

    def rows(self, *columns):
        result = self.load()
        assert not of_severity(result.findings, "error"), result.findings
        return result.tables["crossings"].filter(origin="map").sort("x").select(columns).rows()


@pytest.fixture
def steward(tmp_path):
    return Steward(tmp_path)


def codes(added):
    return [finding.code for finding in added.findings]


def test_files_are_recognised_by_content_and_copied_untouched(steward):
    pipes = {"medium": ["drinkwater"], "diameter_mm": [110]}
    unzipped = write_layer(steward.inbox.parent / "z/x.shp", across(200), **pipes).parent
    given = [
        steward.layer("a.shp", DIKE, **NATIONAL),
        steward.layer("b.gdb", across(0), **pipes),
        steward.layer("c.geojson", across(100), **pipes),
        steward.file("d.zip", zipped(contents(unzipped))),
        steward.file("e.csv", TYPED),
        steward.file("f.csv", "id;sf_inner\n16-1_155000_463000_3fa09c;1,3\n"),
        steward.file("g.csv", (SHIPPED / "tanks.csv").read_bytes()),
        steward.file("h.pdf", b"%PDF"),
    ]  # fmt: skip
    added = steward.add(*given)
    assert list(added.draft.roles.values()) == ["dikes", *["pipes"] * 3, "crossings", "details", "tanks", "no data"]
    assert (added.draft.questions, added.findings, steward.asked()) == ([], [], [])
    copies = contents(steward.folder)
    assert copies.pop("source.toml") and copies == contents(steward.inbox)
    assert steward.rows("x", "dike_type", "norm") == [(155_000 + x, "primary", 0.001) for x in (0, 100, 200)]

    assert steward.add(*given).copied == [] and steward.toml.read_text(encoding="utf-8") == added.draft.text


def test_the_shipped_settings_and_register_stay(steward):
    shutil.copytree(SHIPPED, steward.folder)
    before = steward.toml.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n")
    steward.toml.write_bytes(before)
    steward.with_dike().add(steward.file("ours.csv", TYPED), steward.layer("leidingen.gpkg", across(0)), medium="water")
    assert steward.toml.read_bytes().startswith(before)
    assert {"TKP-12", "T-1"} < set(steward.load().tables["crossings"]["crossing_id"])
    assert steward.rows("medium") == [("water",)]


def test_nothing_is_copied_if_a_side_file_would_be_replaced_or_the_settings_are_faulty(steward):
    steward.add(steward.layer("dikes.shp", DIKE, **NATIONAL))
    before = contents(steward.folder)
    other = steward.layer("later/dikes.shp", DIKE, **NATIONAL | {"NORM_OG": [300]})
    for paths, code in (([steward.file("e.csv", TYPED), other], "file_exists"), ([other.parent], "folder")):
        with pytest.raises(Refused) as refused:
            steward.add(*paths)
        assert (refused.value.findings[0].code, contents(steward.folder)) == (code, before)
    steward.toml.write_text("[dikes", encoding="utf-8")
    with pytest.raises(Refused):
        steward.add(steward.inbox / "e.csv")
    assert not (steward.folder / "e.csv").exists()


def test_each_layer_is_asked_its_own_medium_also_next_year(steward):
    steward.with_dike().add(steward.layer("gasnet.gpkg", across(0)), steward.layer("leidingen.gpkg", across(100)))
    assert {each.code for each in steward.load().findings} == {"undecided"}
    steward.answer("gas_distribution", "water")
    steward.add(steward.file("f.csv", "id,sf_inner\n16-1_155000_463000_3fa09c,\n"))
    steward.add(steward.layer("persleiding.gpkg", across(200)), steward.layer("dijk.gpkg", DIKE, traject=["A"]))
    assert steward.asked() == ["norm", "dike_type", "medium"]
    steward.answer("1/100", "regional", "sewer_pressure")
    assert steward.asked() == []
    media = ("gas_distribution", "water", "sewer_pressure")
    assert set(steward.rows("medium", "norm")) == {(medium, norm) for medium in media for norm in (0.001, 0.01)}


def test_an_answer_by_hand_is_the_line_that_the_draft_offers(steward):
    steward.with_dike().add(steward.layer("leidingen.gpkg", across(0)))
    text = steward.toml.read_text(encoding="utf-8").replace('# defaults.medium = "water"', 'defaults.medium = "water"')
    steward.toml.write_text(text, encoding="utf-8")
    assert [each.kind for each in open_questions(steward.workspace, "crossings")] == ["by_hand"]
    steward.answer(None)
    assert steward.rows("medium") == [("water",)]


def test_next_years_edition_takes_the_answers_and_points_at_the_old_one(steward):
    steward.with_dike().add(steward.layer("leidingen_2025.gpkg", across(0)), medium="water")
    added = steward.add(steward.layer("leidingen_2026.gpkg", across(1)))
    assert (added.draft.questions, codes(added)) == ([], ["inherited", "other_edition"])
    (steward.folder / "leidingen_2025.gpkg").unlink()
    assert steward.rows("x", "medium") == [(155_001, "water")]


def test_a_route_number_is_no_year(steward):
    steward.with_dike().add(steward.layer("P2034.gpkg", across(0)), medium="water")
    assert len(steward.add(steward.layer("P2035.gpkg", across(50)), holds="pipes").draft.questions) == 1


@pytest.mark.parametrize(
    "own", ['per_file."old*".defaults.material = "pe"', 'per_file = { "old*" = { defaults = { material = "pe" } } }']
)
def test_a_new_layer_does_not_take_the_medium_of_the_others_unasked(steward, own):
    settings = f'[pipes]\nfiles = "*.geojson"  # all\ndefaults = {{ medium = "water" }}\n{own}\n'
    write(steward.folder, {"source.toml": settings})
    write_layer(steward.folder / "old.geojson", across(0))
    steward.with_dike().add(steward.layer("new.geojson", across(100)))
    assert {each.code for each in steward.load().findings} == {"undecided"}
    steward.answer("gas_transmission")
    assert steward.rows("medium") == [("water",), ("gas_transmission",)]
    assert '"*.geojson"  # all' in steward.toml.read_text(encoding="utf-8")


def test_the_settings_of_a_layer_that_is_gone_can_be_deleted(steward):
    steward.with_dike().add(steward.layer("a.gpkg", across(0)), steward.layer("b.gpkg", across(50)), medium="water")
    (steward.folder / "a.gpkg").unlink()
    steward.answer(None)
    assert steward.rows("x", "medium") == [(155_050, "water")]


def test_a_layer_that_shows_nothing_is_asked_its_role_and_then_the_rest(steward):
    added = steward.with_dike().add(steward.layer("export.gpkg", across(0), DN=[6], Materiaal_buis=["PVC"]))
    assert added.draft.roles == {"export.gpkg": "pipes"}
    added = steward.add(steward.layer("lines.gpkg", across(100)), steward.layer("dijkleidingen.gpkg", across(200)))
    assert set(added.draft.roles.values()) == {None}
    assert steward.asked() == ["role", "role", "material_field", "medium", "diameter_unit"]
    steward.answer("pipes", "pipes", "Materiaal_buis", "water", "inch")
    steward.answer("gas_distribution", "sewer_pressure")
    assert steward.rows("medium", "material", "diameter_mm") == [
        ("water", "pvc", pytest.approx(152.4)), ("sewer_pressure", None, None), ("gas_distribution", None, None),
    ]  # fmt: skip


def test_options_do_not_overrule_what_a_file_shows(steward):
    dike, pipe = steward.layer("a.gpkg", DIKE, **NATIONAL), steward.layer("b.gpkg", across(0), medium=["warmte"])
    assert codes(steward.add(dike, pipe, holds="pipes", medium="water")) == ["medium"]
    assert steward.rows("medium") == [("district_heating",)]


def test_units_and_a_missing_system_are_asked(steward):
    layer = steward.layer("net.shp", across(0), medium=["gas_distribution"], diameter=[60], druk=[100])
    layer.with_suffix(".prj").unlink()
    steward.with_dike().add(layer)
    assert steward.asked() == ["crs", "diameter_unit", "pressure_unit"]
    steward.answer("EPSG:28992", "cm", "mbar")
    assert steward.rows("diameter_mm", "pressure_bar") == [(600, 0.1)]


def test_one_geopackage_serves_both_sections(steward):
    steward.layer("all.gpkg", DIKE, layer="a", **NATIONAL)
    steward.layer("all.gpkg", ["POINT (155000 463000)"], layer="afsluiters", kind="Point")
    path = steward.layer("all.gpkg", across(0), layer="b", medium=["water"])
    assert steward.add(path).draft.roles == {"all.gpkg": "dikes, pipes"}
    assert (steward.asked(), steward.rows("medium")) == ([], [("water",)])


def test_a_layer_that_may_be_pipes_is_not_passed_over(steward):
    steward.layer("net.gpkg", across(0), layer="leidingen")
    steward.with_dike().add(steward.layer("net.gpkg", across(100), layer="overig"))
    assert steward.asked() == ["layer", "medium"]
    steward.answer(["leidingen", "overig"], "water")
    assert len(steward.rows("x")) == 2


def test_a_zip_with_dikes_and_pipes(steward):
    steward.layer("z/keringen.shp", DIKE, **NATIONAL)
    folder = steward.layer("z/leidingen.shp", across(0), medium=["water"]).parent
    assert steward.add(steward.file("both.zip", zipped(contents(folder)))).draft.roles == {"both.zip": "dikes, pipes"}
    assert steward.rows("medium") == [("water",)]


def test_what_is_no_layer_of_lines_is_named(steward):
    points = steward.layer("putten.geojson", ["POINT (155000 463000)"], kind="Point")
    added = steward.add(points, steward.file("kapot.gpkg", b"SQLite format 3\x00 cut off"))
    assert sorted(each.message.code for each in added.findings) == ["layers.damaged", "maps.layer.no_lines"]


def test_a_draft_holds_no_personal_data(steward):
    personal = {
        "contact_type": ["J. Synthetisch"],
        "inhoud_1": ["Synthetisch 1"],
        "Materiaal_opmerking": ["Synthetisch"],
    }
    added = steward.with_dike().add(steward.layer("leidingen.gpkg", across(0), **personal), DELIVERY)
    said = f"{added} {open_questions(steward.workspace, 'crossings')}"
    assert 'columns.medium = "inhoud_1"' in said
    assert not any(each in said for each in ("Synthetisch", "contact_type", "opmerking"))


def test_the_command(steward):
    paths = steward.layer("keringen.gdb", DIKE, **NATIONAL), steward.layer("x.gpkg", across(0))
    result = faalkans(steward.workspace.root, "add", "Crossings", *map(str, paths), "--holds", "pipes")
    assert result.exit_code == 0 and "[pipes] What is the medium in x.gpkg?" in result.output
    assert faalkans(steward.workspace.root, "add", "town", str(paths[1]), "--holds", "pipes").exit_code != 0


@needs_real_data
def test_the_real_maps(steward):
    maps = Path(REAL / "maps")
    steward.add(maps / "trajectories.shp", *maps.glob("*.geojson"), medium="oil")
    assert steward.asked() == [] and steward.rows("kind").count(("crossing",)) == 15
    steward.add(maps / "damo-waterkering.gpkg", maps / "Levering_SYNTHETIC_1.zip")
    steward.answer("1/3000", 2.5, ["overige waterkering"])
    assert steward.asked() == [] and steward.rows("kind").count(("crossing",)) == 15 + 3
    assert "undecided" not in str(tomllib.loads(steward.toml.read_text(encoding="utf-8")))
