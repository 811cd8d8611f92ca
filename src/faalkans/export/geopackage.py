"""An export as one GeoPackage: the pipes and the trajectories with their verdicts, for a GIS."""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl
import pyogrio
import shapely
from pyproj import Transformer

from faalkans.core import Workspace, output_files, refusal
from faalkans.export import locations, qgis_styles
from faalkans.export.contents import Export
from faalkans.maps.coordinates import RD_NEW, System
from faalkans.messages import Message, write_value
from faalkans.tables.crossings import KINDS
from faalkans.tables.messages import MESSAGES
from faalkans.tables.protocol import Tables
from faalkans.tables.sentences import Phrasebook

PIPES, PIPE_LINES, TRAJECTORIES, ABOUT, STYLES = "pipes", "pipe_lines", "trajectories", "about", "layer_styles"

_GEOMETRY = "geom"
_KINDS_OF_GEOMETRY = {PIPES: "Point", PIPE_LINES: "LineString", TRAJECTORIES: "MultiLineString"}
_VERSION = "1.2"
"""Older versions of QGIS and ArcGIS warn of a later one, and nothing here needs it."""
_MARGIN_DEGREES = 0.5
_MOST_NAMED = 5
_PIPE_FIELDS = (
    "crossing_id", "name", "status", "verdict", "provisional", "next_step", "priority", "reason", "note", "owner",
    "trajectory", "kind", "zone", "medium", "material", "diameter_mm", "pressure_bar", "measured_m", "p_additional",
    "p_at_least", "p_at_most", "p_required", "stand_in", "origin", "pipe", "marked", "synthetic", "release",
)  # fmt: skip
_OF_EACH_KIND = ("status", "pipes", "p_at_least", "p_at_most", "p_required", "note")
_DIKE_FIELDS = (
    "trajectory", "status", "verdict", "norm", "dike_type",
    *(f"{kind}_{name}" for kind in KINDS for name in _OF_EACH_KIND), "synthetic", "release",
)  # fmt: skip


@dataclass(frozen=True)
class Written:
    pipes: int
    trajectories: int
    remarks: list[Message]
    """What was left out, or seems to lie in the wrong place."""


def write_geopackage(workspace: Workspace, export: Export, path: Path, language: str = "en") -> Written:
    """Write the GeoPackage, in place of an earlier export. Refuse a release in which nothing has a location."""
    release = export.release
    pipes, dikes = locations.pipes_of(release), locations.dikes_of(release)
    located = pipes.filter(locations.HAS_POINT)
    if located.is_empty() and dikes.is_empty():
        raise refusal("no_locations", Message("geopackage.no_locations", release=release.number))
    system = System.named(release.settings.get("maps", {}).get("crs", RD_NEW))
    remarks = _left_out(release, pipes.height - located.height) + _far_away(located, system)
    layers = _layers(release, located, dikes, language)
    styles = {name: qgis_styles.style_of(name, rows, language) for name, rows in layers.items()}

    # GDAL gives a meaning to some signs in a path, and SQLite locks badly on a network drive. So it is built aside.
    with output_files.writing_file(workspace, path) as draft, tempfile.TemporaryDirectory() as folder:
        _refuse_to_replace_other_work(path)
        built = Path(folder) / "export.gpkg"
        for name, rows in layers.items():
            _write_table(built, name, rows, _describe(name, export, language), system.code)
        _write_table(built, ABOUT, _about(export, remarks, language), _describe(ABOUT, export, language))
        _write_table(built, STYLES, _style_rows(styles, datetime.fromisoformat(release.manifest.published_at)))
        shutil.copyfile(built, draft)
    return Written(located.height, dikes.height, remarks)


def _layers(release: Tables, pipes: pl.DataFrame, dikes: pl.DataFrame, language: str) -> dict[str, pl.DataFrame]:
    """Give the layers that have rows. The geometry is well-known binary."""
    phrasebook, number = Phrasebook(release.table(MESSAGES.name)), pl.lit(release.number, pl.Int64)

    def translated(column: pl.Series) -> pl.Series:
        texts = column.drop_nulls().unique()
        return column.replace({text: phrasebook.message(text).in_language(language) for text in texts})

    is_first_piece = locations.STRETCH.is_null() | locations.STRETCH.is_first_distinct()
    pipes = pipes.with_columns(
        translated(pipes["reason"]), translated(pipes["note"]), marked=is_first_piece, release=number
    )
    dikes = dikes.with_columns(
        *(translated(dikes[f"{kind}_note"]) for kind in KINDS),
        synthetic=pl.any_horizontal(f"{kind}_synthetic" for kind in KINDS).fill_null(False),
        release=number,
    )
    with_line = pipes.drop_nulls("wkt")
    dike_lines = [shapely.multilinestrings(shapely.get_parts(shapely.from_wkt(wkt))) for wkt in dikes["wkt"]]
    layers = {
        PIPES: (pipes.select(_PIPE_FIELDS), shapely.points(pipes.select("x", "y").to_numpy())),
        PIPE_LINES: (with_line.select(_PIPE_FIELDS), shapely.from_wkt(with_line["wkt"].to_numpy())),
        TRAJECTORIES: (dikes.select(_DIKE_FIELDS), dike_lines),
    }
    return {
        name: rows.with_columns(pl.Series(_GEOMETRY, shapely.to_wkb(geometry).tolist(), pl.Binary))
        for name, (rows, geometry) in layers.items()
        if rows.height
    }


