"""From the map files in raw_data/crossings to the rows of the register. All is synthetic, unless it needs real data."""

import json
import math
import random
import shutil
import struct
import subprocess
import sys
from dataclasses import replace

import numpy as np
import polars as pl
import pyogrio.raw
import pyproj
import pytest
from support import REAL, expected, needs_real_data, write
from support.map_files import DELIVERY, contents, delivery, delivery_xml, network, stored_inputs, write_layer, zipped

from faalkans.assessment.register import found as found_in_maps
from faalkans.core.cache import Cache
from faalkans.release.build import Build
from faalkans.settings import Settings
from faalkans.settings.maps import MapSettings

X, Y = 155_000, 463_000
TO_DEGREES = pyproj.Transformer.from_crs(28992, 4326, always_xy=True).transform
TYPED = "id,medium,material,diameter_mm,dike_type,norm\nT-1,water,pvc,110,regional,1/100\n"


def line(*points, convert=lambda x, y: (x, y)):
    return "LINESTRING (" + ", ".join("{} {}".format(*convert(X + x, Y + y)) for x, y in points) + ")"


def across(x, **options):
    return line((x, -100), (x, 100), **options)


class Folder:
    def __init__(self, root):
        self.root, self.path = root, root / "raw_data" / "crossings"

    def dikes(self, name="dikes.gpkg", lines=None, **columns):
        usual = {"TRAJECT_ID": ["16-1"], "NORM_OG": [1000], "NORM_SW": [3000], "categorie": ["primaire waterkering"]}
        write_layer(self.path / name, lines or [line((-500, 0), (500, 0))], **usual | columns)

    def pipes(self, name="pipes.gpkg", lines=None, **columns):
        lines = lines or [across(0)]
        usual = {"medium": "drinkwater", "materiaal": "PVC", "diameter_mm": 110}
        (self.path / name).unlink(missing_ok=True)
        write_layer(self.path / name, lines, **{key: [value] * len(lines) for key, value in usual.items()} | columns)

    def write(self, **files):
        write(self.path, {name.replace("_", "."): content for name, content in files.items()})

    def build(self, **maps):
        build = Build(stored_inputs(self.root), Settings(maps=MapSettings(**maps)), Cache(self.root / "cache"))
        build.register()
        return build

    def rows(self):
        build = self.build()
        assert not build.register().refused, build.findings()
        return build.register().table("crossings")

    def said(self, severity, **maps):
        return [finding for finding in self.build(**maps).findings() if finding.severity == severity]

    def codes(self, severity, **maps):
        return [finding.message.code for finding in self.said(severity, **maps)]


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


@pytest.fixture
def maps(folder):
    folder.dikes()
    folder.pipes()
    return folder


def copy_trajectories(folder):
    for path in (REAL / "maps").glob("trajectories.*"):
        write(folder.path, {path.name: path.read_bytes()})
    return '[dikes]\nfiles = "trajectories.shp"\ndefaults = { dike_type = "primary" }\n'


@needs_real_data
def test_the_synthetic_delivery_gives_its_rows(folder):
    folder.write(source_toml=copy_trajectories(folder))
    shutil.copy(DELIVERY, folder.path)
    pipes = {
        "gasHogeDruk": ("gas_distribution", "steel", 168, 8),
        "gasLageDruk": ("gas_distribution", "pvc", 110, 0.1),
        "rioolOnderOverOfOnderdruk": ("sewer_pressure", "unknown", None, None),
        "water": ("water", "asbestos_cement", 100, None),
    }
    wanted = sorted(expected("synthetic-rows.csv"), key=lambda row: float(row["x"]))
    for row, right in zip(folder.rows().sort("x").to_dicts(), wanted, strict=True):
        assert (row["trajectory"], row["kind"], row["norm"], row["owner"]) == ("9-1", right["kind"], 1 / 300, "XX0001")
        assert (row["medium"], row["material"], row["diameter_mm"], row["pressure_bar"]) == pipes[right["pipe"]]
        right["measured_m"] = sum(float(right[f"measured_{side}"]) for side in ("central", "left", "right"))
        for name in ("x", "y", "measured_m", "outer_m", "central_m", "inner_m"):
            assert (row[name] or 0) == pytest.approx(float(right[name] or 0), abs=0.2)
    (left_out,) = (str(each.message) for each in folder.said("note") if each.code == "left_out")
    assert left_out.endswith("1 casing (24 m), 1 disused pipe (140 m).")
    assert "nl.imkl-XX0001.g3" in folder.said("warning")[0].message


