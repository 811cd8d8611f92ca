"""The GeoPackage, read back with GDAL and SQLite, and long lines in the other exports."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace
from xml.etree import ElementTree

import frictionless
import geopandas
import openpyxl
import polars as pl
import pyogrio
import pytest
import shapely
from support import faalkans
from support.assessment import WATER_MAIN
from support.located import MARKUP, X, Y, village
from support.map_files import write_layer
from support.report import release_with

from faalkans.core import Refused, Workspace
from faalkans.export.contents import Export, gather
from faalkans.export.geopackage import write_geopackage
from faalkans.export.package import write_package
from faalkans.export.workbook import write_workbook
from faalkans.messages.limits_of_use import LIMITS_OF_USE
from faalkans.tables.crossings import DIKES
from faalkans.warehouse.stored import read_release

MANIFEST = SimpleNamespace(
    published_at="2024-03-05T12:00:00+00:00", product_version="1.0.0", rollback_of=None, accepted_reason=None
)


def export_of(release):
    stored = SimpleNamespace(number=7, manifest=MANIFEST, table=release.table, settings=release.settings)
    return Export(stored, {}, {"crossings": "Drawn by hand."}, ["crossings"])


def write(export, path, language="en"):
    return write_geopackage(Workspace(path.parent / "workspace"), export, path, language)


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


@pytest.fixture(scope="module")
def export():
    return export_of(village())


@pytest.fixture(scope="module")
def path(export, tmp_path_factory):
    path = tmp_path_factory.mktemp("map") / "map.gpkg"
    write(export, path)
    return path


def test_every_located_pipe_is_a_point_with_its_verdict(path):
    pipes = geopandas.read_file(path, layer="pipes")
    assert (len(pipes), pipes.crs.to_epsg()) == (34, 28992)
    first = pipes.iloc[0]
    assert (first.geometry.x, first.geometry.y) == (X + 525, Y + 30)
    assert list(first[["verdict", "next_step", "priority", "owner", "release"]]) == ["fail", "measure", 1, "Street", 7]
    assert first["reason"] == "The pipe is overloaded: strength_uc is 1.5."
    assert list(pipes[~pipes["synthetic"]]["crossing_id"]) == [MARKUP]
    assert list(pipes[pipes["crossing_id"] == MARKUP]["owner"]) == [MARKUP]
    # Of the 30 pieces in the street, only the one that fails gets a marker.
    assert list(pipes[pipes["marked"] & (pipes["owner"] == "Street")].index) == [0]
    assert pipes["marked"].sum() == 5


def test_the_lines_have_the_length_that_was_drawn(path):
    lines = geopandas.read_file(path, layer="pipe_lines")
    assert lines.length.groupby(lines["owner"]).sum().to_dict() == pytest.approx({"Street": 1500, "Cross": 2 * 110})


def test_a_trajectory_has_the_worse_of_its_two_verdicts(export, tmp_path):
    results = export.release.table("trajectories").with_columns(
        verdict=pl.when(kind="parallel").then(pl.lit("fail")).otherwise(pl.lit("pass")), provisional=True
    )
    release = SimpleNamespace(
        settings={}, table=lambda name: results if name == "trajectories" else export.release.table(name)
    )
    write(export_of(release), tmp_path / "map.gpkg")
    columns = "trajectory, status, verdict, crossing_status, parallel_status, parallel_pipes"
    assert query(tmp_path / "map.gpkg", f"select {columns} from trajectories") == [
        ("Empty", None, None, None, None, None),
        ("North", "fail", "fail", "provisional", "fail", 30),
        ("South", "provisional", "pass", "provisional", None, None),
    ]
    assert list(geopandas.read_file(tmp_path / "map.gpkg", layer="trajectories").length) == [2000] * 3


def test_credit_limits_and_the_synthetic_label_travel_with_it(path):
    texts = [text for (text,) in query(path, "select text from about")]
    assert texts[0].startswith("SYNTHETIC DATA")
    assert texts[1].startswith("Left out: 1 pipe without x and y.")
    assert {"crossings: Drawn by hand.", *LIMITS_OF_USE} <= set(texts)
    ((description,),) = query(path, "select description from gpkg_contents where table_name = 'pipes'")
    assert description.startswith("SYNTHETIC DATA")


def test_each_layer_has_a_default_style_whose_rules_draw_every_row(path):
    wanted = "useAsDefault and update_time is not null and f_geometry_column = 'geom' and f_table_schema = ''"
    styles = dict(query(path, f"select f_table_name, styleQML from layer_styles where {wanted}"))
    drawn = {}
    for layer, style in styles.items():
        rules = ElementTree.fromstring(style).findall("renderer-v2/rules/rule")
        assert rules[0].get("label") == "Fails (synthetic)"
        drawn[layer] = sum(len(query(path, f"select 1 from {layer} where {rule.get('filter')}")) for rule in rules)
    assert drawn == {"pipes": 5, "pipe_lines": 32, "trajectories": 3}


def test_dutch_has_dutch_reasons_and_legends_and_the_same_codes(export, tmp_path):
    write(export, tmp_path / "kaart.gpkg", "nl")
    ((verdict, reason),) = query(tmp_path / "kaart.gpkg", "select verdict, reason from pipes where priority = 1")
    assert verdict == "fail"
    assert reason.endswith(" 1,5.")
    assert "Voldoet niet (synthetisch)" in query(tmp_path / "kaart.gpkg", "select styleQML from layer_styles")[0][0]


def test_typed_points_are_enough_and_those_in_the_wrong_place_are_named(tmp_path):
    places = {"right": (155_000.0, 463_000.0), "swapped": (463_000.0, 155_000.0), "degrees": (5.4, 52.2)}
    rows = {name: WATER_MAIN | {"x": x, "y": y, "trajectory": "T"} for name, (x, y) in places.items()}
    written = write(export_of(release_with(rows | {"half": WATER_MAIN | {"x": 1.0}})), tmp_path / "map.gpkg")
    assert (written.pipes, written.trajectories) == (3, 0)
    assert [remark.parameters["count"] for remark in written.remarks] == [1, 1, 2]
    assert set(written.remarks[-1].parameters["ids"]) == {"swapped", "degrees"}
    assert set(pyogrio.list_layers(tmp_path / "map.gpkg")[:, 0]) == {"pipes", "about", "layer_styles"}


def test_an_earlier_export_is_replaced_whatever_its_name(export, path, tmp_path):
    odd = tmp_path / "dijk #1 é!.zip" / "a;b!c.gpkg"
    odd.parent.mkdir()
    odd.write_bytes(path.read_bytes())
    write(export_of(release_with({"a": WATER_MAIN | {"x": 155_000.0, "y": 463_000.0}})), odd)
    assert query(odd, "select crossing_id from pipes") == [("a",)]
    assert list(odd.parent.iterdir()) == [odd]


@pytest.mark.parametrize("case", ["own layers", "a layer added", "no GeoPackage", "open"])
def test_other_work_is_not_replaced(export, path, tmp_path, case):
    target = tmp_path / "map.gpkg"
    if case != "own layers":
        target.write_bytes(b"notes" if case == "no GeoPackage" else path.read_bytes())
    if "layer" in case:
        write_layer(target, ["LINESTRING (0 0, 1 1)"], layer="pipes" if case == "own layers" else "mine", n=[1])
    if case == "open":
        (tmp_path / "map.gpkg-wal").touch()
    before = target.read_bytes()
    with pytest.raises(Refused, match="open in QGIS" if case == "open" else "was not replaced"):
        write(export, target)
    assert target.read_bytes() == before


def test_the_command_refuses_a_release_without_locations(published, tmp_path):
    result = faalkans(published, "export", tmp_path / "map.gpkg")
    assert result.exit_code == 1
    assert "Nothing in release 1 has a location" in result.output
    assert faalkans(published, "export", tmp_path / "map.gpkg", "--dutch").exit_code == 2
    assert list(tmp_path.iterdir()) == []


def test_a_line_beyond_excels_limit_is_cut_in_the_workbook_and_whole_in_a_folder(export, published, tmp_path):
    wkt = shapely.LineString([(X + n, Y + n % 2) for n in range(15_000)]).wkt
    dikes = export.release.table("dikes").head(1).with_columns(wkt=pl.lit(wkt))
    workspace = Workspace.at(published)
    long = replace(gather(workspace, read_release(workspace)), tables={DIKES: dikes})
    remarks = write_workbook(workspace, long, tmp_path / "long.xlsx")
    assert any("In dikes, the text of 1 cell is too long" in remark for remark in remarks)
    cell = openpyxl.load_workbook(tmp_path / "long.xlsx")["dikes"]["D2"].value
    assert len(cell) <= 32_767
    assert cell.endswith("[cut short]")
    write_package(workspace, long, tmp_path / "long", "csv")
    assert pl.read_csv(tmp_path / "long" / "dikes.csv")["wkt"].to_list() == [wkt]
    assert frictionless.validate(tmp_path / "long" / "datapackage.json").valid