def _left_out(release: Tables, pipes: int) -> list[Message]:
    names = set(release.table("trajectories")["trajectory"]) - set(release.table("dikes")["trajectory"])
    remarks = [Message("geopackage.pipes_left_out", count=pipes)] if pipes else []
    return remarks + ([Message("geopackage.trajectories_left_out", count=len(names))] if names else [])


def _far_away(pipes: pl.DataFrame, system: System) -> list[Message]:
    """Name the typed points that lie outside the area of the coordinate system, as swapped axes and degrees do."""
    typed, area = pipes.filter(pl.col("wkt").is_null()), system.crs.area_of_use
    if typed.is_empty() or area is None:
        return []
    to_degrees = Transformer.from_crs(system.crs, system.crs.geodetic_crs, always_xy=True)
    points = np.column_stack(to_degrees.transform(typed["x"].to_list(), typed["y"].to_list()))
    corners = np.array(area.bounds)
    inside = (points >= corners[:2] - _MARGIN_DEGREES) & (points <= corners[2:] + _MARGIN_DEGREES)
    ids = typed["crossing_id"].filter(~inside.all(axis=1)).to_list()
    return [Message("geopackage.far_away", count=len(ids), ids=ids[:_MOST_NAMED], crs=system.code)] if ids else []


def _describe(name: str, export: Export, language: str) -> str:
    parts = [export.warning, Message(f"geopackage.layers.{name}"), Message("geopackage.origin", title=export.title)]
    return " ".join(write_value(part, language) for part in parts if part)


def _about(export: Export, remarks: list[Message], language: str) -> pl.DataFrame:
    own = [export.warning or "", *remarks, Message("geopackage.sensitive")]
    rows = [
        (write_value(heading, language), write_value(paragraph, language))
        for heading, paragraphs in {export.title: own, **export.about}.items()
        for paragraph in filter(None, paragraphs)
    ]
    return pl.DataFrame(rows, schema=["subject", "text"], orient="row")


def _style_rows(styles: dict[str, str], moment: datetime) -> pl.DataFrame:
    """Give the table in which QGIS looks for styles. It ignores them all if one of these columns is missing."""
    return pl.DataFrame({"f_table_name": list(styles), "styleQML": list(styles.values())}).with_columns(
        *(pl.lit("").alias(name) for name in ("f_table_catalog", "f_table_schema", "styleSLD", "description", "owner")),
        f_geometry_column=pl.lit(_GEOMETRY),
        styleName=pl.lit("faalkans"),
        useAsDefault=True,
        ui=pl.lit(None, pl.String),
        update_time=pl.lit(moment).dt.replace_time_zone("UTC").dt.cast_time_unit("ms"),
    )


def _write_table(path: Path, name: str, rows: pl.DataFrame, description: str = "", crs: str | None = None) -> None:
    pyogrio.write_arrow(
        rows.to_arrow(compat_level=pl.CompatLevel.oldest()),
        path,
        layer=name,
        driver="GPKG",
        geometry_name=_GEOMETRY if crs else None,
        geometry_type=_KINDS_OF_GEOMETRY.get(name),
        crs=crs,
        dataset_options={"VERSION": _VERSION},
        layer_options={"DESCRIPTION": description},
    )


def _refuse_to_replace_other_work(path: Path) -> None:
    """Refuse a file that is open in a GIS, or that holds anything but the tables of an export."""
    if not path.exists():
        return
    # A GIS keeps its changes in this file, and would apply them to the new GeoPackage.
    if (journal := Path(f"{path.resolve()}-wal")).exists():
        raise refusal("output_in_use", Message("geopackage.in_use", journal=journal.name), file=str(path))
    try:
        with closing(sqlite3.connect(path)) as database:
            names = {name for (name,) in database.execute("select table_name from gpkg_contents")}
    except sqlite3.Error:
        names = set()
    if ABOUT not in names or not names <= {*_KINDS_OF_GEOMETRY, ABOUT, STYLES}:
        raise refusal("output_path", Message("geopackage.other_work"), file=str(path))
