"""The attribute tables of map files, and tables in zip archives. All data is synthetic."""

import datetime
import http.server
import json
import sqlite3
import threading
from contextlib import closing, suppress
from pathlib import Path

import pytest
from support import write
from support.map_files import contents, stored_inputs, write_layer, zipped
from support.reading import as_xlsx

from faalkans import reading
from faalkans.core import Refused
from faalkans.core.cache import Cache
from faalkans.reading import limits
from faalkans.reading.recipe import Recipe
from faalkans.release.build import Build
from faalkans.settings import Settings
from faalkans.tables.extracts import INCIDENTS

pytestmark = pytest.mark.filterwarnings("ignore:Field datum of type Date")

CASES = Path(__file__).parent / "cases"
DATES = [datetime.date(2020, 3, 4), datetime.date(2021, 12, 1)]
COLUMNS = {"datum": DATES, "materiaal": ["PVC", "Staal"], "diameter": [110.0, 168.275], "bedrijf": ["Één", None]}
ROWS = [(1, DATES[0], "pvc", 110, "Één"), (2, DATES[1], "steel", 168.275, None)]
CSV = "datum;materiaal\n2020-03-04;PVC\n"
WORKBOOK = as_xlsx([["datum", "materiaal"], ["2020-03-04", "PVC"]])
FEATURES = [{"type": "Feature", "geometry": None, "properties": {"date": "2020-03-04"}}]


def incidents(path, **more):
    return write_layer(path, ["POINT (155000 463000)", "POINT (155001 463000)"], kind="Point", **COLUMNS | more)


def only_file(root):
    (file,) = stored_inputs(root).folders()["own"]
    return file


def read(root, **recipe):
    table = reading.read_table(only_file(root), INCIDENTS, Recipe(**recipe))
    return table.frame.select("row", "date", "material", "diameter_mm", "operator").rows()


def refusal_of(root, **recipe):
    with pytest.raises(Refused) as caught:
        read(root, **recipe)
    return caught.value.findings[0]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "raw_data" / "own").mkdir(parents=True)
    return tmp_path / "raw_data" / "own"


@pytest.mark.parametrize("case", ["geojson", "shapefile-dbf"])
def test_a_source_counts_the_incidents_of_a_layer(tmp_path, folder, case):
    write(folder, contents(CASES / case))
    cells = Build(stored_inputs(tmp_path), Settings(), Cache(tmp_path / "cache")).frequencies().table("frequencies")
    years = cells.filter(period_kind="year", breakdown="total", cause="all")
    assert years.select("period_start", "incidents").sort("period_start").rows() == [(2020, 2), (2021, 1)]


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson", ".gdb"])
def test_every_format_gives_the_same_table(tmp_path, folder, suffix, packed):
    made = incidents(tmp_path / "made" / f"incidents{suffix}").parent
    write(folder, {"incidents.zip": zipped(contents(made) | {"leesmij.txt": "hallo"})} if packed else contents(made))
    assert read(tmp_path) == ROWS


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_that_does_not_state_its_encoding(tmp_path, folder, encoding):
    incidents(folder / "incidents.shp", options={"encoding": encoding})
    (folder / "incidents.cpg").unlink()
    assert read(tmp_path) == read(tmp_path, encoding=encoding) == ROWS


@pytest.mark.parametrize("name", ["incidents.dbf", "incidents.cpg", "incidents.gdb/a00000009.gdbtable"])
def test_a_side_file_counts_in_the_checksum(tmp_path, folder, name):
    incidents(folder / ("incidents.gdb" if "/" in name else "incidents.shp"))
    before = only_file(tmp_path).sha256
    write(folder, {name: (folder / name).read_bytes() + b" ", "incidents.shp.PC1.12.34.sr.lock": ""})
    assert only_file(tmp_path).sha256 != before


def test_edits_in_a_geopackage_that_is_still_open_are_read(tmp_path, folder):
    path = incidents(folder / "incidents.gpkg", options={"layer_options": {"SPATIAL_INDEX": "NO"}})
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.executescript("pragma journal_mode = wal; update incidents set diameter = 200")
        assert [row[3] for row in read(tmp_path)] == [200, 200]


def test_of_several_layers_the_one_that_fits_or_is_named_is_read(tmp_path, folder):
    path = write_layer(folder / "incidents.gpkg", ["POINT (0 0)"], kind="Point", layer="valves", colour=["red"])
    incidents(path, layer="old")
    assert read(tmp_path) == ROWS
    incidents(path, layer="new", diameter=[63.0, 63.0])
    assert "'new'" in refusal_of(tmp_path).message
    assert read(tmp_path, layer="OLD") == ROWS
    assert [row[3] for row in read(tmp_path, layer=["old", "new"])] == [110, 168.275, 63, 63]
    assert "'valves', 'old', 'new'" in refusal_of(tmp_path, layer="other").message


