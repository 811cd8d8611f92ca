"""Select files by patterns of their names."""

import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from faalkans.core import InputFile, is_ignored, side_files


def matching(files: Iterable[InputFile], patterns: str | Sequence[str]) -> list[InputFile]:
    """Select the files that match a pattern, in any letter case, and sort them so that 2 comes before 10."""
    wanted = [each.lower().replace("\\", "/") for each in ([patterns] if isinstance(patterns, str) else patterns)]

    def matches(name: str) -> bool:
        # A name such as "breaks [2020].csv" is no pattern for itself.
        return not is_ignored(name) and any(name == each or fnmatchcase(name, each) for each in wanted)

    return sorted((file for file in files if any(map(matches, _names(file)))), key=_natural_order)


def _names(file: InputFile) -> list[str]:
    """Give the name of a file. A shapefile also answers to that of its attribute table."""
    table = side_files.part(file, ".dbf")
    return [each.inner_name.lower() for each in (file, table) if each]


def _natural_order(file: InputFile) -> tuple[list[str], str]:
    # Without the suffix, "incidents.csv" comes before "incidents (2).csv".
    stem = file.inner_name.lower().removesuffix(file.suffix)
    return [part.zfill(30) if part.isdecimal() else part for part in re.split(r"(\d+)", stem)], file.name
