"""Read the layers of a shapefile, GeoPackage, GeoJSON file or File Geodatabase. pyogrio is imported only for that."""

import json
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl
import pyarrow as pa

from faalkans.core import InputFile, refusal
from faalkans.messages import Message
from faalkans.reading import limits
from faalkans.reading.formats import layer_copies
from faalkans.reading.formats.archives import Scratch
from faalkans.reading.formats.grid import BATCH_ROWS, Grid, Request, numbered
from faalkans.reading.formats.layer_copies import Format
from faalkans.reading.formats.parquet import as_text
from faalkans.reading.recipe import Recipe

FIRST_ROW = 1
"""Features are numbered as the attribute table of a GIS numbers them."""
_OF_QGIS = ("layer_styles", "qgis_projects")


@dataclass(frozen=True)
class Features:
    attributes: pa.Table
    wkb: pa.ChunkedArray | None
    crs: str | None


@dataclass
class Layer:
    file: InputFile
    name: str | None
    """None in a format that has only one layer."""
    geometry_type: str | None
    source: str
    options: dict[str, Any]
    scratch: Scratch

    @cached_property
    def info(self) -> dict[str, Any]:
        import pyogrio

        with _refusing_damage(self.file):
            return dict(pyogrio.read_info(self.source, layer=self.name))

    def read(self, *, geometry: bool) -> Features:
        import pyogrio

        if self.name is not None and self.info["features"] > limits.ROWS:
            raise refusal("too_large", Message("reading.too_large.rows", limit=limits.ROWS), file=self.file.name)
        with _refusing_damage(self.file):
            meta, table = pyogrio.read_arrow(
                self.source, layer=self.name, read_geometry=geometry, datetime_as_string=True, **self.options
            )
            table.validate(full=True)
        if self.name is not None and table.num_rows < self.info["features"]:
            raise layer_copies.damaged(self.file)
        if self.source.startswith("GeoJSON:"):
            _refuse_skipped_features(self.file, table.num_rows)
        if not geometry or meta["geometry_type"] is None:
            return Features(table, None, None)
        last = table.num_columns - 1
        return Features(table.remove_column(last), table.column(last), meta["crs"])

    def straightened(self) -> Any:
        """Read the geometries once more, as WKB with arcs turned into short straight pieces."""
        import pyogrio

        options = self.options | {"return_fids": False}
        with _refusing_damage(self.file):
            return pyogrio.raw.read(self.source, layer=self.name, columns=[], force_2d=True, **options)[2]


def open_layers(file: InputFile, format_: Format, recipe: Recipe, *, geometry: bool) -> list[Layer]:
    """Open the layers of a file: those that the recipe names, or else all."""
    scratch = Scratch()
    source = layer_copies.copy_into(scratch.path, file, format_, geometry=geometry)
    if format_ == "geojson":
        return [Layer(file, None, "Unknown", source, {"DATE_AS_STRING": "YES"}, scratch)]
    if format_ == "shapefile":
        return [Layer(file, None, "Unknown", source, {"encoding": recipe.encoding}, scratch)]
    import pyogrio

    with _refusing_damage(file):
        listed = {name: kind for name, kind in pyogrio.list_layers(source) if name not in _OF_QGIS}
    names = _named(file, list(listed), recipe.layer)
    return [Layer(file, name, listed[name], source, {"return_fids": True}, scratch) for name in names]


def open_tables(file: InputFile, format_: Format, recipe: Recipe) -> list[Grid]:
    """Open the attribute tables. The layers of one file are like the sheets of a workbook."""
    layers = open_layers(file, format_, recipe, geometry=False)
    if len(layers) == 1:
        table = layers[0].read(geometry=False).attributes
        return [_Attributes(head=[table.column_names], layer=layers[0], table=table)]
    return [
        _Attributes(
            head=[[name for name in (layer.info["fid_column"], *layer.info["fields"]) if name]],
            sheet=layer.name,
            sheet_height=layer.info["features"],
            layer=layer,
        )
        for layer in layers
    ]


def _refuse_skipped_features(file: InputFile, read: int) -> None:
    """Refuse GeoJSON in which a feature's type is absent or misspelt. GDAL leaves such a feature out without a word."""
    data = file.path.read_bytes()
    # Counting is much quicker than parsing. The crs has properties too.
    if data.count(b'"geometry"') <= read and data.count(b'"properties"') <= read + data.count(b'"crs"'):
        return
    with _refusing_damage(file):
        text = data.decode("utf-8-sig", errors="replace")
        top = json.loads(text, strict=False, object_hook=lambda each: each.get("features", each.get("type")))
    if isinstance(top, list) and len(top) > read:
        row = next((number for number, kind in enumerate(top, FIRST_ROW) if kind != "Feature"), None)
        raise refusal("unreadable_file", Message("layers.no_feature", count=len(top) - read), file=file.name, row=row)


def _named(file: InputFile, names: Sequence[str], wanted: str | list[str] | None) -> list[str]:
    by_lower = {name.lower(): name for name in names}
    asked = [wanted] if isinstance(wanted, str) else wanted or []
    if absent := [name for name in asked if name.lower() not in by_lower]:
        raise refusal("layer", Message("layers.absent", name=absent[0], names=map(repr, names)), file=file.name)
    return list(dict.fromkeys(by_lower[name.lower()] for name in asked) or names)


@contextmanager
def _refusing_damage(file: InputFile) -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL's remarks name our copy, and may quote any value
        try:
            yield
        except MemoryError:
            raise
        except Exception:  # On a damaged file, pyogrio raises nearly any.
            raise layer_copies.damaged(file) from None


@dataclass(kw_only=True)
class _Attributes(Grid):
    layer: Layer
    table: pa.Table | None = None

    def body(self, request: Request) -> Iterator[pl.DataFrame]:
        table = self.layer.read(geometry=False).attributes.select(self.head[0]) if self.table is None else self.table
        for start in range(0, table.num_rows, BATCH_ROWS):
            columns = table.slice(start, BATCH_ROWS).columns
            texts = {str(n): as_text(cells.combine_chunks()) for n, cells in enumerate(columns)}
            yield numbered(pl.DataFrame(texts), FIRST_ROW + start)