@needs_real_data
def test_the_real_routes_give_their_crossings(folder):
    for path in (REAL / "maps").glob("*.geojson"):
        write(folder.path, {path.name: path.read_bytes()})
    pipes = '[pipes]\nfiles = "*.geojson"\ndefaults = { medium = "oil", material = "steel" }\n'
    folder.write(source_toml=copy_trajectories(folder) + pipes + 'per_file."P5487*".defaults.medium = "gastransport"')
    points = pl.read_csv(REAL / "maps" / "expected" / "sample-points.csv", schema_overrides={"trajectory": pl.String})
    rows = folder.rows().filter(kind="crossing")
    assert rows.select("x", "y").sort("x").to_numpy() == pytest.approx(
        points.select("x", "y").sort("x").to_numpy(), abs=0.2
    )
    assert set(rows["medium"]) == {"oil", "gas_transmission"}


@needs_real_data
def test_damo_is_refused_for_its_norm_and_read_with_it(folder):
    folder.write(dikes_gpkg=(REAL / "maps" / "damo-waterkering.gpkg").read_bytes())
    (refusal,) = folder.said("error")
    assert "no column norm" in refusal.message and "under [dikes]" in refusal.remedy
    toml = '[dikes]\ndefaults.norm = "1/300"\n'
    assert toml.split("\n")[1] in refusal.remedy
    folder.write(source_toml=toml)
    assert {(each.column, each.value) for each in folder.said("error")} == {("categorie", "overige waterkering")}
    folder.write(source_toml=toml + 'drop.categorie = ["overige waterkering"]')
    assert folder.build().maps().table("dikes").select("trajectory", "dike_type").rows() == [
        ("Langs Scheidingsvliet en N9", "regional"),
        ("Strand / Duin km 1.2 - 6.0", "primary"),
        ("Strand / Duin km 6.0 - 11.0", "primary"),
    ]
    assert "maps.dikes.edge" in folder.codes("warning")


@pytest.mark.parametrize("name", ["pipes.gpkg", "pipes.shp", "pipes.geojson", "pipes.gdb", "pipes.zip"])
@pytest.mark.filterwarnings("ignore:Normalized", "ignore:Field diameter_mm")
def test_every_format_gives_the_same_row(folder, tmp_path, name):
    folder.dikes(waterzijde=["links"])
    if name.endswith(".zip"):
        (made := Folder(tmp_path / "made")).pipes("leidingen.shp")
        folder.write(pipes_zip=zipped(contents(made.path)))
    elif name.endswith(".geojson"):
        folder.pipes(name, [across(0, convert=TO_DEGREES)], crs="EPSG:4326")
    else:
        folder.pipes(name)
    folder.write(crossings_csv=TYPED)
    found, typed = folder.rows().to_dicts()
    assert (typed["crossing_id"], typed["origin"], found["origin"]) == ("T-1", "register", "map")
    assert (found["medium"], found["material"], found["diameter_mm"], found["norm"]) == ("water", "pvc", 110, 0.001)
    numbers = [found[name] for name in ("x", "y", "outer_m", "central_m", "inner_m", "measured_m")]
    assert numbers == pytest.approx([X, Y, 20, 20, 45, 85], abs=0.01)
    assert folder.build().maps().table("dikes").rows() == [
        ("16-1", 0.001, "primary", "LINESTRING (154500 463000, 155500 463000)", "EPSG:28992")
    ]


def test_parts_heights_and_features_that_are_no_lines(folder):
    folder.dikes()
    parts = f"MULTILINESTRING Z (({X} {Y - 99} 1, {X} {Y} 2), ({X} {Y} 2, {X} {Y + 99} 90))"
    folder.pipes("pipes.geojson", [parts, f"POINT ({X} {Y})", None], kind="Unknown", id=["a", "b", "c"])
    assert folder.rows().select("kind", "measured_m").rows() == [("crossing", 110)]
    assert folder.said("warning")[0].message.endswith("row 2 (b), 3 (c).")