@pytest.mark.parametrize("name", ["incidents.dbf", "incidents.gpkg", "incidents.geojson"])
def test_a_file_that_is_cut_off_is_refused(tmp_path, folder, name):
    incidents(folder / name.replace(".dbf", ".shp"))
    data = (folder / name).read_bytes()
    write(folder, {name: data[: len(data) * 4 // 5]})
    assert refusal_of(tmp_path).message.code == "layers.damaged"


@pytest.mark.parametrize("content", [CSV, WORKBOOK], ids=["csv", "xlsx"])
def test_a_table_in_a_zip(tmp_path, folder, content):
    write(folder, {"incidents.zip": zipped({"export/a.csv": content, "__MACOSX/._a.csv": "?", "a.pdf": "%PDF"})})
    assert read(tmp_path) == [(2, DATES[0], "pvc", None, None)]


def test_members_chooses_among_the_tables_of_a_zip(tmp_path, folder):
    write(folder, {"incidents.zip": zipped({"x/a.csv": CSV, "x/b.csv": CSV.replace("PVC", "PE")})})
    assert [row[2] for row in read(tmp_path, members=["B.*"])] == ["pe"]
    assert [row[2] for row in read(tmp_path, members=["*.csv"])] == ["pvc", "pe"]
    assert refusal_of(tmp_path).code == "sheet"
    assert "'x/a.csv', 'x/b.csv'" in refusal_of(tmp_path, members=["c.csv"]).message


@pytest.mark.parametrize(
    ("files", "code"),
    [
        ({"a.csv": CSV * 100}, "layers.zip.large"),
        ({f"{number}.csv": CSV for number in range(6)}, "layers.zip.many"),
        ({"a.csv": CSV, "more.zip": zipped({"b.csv": CSV})}, "layers.zip.nested"),
        ({"1/GI_gebiedsinformatielevering_1.xml": "<a/>", "a.csv": CSV}, "layers.delivery_as_table"),
    ],
)
def test_the_limits_of_a_zip(tmp_path, folder, monkeypatch, files, code):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    monkeypatch.setattr(limits, "ARCHIVE_FILES", 5)
    write(folder, {"incidents.zip": zipped(files)})
    assert refusal_of(tmp_path).message.code == code


def test_a_name_in_a_zip_never_becomes_a_path(tmp_path, folder):
    write(folder, {"incidents.zip": zipped({f"{tmp_path.as_posix()}/written.csv": CSV})})
    assert len(read(tmp_path)) == 1
    assert not (tmp_path / "written.csv").exists()


@pytest.fixture
def address():
    """The address of a server on this computer. The test fails if anything asks it for something."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/x"
        server.shutdown()
    assert asked == []


@pytest.mark.parametrize("key", ['"crs"', '"CRS"', r'"\u0063rs"', "'crs'", '"crs" /* */'])
@pytest.mark.parametrize("kind", ["link", "URL", "name"])
def test_a_crs_that_is_a_link_is_not_followed(tmp_path, folder, address, key, kind):
    crs = json.dumps({"type": kind, "properties": {"name" if kind == "name" else "href": address}})
    text = f'{{"type": "FeatureCollection", "features": {json.dumps(FEATURES)}, {key}: {crs}}}'
    write(folder, {"incidents.geojson": text})
    assert refusal_of(tmp_path).message.code == "layers.points_elsewhere"


def test_an_attribute_may_be_called_crs(tmp_path, folder):
    incidents(folder / "incidents.geojson", crs="EPSG:28992", CRS=["crs", None])
    assert read(tmp_path) == ROWS


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp", ".dbf", ".gml"])
@pytest.mark.parametrize("start", ["", '{"type": "FeatureCollection", "features": [], "x": "'])
def test_a_file_that_only_points_to_data_is_not_followed(tmp_path, folder, address, suffix, start):
    outside = write(tmp_path, {"outside.csv": "date,material\n2020-03-04,pvc\n"}) / "outside.csv"
    pointers = [
        f"<OGRVRTDataSource><OGRVRTLayer name='outside'><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer>"
        "</OGRVRTDataSource>"
        for source in (outside, f"/vsicurl/{address}.csv")
    ]
    pointers.append(
        "<wfs:FeatureCollection xmlns:wfs='http://www.opengis.net/wfs' xmlns:gml='http://www.opengis.net/gml' "
        "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' "
        f"xsi:schemaLocation='x {address}?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=x'/>"
    )
    for pointer in pointers:
        write(folder, {f"incidents{suffix}": start + pointer + ('"}' if start else "")})
        with suppress(Refused):
            assert read(tmp_path) == []


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (
            "pragma writable_schema = on; insert into sqlite_master values "
            "('table', 'v', 'v', 0, 'CREATE VIRTUAL TABLE v USING VirtualOGR(''outside.csv'')')",
            "layers.points_elsewhere",
        ),
        (
            "create view v as select * from incidents; "
            "insert into gpkg_contents (table_name, data_type) values ('v', 'attributes')",
            "layers.view",
        ),
        ("update gpkg_spatial_ref_sys set definition = '+proj=longlat +nadgrids=grid.tif'", "layers.points_elsewhere"),
    ],
)
def test_a_geopackage_that_could_read_or_run_something_is_refused(tmp_path, folder, change, code):
    with closing(sqlite3.connect(incidents(folder / "incidents.gpkg"), isolation_level=None)) as database:
        database.executescript(change)
    assert refusal_of(tmp_path).message.code == code


@pytest.mark.parametrize("kind", [{}, {"type": "feature"}, {"type": "Feature "}])
def test_a_feature_that_gdal_would_skip_is_refused(tmp_path, kind):
    def deliver(second):
        collection = {"type": "FeatureCollection", "features": [*FEATURES, second, *FEATURES]}
        write(tmp_path / "raw_data" / "own", {"incidents.geojson": json.dumps(collection)})

    members = {"geometry": None, "properties": {"date": "2020-03-05", "geometry": "an attribute"}}
    deliver(members | {"type": "Feature"})
    assert len(read(tmp_path)) == 3
    deliver(members | kind)
    with pytest.raises(Refused) as refused:
        read(tmp_path)
    assert (refused.value.findings[0].row, "1 feature has a type" in str(refused.value)) == (2, True)
