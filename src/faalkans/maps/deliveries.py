"""Turn the pipes of a KLIC delivery into lines with the register's words. The mappings are model-labelled."""

import re
from functools import cache, lru_cache

import numpy as np
import polars as pl
import shapely

from faalkans.core import Finding, InputFile
from faalkans.maps import imkl
from faalkans.maps.finding import Lines
from faalkans.maps.imkl import Pipe
from faalkans.messages import Message
from faalkans.reading.cell_text import tokens, word
from faalkans.reading.results import first_few
from faalkans.reading.words import word_list
from faalkans.tables.columns import UNKNOWN
from faalkans.tables.maps import CASING, DISUSED, IN_USE, PIPES_FILE, PROJECTED
from faalkans.tables.vocabulary import GAS_DISTRIBUTION, GAS_TRANSMISSION, WATER

_HIGHEST_DISTRIBUTION_BAR = 16
_DANGEROUS = "buisleidingGevaarlijkeInhoud"
_BY_THEME = {
    "water": WATER,
    "gasLageDruk": GAS_DISTRIBUTION,
    "gasHogeDruk": GAS_DISTRIBUTION,
    "rioolVrijverval": "gravity_sewer",
    "rioolOnderOverOfOnderdruk": "sewer_pressure",
    "warmte": "district_heating",
    _DANGEROUS: "dangerous_contents",
    "petrochemie": "petrochemical",
}
_BY_KIND = {"Waterleiding": WATER, "Rioolleiding": "sewer_pressure", "ThermischePijpleiding": "district_heating"}
"""For a pipe whose theme says nothing."""
_CABLE_THEMES = ("datatransport", "laagspanning", "middenspanning", "hoogspanning", "landelijkHoogspanningsnet")
_MATERIALS = {
    word(code): material
    for material, codes in {
        "steel": "steel blackSteel galvanizedSteel St-St St-Pur-PE gradeA gradeB",
        "pe": "PE HDPE HPE polyetheen",
        "pvc": "PVC PVC-U PVCBV SPVC CPVC",
        "asbestos_cement": "asbestos asbestos-cement",
        "grey_cast_iron": "grijsGietijzer",
        "cast_iron": "castIron",
        "ductile_iron": "nodulairGietijzer",
        "copper": "koper",
    }.items()
    for code in codes.split()
}
_LABEL = re.compile(r"(?i)\W*(?:dn|ø)? ?\d[\d.,x]* ?(?:mm )?([a-z]+)\b.*|([a-z]+) ?(?:dn|ø)? ?\d+\b.*")
"""A size and then a word, or the other way round. In any other text, 'St' may as well be part of a street's name."""
_ID = re.compile(r"nl\.imkl-([A-Za-z]{1,3}\d{1,6})\.")
_SCHEMA = pl.Schema(
    dict.fromkeys(("id", "owner", "medium", "status", "material"), pl.String())
    | dict.fromkeys(("diameter_mm", "pressure_bar"), pl.Float64())
    | {"row": pl.Int64()}
)


def read(file: InputFile) -> tuple[list[Lines], list[Finding]]:
    """Give the lines of each delivery in a file, in RD New. `row` numbers the pipes of a delivery."""
    networks = imkl.read_networks(file)
    in_use = [pipe for pipes in networks for pipe in pipes if pipe.kind in imkl.PIPES and _status(pipe) == IN_USE]
    findings = []
    if lineless := [pipe for pipe in in_use if pipe.missing_links]:
        message = Message("maps.klic.no_line", count=len(lineless), ids=_listed(lineless))
        findings.append(Finding("warning", "pipe_without_line", message, file=file.name))
    if wrong := [pipe for pipe in in_use if _sizes(pipe) != (pipe.diameter_mm, pipe.pressure_bar)]:
        message = Message("maps.klic.impossible", count=len(wrong), ids=_listed(wrong))
        findings.append(Finding("warning", "impossible_size", message, file=file.name))
    return [_as_lines(pipes) for pipes in networks], findings


def _listed(pipes: list[Pipe]) -> list[object]:
    """List ids for a message. One with a space or an unusual sign might be free text, so it is not shown."""
    return first_few([pipe.id if re.fullmatch(r"nl\.imkl-[\w.-]{1,100}", pipe.id) else "?" for pipe in pipes])


def _as_lines(pipes: list[Pipe]) -> Lines:
    rows = [
        (pipe.id, owner(pipe), medium(pipe), _status(pipe), material(pipe), *_sizes(pipe), row)
        for row, pipe in enumerate(pipes, 1)
    ]
    of_line = np.repeat(np.arange(len(pipes)), [len(pipe.lines) for pipe in pipes])
    table = pl.DataFrame(rows, schema=_SCHEMA, orient="row")[of_line]
    if not (lines := [line for pipe in pipes for line in pipe.lines]):
        return Lines(table, np.empty(0, object))
    indices = np.repeat(np.arange(len(lines)), list(map(len, lines)))
    return Lines(table, shapely.linestrings(np.concatenate(lines), indices=indices))


def owner(pipe: Pipe) -> str | None:
    return found[1] if (found := _ID.match(pipe.id)) else None


def medium(pipe: Pipe) -> str:
    if pipe.kind in imkl.CASINGS:
        return CASING
    if pipe.kind in imkl.CABLES or (pipe.kind == "Overig" and pipe.theme in _CABLE_THEMES):
        return "cable"
    by_theme = _BY_THEME.get(pipe.theme or "")
    if pipe.product == "naturalGas" or by_theme == GAS_DISTRIBUTION:
        is_high = pipe.theme == _DANGEROUS or (_sizes(pipe)[1] or 0) > _HIGHEST_DISTRIBUTION_BAR
        return GAS_TRANSMISSION if is_high else GAS_DISTRIBUTION
    return by_theme or _BY_KIND.get(pipe.kind, "unspecified")


def material(pipe: Pipe) -> str:
    code = word(pipe.material or "")
    if code in ("", "onbekend", UNKNOWN):
        return _material_in_label(pipe.label or "")
    return "concrete" if code.endswith("concrete") else _MATERIALS.get(code, "other")


@lru_cache(maxsize=4096)
def _material_in_label(label: str) -> str:
    """Take the material that stands beside the size, unless the label names another too."""
    words, found = _label_words(), _LABEL.fullmatch(label)
    named = words.get(word(found[1] or found[2])) if found else None
    others = {words[each] for each in tokens(label) if each in words} - {named}
    return named if named and not others else UNKNOWN


@cache
def _label_words() -> dict[str, str]:
    listed = word_list("values")["material"]
    return {word(each): name for name, spellings in listed.items() for each in (name, *spellings)} | _MATERIALS


def _status(pipe: Pipe) -> str:
    return pipe.status if pipe.status in (DISUSED, PROJECTED) else IN_USE


def _sizes(pipe: Pipe) -> tuple[float | None, float | None]:
    return _possible(pipe.diameter_mm, "diameter_mm"), _possible(pipe.pressure_bar, "pressure_bar")


@lru_cache(maxsize=4096)
def _possible(value: float | None, name: str) -> float | None:
    column = PIPES_FILE[name]
    return value if value is not None and (column.minimum or 0) <= value <= (column.maximum or np.inf) else None