def test_what_is_no_pressure_pipe_in_use_is_left_out_and_counted(folder):
    folder.dikes()
    media, statuses = ["water", "water", "water", "kabel", "mantelbuis"], ["in bedrijf", "raar", "verlaten", None, None]
    folder.pipes(lines=[across(x) for x in range(5)], medium=media, status=statuses)
    assert folder.rows()["x"].to_list() == [X, X + 1]
    notes = " ".join(each.message for each in folder.said("note"))
    assert "1 cable (200 m), 1 casing (200 m), 1 disused pipe (200 m)" in notes
    assert folder.codes("warning") == ["maps.pipes.status"]


def test_an_unreadable_attribute_spoils_its_own_row_until_the_details_fill_it(folder):
    folder.dikes()
    folder.pipes(lines=[across(x) for x in range(4)], diameter_mm=["110", "groot", "0", "-9999"])
    rows = folder.rows()
    assert rows["problem"].is_null().to_list() == [True, False, True, True]
    assert rows["problem"][1].startswith("Mend diameter_mm (row 2, pipes.gpkg, value 'groot')")
    folder.write(details_csv=f"id,diameter_mm\n{rows['crossing_id'][1]},250\n")
    assert folder.rows().select("diameter_mm", "problem").rows() == [(110, None), (250, None), *[(None, None)] * 2]


def test_details_replace_filled_cells_and_do_not_redo_the_geometry(maps):
    before, (id_,) = maps.build(), maps.rows()["crossing_id"]
    maps.write(details_csv=f"id;materiaal;diameter_mm;sf binnen\n{id_};staal;;1,3\n")
    assert maps.rows().select("material", "diameter_mm", "sf_inner", "row").rows() == [("steel", 110, 1.3, 2)]
    assert maps.build().maps().folder == before.maps().folder


def test_a_changed_side_file_redoes_the_geometry(folder):
    folder.dikes("dikes.shp")
    folder.pipes()
    assert folder.rows().height == 1
    (folder.path / "dikes.prj").unlink()
    assert folder.codes("error") == ["maps.crs.absent"]
    folder.write(source_toml='[dikes]\ncrs = "EPSG:28992"')
    assert folder.rows().height == 1


@pytest.mark.parametrize(
    ("places", "held"), [([3], []), ([8], ["maps.details.no_pipe"]), ([-2, 2], ["maps.details.several"])]
)
def test_details_follow_a_redrawn_pipe_or_hold_the_refresh(maps, places, held):
    (id_,) = maps.rows()["crossing_id"]
    maps.write(details_csv=f"id,sf_inner\n{id_},1.3\nnever_filled_in,\n")
    maps.pipes(lines=[across(x) for x in places])
    assert maps.codes("hold") == held
    assert maps.rows().drop_nulls("sf_inner").select("crossing_id", "x").rows() == ([] if held else [(id_, X + 3)])


def test_an_id_is_in_one_place_only(maps):
    (id_,) = maps.rows()["crossing_id"]
    maps.write(details_csv=f"id,sf_inner\n{id_},1.3\n{id_},0.9\n")
    assert maps.codes("error") == ["register.repeated_id"]
    maps.write(details_csv="id,sf_inner\n", crossings_csv=TYPED.replace("T-1", id_))
    assert maps.codes("error") == ["maps.details.typed_too"]


def swapped(x, y):
    return y, x


@pytest.mark.parametrize(
    ("layer", "code"),
    [
        ({"lines": [across(0, convert=swapped)]}, "maps.crs.swapped"),
        ({"lines": [across(0, convert=lambda x, y: TO_DEGREES(x, y)[::-1])], "crs": "EPSG:4326"}, "maps.crs.swapped"),
        ({"crs": "EPSG:4326"}, "maps.crs.no_degrees"),
        ({"crs": "EPSG:3857"}, "maps.pipes.far"),
        ({"lines": [across(50_000)]}, "maps.pipes.far"),
        ({"lines": [f"POINT ({X} {Y})"], "kind": "Point"}, "maps.layer.no_lines"),
        ({"Wanddikt": [5]}, "reading.header.near"),
    ],
)
def test_bad_pipes_are_refused(maps, layer, code):
    maps.pipes(**layer)
    assert maps.codes("error") == [code]


