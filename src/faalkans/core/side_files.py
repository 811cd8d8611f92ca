"""Keep together the files that are one input: a shapefile, a File Geodatabase, a GeoPackage that is still open."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from faalkans.core import digests
from faalkans.core.input_file import InputFile

_OF_GEODATABASE = re.compile(r"(.+?\.gdb)/[^/]+", re.IGNORECASE)
_OF_GEOPACKAGE = re.compile(r"(.+\.gpkg)(?:-wal)?", re.IGNORECASE)
_OF_SHAPEFILE = re.compile(r"(.+?)\.(?:shp\.xml|shp|dbf|shx|prj|cpg|cst|qpj|qix|qmd|qml|sbn|sbx|fix|ain|aih|lyr)")


@dataclass(frozen=True)
class Bundle(InputFile):
    """Several files as one input. Its checksum covers them all, so a changed side file changes every cache key."""

    parts: tuple[InputFile, ...]


def part(file: InputFile, suffix: str) -> InputFile | None:
    """Find the part with this suffix. A single file is its own only part."""
    return next((each for each in parts(file) if each.suffix == suffix), None)


def parts(file: InputFile) -> tuple[InputFile, ...]:
    return file.parts if isinstance(file, Bundle) else (file,)


def bundled(files: Iterable[InputFile]) -> list[InputFile]:
    """Replace the files that belong together by one `Bundle`, named after the .shp, the .gpkg or the .gdb folder."""
    groups: dict[tuple[str, str], list[InputFile]] = {}
    for file in files:
        groups.setdefault(_group(file), []).append(file)
    return [file for (kind, name), group in groups.items() for file in _as_one(kind, name, group)]


def _group(file: InputFile) -> tuple[str, str]:
    if isinstance(file, Bundle):
        return "single", file.name
    if found := _OF_GEODATABASE.fullmatch(file.inner_name):
        return "folder", file.name.removesuffix(file.inner_name) + found[1]
    if found := _OF_GEOPACKAGE.fullmatch(file.name):
        return "geopackage", found[1]
    if found := _OF_SHAPEFILE.fullmatch(file.name.lower()):
        return "shapefile", found[1]
    return "single", file.name


def _as_one(kind: str, name: str, group: list[InputFile]) -> list[InputFile]:
    by_suffix = {file.suffix: file for file in group}
    if kind == "folder":
        main = group[0] if ".gdbtable" in by_suffix else None
    elif len(group) == 1 or len(by_suffix) < len(group):  # the latter: names that differ only in case
        main = None
    else:
        main = by_suffix.get(".gpkg") or by_suffix.get(".shp") or by_suffix.get(".dbf")
    if main is None:
        return group
    checksum = digests.of_values(sorted((file.name, file.sha256) for file in group))
    size = sum(file.size for file in group)
    return [Bundle(name if kind == "folder" else main.name, main.path, checksum, size, tuple(group))]
