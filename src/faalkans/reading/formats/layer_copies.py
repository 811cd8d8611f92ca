"""Give GDAL a checked copy of a map file, so that no content can send it to the network or to another file.

GDAL chooses its driver by content, and some formats only point to data elsewhere. So the format is settled here, and
the copy lies alone in a temporary folder, under a name of ours.
"""

import json
import mmap
import re
import shutil
import sqlite3
import struct
from contextlib import closing
from pathlib import Path
from typing import Literal

from faalkans.core import InputFile, Refused, refusal, side_files
from faalkans.messages import Message

Format = Literal["shapefile", "geopackage", "geojson", "geodatabase"]

_SHP, _SQLITE = b"\x00\x00\x27\x0a", b"SQLite format 3\x00"
_GEOPACKAGE_IDS = (b"GPKG", b"GP10", b"GP11")
_DBF = re.compile(rb"[\x02-\x05\x30-\x32\x83\x8b\xf5].[\x00-\x0c][\x00-\x1f].{8}\x00\x00", re.DOTALL)
_GEOJSON = re.compile(rb'(?:\xef\xbb\xbf)?\s*\{.*?"type"\s*:\s*"Feature(?:Collection)?"', re.DOTALL)
_GEODATABASE_TABLE = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]")
_START_BYTES = 65_536

_CRS_WORD = re.compile(rb"""["'](?:c|\\u00[46]3)(?:r|\\u00[57]2)(?:s|\\u00[57]3)(?:["']|\\u0000|\x00)""", re.IGNORECASE)
"""Every spelling that GDAL takes for the key crs."""
_CRS_NAME = re.compile(r"(?i)(?:urn:[\w:.,-]+|\w+:+\w+|https?://www\.opengis\.net/def/crs/[\w./]+)")
_NAMES_A_FILE = re.compile(rb"(?i)\binit\s*=|grids\s*=\s*(?!@null)|\bfile\s*=|PROJ4_GRIDS|PARAMETERFILE|^\s*\w+://")
_PLAIN_TABLE = re.compile(r'(?is)CREATE TABLE\b.*|CREATE VIRTUAL TABLE (?:"[^"]+"|\w+) USING rtree ?\([\w, ]+\)')


def format_of(file: InputFile) -> Format | None:
    """Tell the format of a map file from its content, and None for any other file."""
    if isinstance(file, side_files.Bundle) and file.suffix == ".gdb":
        return "geodatabase"
    start = _start(file)
    if start.startswith(_SHP) or _DBF.match(start):
        return "shapefile"
    if start.startswith(_SQLITE):
        return "geopackage" if start[68:72] in _GEOPACKAGE_IDS else None
    return "geojson" if _GEOJSON.match(start) else None


def copy_into(folder: Path, file: InputFile, format_: Format, *, geometry: bool) -> str:
    """Copy and check the file, and give the name by which GDAL opens it."""
    if format_ == "shapefile":
        return _shapefile(folder, file, geometry=geometry)
    if format_ == "geopackage":
        return _geopackage(folder, file)
    if format_ == "geodatabase":
        (target := folder / "layer.gdb").mkdir()
        for part in side_files.parts(file):
            if _GEODATABASE_TABLE.fullmatch(name := part.basename.lower()):
                shutil.copyfile(part.path, target / name)
        return str(target)
    shutil.copyfile(file.path, target := folder / "layer.geojson")
    _check_geojson(file, target)
    return f"GeoJSON:{target}"


def damaged(file: InputFile) -> Refused:
    return refusal("unreadable_file", Message("layers.damaged"), file=file.name)


def _points_elsewhere(file: InputFile) -> Refused:
    return refusal("unreadable_file", Message("layers.points_elsewhere"), file=file.name)


def _start(file: InputFile) -> bytes:
    with file.path.open("rb") as stream:
        return stream.read(_START_BYTES)