def test_geojson_in_rd_without_a_crs_needs_it_named(folder):
    folder.dikes()
    feature = {"type": "Feature", "geometry": {"type": "LineString", "coordinates": [[X, Y - 99], [X, Y + 99]]}}
    folder.write(pipes_geojson=json.dumps({"type": "FeatureCollection", "features": [feature]}))
    assert folder.codes("error") == ["maps.crs.no_degrees", "maps.layer.absent_column"]
    folder.pipes("pipes2.geojson", [across(9, convert=TO_DEGREES)], crs="EPSG:4326")
    folder.write(source_toml='[pipes]\ncrs = "EPSG:28992"\ndefaults.medium = "water"')
    assert folder.rows()["x"].to_list() == pytest.approx([X, X + 9], abs=0.01)


def test_a_dike_without_a_norm_is_refused(folder):
    folder.dikes(NORM_OG=[0])
    (refusal,) = folder.said("error")
    assert (refusal.file, refusal.row, refusal.column) == ("raw_data/crossings/dikes.gpkg", 1, "NORM_OG")


@pytest.mark.parametrize(
    ("crs", "code"), [("EPSG:4326", "not_metric"), ("EPSG:3857", "distorts"), ("x.prj", "not_metric")]
)
def test_the_working_system_measures_in_metres(maps, crs, code):
    assert maps.codes("error", crs=crs) == [f"maps.crs.{code}"]


def test_another_working_system(maps):
    rows = maps.build(crs="EPSG:25831").register().table("crossings")
    point = pyproj.Transformer.from_crs(28992, 25831, always_xy=True).transform(X, Y)
    assert rows.select("x", "y", "measured_m").row(0) == pytest.approx((*point, 110), abs=0.05)


def test_one_file_may_hold_both_layers(folder):
    folder.dikes("all.gpkg", layer="keringen")
    write_layer(folder.path / "all.gpkg", [across(0)], layer="leidingen", medium=["water"])
    toml = '[dikes]\nfiles = "all.gpkg"\n{}\n[pipes]\nfiles = "all.gpkg"\nlayer = "leidingen"'
    folder.write(source_toml=toml.format(""))
    assert folder.codes("error") == ["maps.layer.choose"]
    folder.write(source_toml=toml.format('layer = "keringen"'))
    assert folder.rows().height == 1


def test_a_map_file_that_is_not_read_holds_the_refresh(maps):
    maps.pipes("gasleidingen.gpkg")
    assert maps.codes("hold") == ["maps.unused"]


def test_a_folder_that_worked_before_gives_the_same_rows(folder):
    folder.write(crossings_csv=TYPED)
    before = folder.rows()
    folder.write(dikes_csv="name\nA\n", pipes_csv="name\nB\n", details_csv="id,sf_inner\nX,1\n")
    shutil.copy(DELIVERY, folder.path)
    folder.pipes()
    folder.write(backup_zip=zipped({"crossings.csv": TYPED}))
    assert folder.rows().equals(before)
    assert {finding.severity for finding in folder.build().findings()} == {"warning"}


def test_overlapping_deliveries_give_one_crossing(folder):
    folder.dikes()
    for number, (start, end) in enumerate([(-100, 20), (-30, 100)]):
        pipe = ("w", [(X, Y + start), (X, Y + end)], "100 AC")
        write(folder.path, {f"Levering_{number}.zip": delivery(network(pipe))})
    assert folder.rows().select("kind", "measured_m").rows() == [("crossing", 110)]


