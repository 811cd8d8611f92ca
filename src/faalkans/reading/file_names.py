"""Select files by patterns of their names, and keep a shapefile's files together."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from faalkans.core import InputFile, is_ignored

_OF_SHAPEFILE = re.compile(r"(.*?)(\.(?:shp\.xml|shp|dbf|shx|prj|cpg|cst|qpj|qix|qmd|qml|sbn|sbx|fix|ain|aih|lyr))")


@dataclass(frozen=True)
class Shapefile(InputFile):
    """The files of a shapefile as one input. It has the name of the .shp, or else the .dbf, and a checksum of all."""

    parts: tuple[InputFile, ...]

    def part(self, suffix: str) -> InputFile | None:
        return next((each for each in self.parts if each.suffix == suffix), None)


def join_shapefiles(files: Iterable[InputFile]) -> list[InputFile]:
    """Replace the files of each shapefile by one `Shapefile`."""
    result: list[InputFile] = []
    by_stem: dict[str, dict[str, InputFile]] = {}
    for file in files:
        name = _OF_SHAPEFILE.fullmatch(file.name.lower())
        if isinstance(file, Shapefile) or not name or name[2] in by_stem.get(name[1], ()):
            result.append(file)
        else:
            by_stem.setdefault(name[1], {})[name[2]] = file
    for by_suffix in by_stem.values():
        parts = tuple(by_suffix[suffix] for suffix in sorted(by_suffix))
        if main := by_suffix.get(".shp") or by_suffix.get(".dbf"):
            checksum = hashlib.sha256("".join(each.sha256 for each in parts).encode()).hexdigest()
            result.append(Shapefile(main.name, main.path, checksum, sum(each.size for each in parts), parts))
        else:
            result += parts
    return result


def matching(files: Iterable[InputFile], patterns: str | Sequence[str]) -> list[InputFile]:
    """Select the files that match a pattern, in any letter case, and sort them so that 2 comes before 10."""
    wanted = [each.lower().replace("\\", "/") for each in ([patterns] if isinstance(patterns, str) else patterns)]

    def matches(name: str) -> bool:
        # A name such as "breaks [2020].csv" is no pattern for itself.
        return not is_ignored(name) and any(name == each or fnmatchcase(name, each) for each in wanted)

    return sorted((file for file in files if any(map(matches, _names(file)))), key=_natural_order)


def _names(file: InputFile) -> list[str]:
    table = file.part(".dbf") if isinstance(file, Shapefile) else None
    return [each.inner_name.lower() for each in (file, table) if each]


def _natural_order(file: InputFile) -> tuple[list[str], str]:
    # Without the suffix, "incidents.csv" comes before "incidents (2).csv".
    stem = file.inner_name.lower().removesuffix(file.suffix)
    return [part.zfill(30) if part.isdecimal() else part for part in re.split(r"(\d+)", stem)], file.name
