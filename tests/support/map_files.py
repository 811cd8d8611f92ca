"""Write synthetic layers and archives, and open a folder as a refresh does."""

import io
import zipfile
from pathlib import Path

import pyarrow as pa
import pyogrio
import shapely

from faalkans.core import Workspace
from faalkans.core.inputs import scan
from faalkans.warehouse import swap
from faalkans.warehouse.input_store import snapshot

DELIVERY = Path(__file__).parents[1] / "maps" / "data" / "Levering_SYNTHETIC_1.zip"
DRIVERS = {".shp": "ESRI Shapefile", ".gpkg": "GPKG", ".geojson": "GeoJSON", ".gdb": "OpenFileGDB"}


def write_layer(path, geometries, *, crs="EPSG:28992", layer=None, kind="LineString", options=None, **columns):
    """Write a layer from geometries as well-known text, and a list of values for each column."""
    path.parent.mkdir(parents=True, exist_ok=True)
    table = pa.table(columns | {"geometry": pa.array(shapely.to_wkb(shapely.from_wkt(geometries)), pa.binary())})
    pyogrio.write_arrow(
        table, path, layer=layer, driver=DRIVERS[path.suffix], geometry_name="geometry", geometry_type=kind, crs=crs,
        **options or {},
    )  # fmt: skip
    return path


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def stored_inputs(root):
    """The inputs of a workspace as a refresh reads them: copies that are named after their checksums."""
    workspace = Workspace(root)
    swap.drafts(workspace).mkdir(parents=True, exist_ok=True)
    return snapshot(workspace, scan(workspace))


def delivery_xml():
    with zipfile.ZipFile(DELIVERY) as archive:
        return archive.read(archive.namelist()[0]).decode()


def delivery(xml, name="1/GI_gebiedsinformatielevering_1_V2.xml"):
    return zipped({name: xml})


def network(*pipes):
    """The XML of a synthetic delivery with water pipes, each an id, the coordinates of its line, and its label."""
    start, _, _ = delivery_xml().partition("<gml:featureMember>")
    features = [
        feature
        for number, (id_, points, label) in enumerate(pipes)
        for feature in (
            f'<imkl:Waterleiding gml:id="nl.imkl-XX0001.{id_}"><net:link xlink:href="l{number}"/>'
            f"<imkl:label>{label}</imkl:label></imkl:Waterleiding>",
            f'<us-net-common:UtilityLink gml:id="l{number}"><net:centrelineGeometry><gml:LineString><gml:posList>'
            + " ".join(f"{x:.3f} {y:.3f}" for x, y in points)
            + "</gml:posList></gml:LineString></net:centrelineGeometry></us-net-common:UtilityLink>",
        )
    ]
    members = "".join(f"<gml:featureMember>{feature}</gml:featureMember>" for feature in features)
    return f"{start}{members}</gml:FeatureCollection>"