@pytest.mark.parametrize("cut", [0, 300])
def test_nothing_about_a_person_reaches_a_table_or_a_message(folder, cut):
    secret = "Persoonsnaam 0600000000"
    contact = f"<gml:featureMember><imkl:Belang><imkl:naam>{secret}</imkl:naam></imkl:Belang></gml:featureMember>"
    xml = delivery_xml().replace("<gml:featureMember>", contact + "<gml:featureMember>", 1)
    for value in ("100 AC", "SPVC", "gasHogeDruk", "functional", "XX0001.g3", "16.8"):
        xml = xml.replace(value, f"{value} {secret}")
    xml = xml[: len(xml) - cut]
    write(folder.path, {"klic.zip": zipped({f"Levering_{secret}.zip": delivery(xml)})})
    folder.dikes(lines=["LINESTRING (222900 504215, 223040 504103)"])
    build = folder.build()
    tables = [stage.table(name).write_csv() for stage in build.stages.values() for name in stage.rows]
    text = "".join([*tables, *(json.dumps(finding.to_json()) for finding in build.findings())])
    assert ("damaged" if cut else "asbestos_cement") in text
    assert "persoonsnaam" not in text.lower() and "0600000000" not in text


@pytest.mark.filterwarnings("ignore:.*(geometry|Geometry)")
def test_an_arc_is_measured_along_its_curve(folder):
    folder.dikes()
    half_circle = struct.pack("<BII6d", 1, 8, 3, X - 10, Y + 20, X, Y + 30, X + 10, Y + 20)
    lines, media = np.array([half_circle], object), np.array(["water"], object)
    pyogrio.raw.write(folder.path / "pipes.gpkg", lines, [media], ["medium"], geometry_type="Unknown", crs="EPSG:28992")
    assert folder.rows()["measured_m"].sum() == pytest.approx(10 * math.pi, abs=0.02)


def test_rows_that_do_not_add_up_hold_the_refresh(maps, monkeypatch):
    def with_a_fault(*arguments, find_rows=found_in_maps.find_rows):
        right = find_rows(*arguments)
        return replace(right, account=right.account.with_columns(measured_m=0.0, balanced=False))

    monkeypatch.setattr(found_in_maps, "find_rows", with_a_fault)
    (hold,) = maps.said("hold")
    assert hold.code == "metres_accounted" and "16-1 (rows: 0.0 m and 1 crossings; zones: 110.0 m" in hold.message


@pytest.mark.parametrize("name", ["pipes.shp", "pipes.gpkg", "pipes.geojson"])
@pytest.mark.filterwarnings("ignore:Normalized")
def test_damaged_layers_are_read_or_refused(folder, name):
    folder.dikes()
    folder.pipes(name, [across(0), across(9)])
    whole, rng = {key: data for key, data in contents(folder.path).items() if "pipes" in key}, random.Random(15)
    for _ in range(8):
        part = rng.choice(sorted(whole))
        data = bytearray(whole[part])
        for place in rng.choices([place for place, byte in enumerate(data) if byte], k=rng.choice([1, 3, 20])):
            data[place] = rng.randrange(256)
        write(folder.path, whole | {part: bytes(data)})
        stage = folder.build().register()
        assert stage.refused or "crossings" in stage.rows


def test_a_register_without_maps_loads_no_library_for_them(folder):
    folder.write(crossings_csv=TYPED)
    code = (
        "import pathlib, sys, faalkans.release.build as build, faalkans.core as core;"
        "assert build.load_register([core.InputFile.of(pathlib.Path(sys.argv[1]))]).tables['crossings'].height == 1;"
        "assert not {'pyogrio', 'pyproj', 'shapely'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, folder.path / "crossings.csv"], check=True)


@pytest.mark.parametrize(("x", "held"), [(0, ["maps.dikes.one_norm"]), (900, [])])
def test_one_default_norm_for_both_kinds_of_dike_is_held_if_it_is_used(folder, x, held):
    lines = [line((-500, 0), (-100, 0)), line((-90, 0), (500, 0))]
    write_layer(folder.path / "dikes.gpkg", lines, trajectory=["Kade", "Duin"], dike_type=["regional", "primary"])
    folder.pipes(lines=[across(x)])
    folder.write(source_toml='[dikes]\ndefaults.norm = "1/300"\n')
    assert folder.codes("hold") == held
