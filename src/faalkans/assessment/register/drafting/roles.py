"""Tell what a file in raw_data/crossings holds, from its fields and its name."""

import glob
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from faalkans import reading
from faalkans.assessment.register.config import ROLES, RegisterConfig
from faalkans.core import InputFile, Refused
from faalkans.maps import features, ids
from faalkans.reading.formats import archives, detection, layer_copies, layers
from faalkans.reading.formats.layers import Layer
from faalkans.reading.layout import headers
from faalkans.reading.recipe import Recipe
from faalkans.sources.drafting.evidence import hints_at
from faalkans.tables.maps import DETAILS_FILE, DIKES_FILE, PIPES_FILE

LAYER_ROLES = {"dikes": DIKES_FILE, "pipes": PIPES_FILE}
_OF_DAMO = ("soortreferentielijn", "typewaterkering", "soortrefer", "typewaterk")
_NATIONAL = (("traject_id", "norm_og", "norm_sw"), ("traject-id", "ondergrens", "signalerin"))
_SHAPEFILE_NAME = 10


@dataclass(frozen=True)
class Part:
    """A layer of lines in a map file."""

    name: str
    """As source.toml selects it."""
    role: str | None
    """None if it is not clear."""
    fields: tuple[str, ...]

    @property
    def is_national(self) -> bool:
        """Tell whether these are the national trajectories (NBPW), which are all primary."""
        short = [field[:_SHAPEFILE_NAME] for field in self.fields]
        return any(all(headers.find(field, short) for field in fields) for fields in _NATIONAL)


@dataclass(frozen=True)
class Contents:
    parts: tuple[Part, ...]
    key: str | None = None
    """The key that chooses among the parts, if the file has more than one layer: layer or members."""

    def of_role(self, role: str | None) -> list[str]:
        return [part.name for part in self.parts if part.role == role]


def contents_of(file: InputFile) -> Contents:
    """List the layers of lines in a map file. Raise `Refused` if it cannot be opened."""
    detection.refuse_large(file)
    if archives.is_zipped(file):
        members = list(filter(detection.is_map, detection.unpacked(file, Recipe())))
        if len(members) == 1:
            return _layers_of(members[0], file.basename)
        inside = [(member, _layers_of(member, file.basename).parts) for member in members]
        return Contents(tuple(_as_one(member, parts) for member, parts in inside if parts), "members")
    return _layers_of(file)


def _layers_of(file: InputFile, archive: str = "") -> Contents:
    if (format_ := layer_copies.format_of(file)) is None:
        raise layer_copies.damaged(file)
    found = layers.open_layers(file, format_, Recipe(), geometry=True)
    # The name of a file with several layers says little about any one of them.
    outer = [file.basename, archive] if len(found) == 1 else []
    parts = []
    for layer in filter(_has_lines, found):
        fields = tuple(map(str, layer.info["fields"]))
        parts.append(Part(layer.name or file.basename, _role(fields, [layer.name or "", *outer]), fields))
    return Contents(tuple(parts), "layer" if len(found) > 1 else None)


def _as_one(member: InputFile, parts: Sequence[Part]) -> Part:
    roles = {part.role for part in parts}
    return Part(glob.escape(member.basename), roles.pop() if len(roles) == 1 else None, parts[0].fields)


def _has_lines(layer: Layer) -> bool:
    kind = str(layer.info["geometry_type"])
    if "Unknown" in kind or "Collection" in kind:
        wkb = layer.read(geometry=True).wkb
        return wkb is not None and len(features.single_lines(features.geometries(layer, wkb))[0]) > 0
    return "Line" in kind or "Curve" in kind


def _role(fields: Sequence[str], names: Sequence[str]) -> str | None:
    """Go by the fields, and else by the names. Where they contradict each other, nothing is clear."""
    known = {role: headers.candidates(fields, table, Recipe()).keys() for role, table in LAYER_ROLES.items()}
    signs = {
        "dikes": "norm" in known["dikes"] or any(headers.find(field, fields) for field in _OF_DAMO),
        "pipes": bool({"medium", "diameter_mm", "pressure_bar"} & known["pipes"]),
    }
    by_fields = {role for role, sign in signs.items() if sign}
    by_name = {role for role in LAYER_ROLES for name in names if hints_at("files", role, name)}
    roles = by_fields & by_name if by_fields and by_name else by_fields or by_name
    return roles.pop() if len(roles) == 1 else None


def table_roles(file: InputFile, config: RegisterConfig) -> list[str]:
    """List the sections that could read a table. Only if there is one is its role clear."""
    if _has_sheet(file, "details"):  # An exported workbook has sheets that fit the other sections too.
        return ["details"]
    fitting = [role for role in ROLES if _fits(file, role, getattr(config, role))]
    if "paths" in fitting:
        return ["paths"]
    with suppress(Refused):
        text = reading.read_text(file, DETAILS_FILE, _without_questions(config.details))
        header = headers.candidates(text.headers, DETAILS_FILE, config.details)["id"][0]
        if ids.parts(text.frame[header])["digest"].is_not_null().any():
            return ["details"]
        return fitting or ["crossings", "details"]
    return fitting


def _has_sheet(file: InputFile, name: str) -> bool:
    with suppress(Refused):
        return any(grid.sheet == name for grid in detection.open_grids(file, Recipe()))
    return False


def _fits(file: InputFile, role: str, recipe: Recipe) -> bool:
    with suppress(Refused):
        text = reading.read_text(file, ROLES[role], _without_questions(recipe))
        # Nearly every column of a tank may be left out, so its id alone proves nothing.
        return len(headers.candidates(text.headers, ROLES[role], recipe)) > 2
    return False


def _without_questions(recipe: Recipe) -> Recipe:
    return recipe.model_copy(update={"undecided": {}})