def _shapefile(folder: Path, file: InputFile, *, geometry: bool) -> str:
    parts = {part.suffix: part for part in side_files.parts(file)}
    if len(parts) == 1:
        parts = {".shp" if _start(file).startswith(_SHP) else ".dbf": file}
    needed = (".shp", ".shx", ".dbf") if geometry else (".dbf",)
    if absent := [suffix for suffix in needed if suffix not in parts]:
        raise refusal("unreadable_file", Message("layers.side_files_absent", suffixes=absent), file=file.name)
    if not _is_whole(*(parts[suffix] for suffix in reversed(needed))):
        raise damaged(file)
    if geometry and ".prj" in parts and _NAMES_A_FILE.search(parts[".prj"].path.read_bytes()):
        raise _points_elsewhere(file)
    for suffix in parts.keys() & {*needed, ".cpg", *([".prj"] if geometry else [])}:
        shutil.copyfile(parts[suffix].path, folder / f"layer{suffix}")
    if ".cpg" not in parts and (encoding := _unstated_encoding(parts[".dbf"])):
        (folder / "layer.cpg").write_text(encoding, encoding="ascii")
    return str(folder / f"layer{needed[0]}")


def _is_whole(table: InputFile, *shapes: InputFile) -> bool:
    """Compare the sizes that the files state with those that they have. GDAL reads a cut-off file without a word."""
    if not _DBF.match(start := _start(table)):
        return False
    records, header_bytes, record_bytes = struct.unpack_from("<IHH", start, 4)
    if table.size < header_bytes + records * record_bytes:
        return False
    for file in shapes:
        start = _start(file)
        if not start.startswith(_SHP) or file.size < max(100, 2 * int.from_bytes(start[24:28], "big")):
            return False
    return not shapes or (shapes[0].size - 100) // 8 == records


def _unstated_encoding(table: InputFile) -> str | None:
    """Choose between UTF-8 and that of Windows, unless the table names a code page of its own."""
    data = table.path.read_bytes()
    if data[29:30] not in (b"\x00", b"\x03", b"\x57"):
        return None
    try:
        data[int.from_bytes(data[8:10], "little") :].decode()
    except UnicodeDecodeError:
        return "1252"
    return "UTF-8"


def _geopackage(folder: Path, file: InputFile) -> str:
    """Refuse virtual tables, which can read other files, and layers that are views, which may never end."""
    shutil.copyfile(file.path, target := folder / "layer.gpkg")
    if unsaved := side_files.part(file, ".gpkg-wal"):
        shutil.copyfile(unsaved.path, folder / "layer.gpkg-wal")
    try:
        with closing(sqlite3.connect(target)) as database:
            tables = dict(database.execute("select lower(name), sql from sqlite_master where type = 'table'"))
            if any(not _PLAIN_TABLE.fullmatch(sql) for sql in tables.values()):
                raise _points_elsewhere(file)
            if not {"gpkg_contents", "gpkg_spatial_ref_sys"} <= tables.keys():
                raise damaged(file)
            views = {name for (name,) in database.execute("select lower(name) from sqlite_master where type = 'view'")}
            layers = {name for (name,) in database.execute("select lower(table_name) from gpkg_contents")}
            if used := sorted(name for name in views if name in layers or name.startswith(("gpkg", "rtree"))):
                raise refusal("unreadable_file", Message("layers.view", name=used[0]), file=file.name)
            systems = database.execute("select * from gpkg_spatial_ref_sys").fetchall()
    except (sqlite3.Error, UnicodeError, TypeError):
        raise damaged(file) from None
    if any(_NAMES_A_FILE.search(str(cell).encode()) for row in systems for cell in row[4:5] + row[6:]):
        raise _points_elsewhere(file)
    return str(target)


def _check_geojson(file: InputFile, path: Path) -> None:
    """Allow a crs only as a name or a code. GDAL would download one of the type link."""
    with path.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        ends = [found.end() for found in _CRS_WORD.finditer(data)]
        following = {data[end : end + 300] for end in ends}
    if not all(_is_harmless(text.decode(errors="replace").lstrip()) for text in following):
        raise _points_elsewhere(file)


def _is_harmless(after_crs: str) -> bool:
    if after_crs.startswith((",", "]", "}")) or re.match(r':\s*(?:null|"|\d)', after_crs):
        return True  # an attribute with that name or value
    try:
        crs = json.JSONDecoder().raw_decode(after_crs.removeprefix(":").lstrip())[0]
    except (ValueError, RecursionError):
        return False
    match crs:
        case {"type": "name", "properties": {"name": str(name), **more}, **rest}:
            return not more and not rest and bool(_CRS_NAME.fullmatch(name))
        case {"type": "EPSG", "properties": {"code": code, **more}, **rest}:
            return not more and not rest and str(code).isdecimal()
    return False
