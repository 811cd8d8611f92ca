"""Read one layer of dikes or pipes: its attributes through the general reader, and its lines in the working system."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
import pyarrow as pa

from faalkans import reading
from faalkans.assessment.register.config import MapRecipe
from faalkans.assessment.register.own_words import with_own_words
from faalkans.core import Finding, InputFile, Refused, refusal
from faalkans.maps import features
from faalkans.maps.coordinates import System
from faalkans.maps.finding import Lines
from faalkans.messages import Message
from faalkans.reading import StandardTable
from faalkans.reading.cell_text import quoted, word
from faalkans.reading.formats.layers import FIRST_ROW, Layer
from faalkans.reading.layout import attributes, headers
from faalkans.reading.layout.text_table import refuse_open_questions
from faalkans.reading.recipe import Codes
from faalkans.reading.results import ROW, first_few, in_part
from faalkans.tables.columns import Table
from faalkans.tables.maps import DIKES_FILE

_EMPTY_IN_A_GIS = ["-9999", "-99999"]
_COUNTERS = ("fid", "objectid")
_EXAMPLES = {"trajectory": "16-1", "norm": "1/300", "dike_type": "primary", "medium": "water"}
_DAMO_FIELDS, _DAMO_NAMES, _DAMO_LINE = ("code", "categorie"), ("naam", "code"), "soortreferentielijn"


@dataclass(frozen=True)
class ReadLayer:
    standard: StandardTable
    """One row per feature that `keep` and `drop` leave, with the findings."""
    lines: Lines
    """Their lines, with `row` and the columns that the layer gives."""


def read_layers(file: InputFile, table: Table, recipe: MapRecipe, codes: Codes, system: System) -> list[ReadLayer]:
    recipe = recipe.for_file(file)
    refuse_open_questions(file, table, recipe)
    recipe = recipe.model_copy(update={"missing": [*recipe.missing, *_EMPTY_IN_A_GIS]})
    layers = features.open_layers(file, recipe, table.name)
    read = []
    for layer in layers:
        try:
            read.append(_read(layer, table, recipe, codes, system))
        except Refused as refused:
            if len(layers) == 1 or layer.name is None:
                raise
            raise Refused(*(in_part(finding, layer.name) for finding in refused.findings)) from None
    return read


def _read(layer: Layer, table: Table, recipe: MapRecipe, codes: Codes, system: System) -> ReadLayer:
    file, content = layer.file, layer.read(geometry=True)
    shapes = np.empty(0, object) if content.wkb is None else features.geometries(layer, content.wkb)
    lines, place = features.single_lines(shapes)
    if not len(lines):
        raise refusal("no_lines", Message("maps.layer.no_lines", count=content.attributes.num_rows), file=file.name)
    try:
        lines, findings = system.take(file, lines, content.crs, recipe.crs, table.name)
    except Refused as refused:
        raise Refused(*refused.findings, *_faults(file, content.attributes, table, recipe, codes)) from None
    standard = _standardise(file, content.attributes, table, recipe, codes)

    rows = pl.DataFrame({ROW: place + FIRST_ROW}, schema={ROW: pl.Int64})
    kept = rows[ROW].is_in(standard.frame[ROW].implode())
    given = standard.frame.select(ROW, *(name for name in standard.frame.columns if name in standard.present))
    if "own_material" in standard.frame:
        given = given.with_columns(standard.frame["own_material"])
    of_lines = rows.filter(kept).join(given, on=ROW, how="left", maintain_order="left")
    findings += _without_lines(standard, rows, is_dike=table is DIKES_FILE)
    return ReadLayer(
        replace(standard, findings=[*standard.findings, *findings]), Lines(of_lines, lines[kept.to_numpy()])
    )


def _faults(file: InputFile, values: pa.Table, table: Table, recipe: MapRecipe, codes: Codes) -> tuple[Finding, ...]:
    """Find what else would refuse the layer, so that one round of `check` lists it all."""
    try:
        _standardise(file, values, table, recipe, codes)
    except Refused as refused:
        return refused.findings
    return ()


def _standardise(file: InputFile, values: pa.Table, table: Table, recipe: MapRecipe, codes: Codes) -> StandardTable:
    values = attributes.with_whole_names(values, table, recipe)
    findings: list[Finding] = []
    if table is DIKES_FILE:
        recipe, findings = _for_damo(file, values, recipe)
    _refuse_absent_columns(file, values.column_names, table, recipe)
    text = attributes.text_of(file, values, table, recipe)
    standard = reading.standardise(text, table, recipe, codes)
    # A GIS has many fields with short names, and only those that could change a verdict are worth a refusal.
    deciding = replace(table, columns=tuple(each for each in table.columns if each.name not in ("id", "name")))
    reading.refuse_near_headers(standard, deciding, recipe)
    if unused := [repr(header[:60]) for header in standard.unused_headers if header.lower() not in _COUNTERS]:
        message = Message("register.unread_columns", count=len(unused), headers=first_few(unused, 30))
        findings.append(Finding("note", "unread_columns", message, file=file.name))
    standard = replace(standard, findings=[*standard.findings, *findings])
    return standard if table is DIKES_FILE else with_own_words(standard, text)


def _for_damo(file: InputFile, values: pa.Table, recipe: MapRecipe) -> tuple[MapRecipe, list[Finding]]:
    """Let DAMO's name or code stand in for a trajectory, and warn that its line is the edge of the crest."""
    names, findings = values.column_names, []
    found = headers.candidates(names, DIKES_FILE, recipe)
    is_damo = all(headers.find(field, names) for field in _DAMO_FIELDS)
    if is_damo and "trajectory" not in found and headers.named(recipe, DIKES_FILE["trajectory"]) is None:
        stand_ins = [header for field in _DAMO_NAMES for header in headers.find(field, names)]
        recipe = recipe.model_copy(update={"columns": recipe.columns | {"trajectory": stand_ins}})
        message = Message("maps.dikes.damo_name", header=stand_ins[0])
        findings.append(Finding("note", "trajectory_from_name", message, file=file.name))
    for header in headers.find(_DAMO_LINE, names) if "offset_m" not in found else ():
        if any(word(str(kind)).startswith(("buiten", "binnen")) for kind in values[header].unique().to_pylist()):
            findings.append(Finding("warning", "crest_edge", Message("maps.dikes.edge"), file=file.name, column=header))
    return recipe, findings


def _refuse_absent_columns(file: InputFile, names: list[str], table: Table, recipe: MapRecipe) -> None:
    """Refuse a layer without a required column. A layer often has one value for all, so offer `defaults` too."""
    found = headers.candidates(names, table, recipe)
    absent = [each for each in table.columns if each.required and each.name not in found]
    listed = first_few([repr(name[:40]) for name in names], 30)
    messages = [
        Message(
            "maps.layer.absent_column",
            column=column.name, section=table.name, example=quoted(_EXAMPLES[column.name]), names=listed,
        )
        for column in absent
        if not headers.named(recipe, column)
    ]  # fmt: skip
    if messages:
        raise Refused(*(Finding("error", "missing_column", message, file=file.name) for message in messages))


def _without_lines(standard: StandardTable, rows: pl.DataFrame, *, is_dike: bool) -> list[Finding]:
    """Report the features that gave no line. Without a stretch of dike, all its pipes would go unseen."""
    others = standard.frame.select(ROW, "id").join(rows, on=ROW, how="anti", maintain_order="left")
    if others.is_empty():
        return []
    listed = first_few([f"{row} ({id_[:40]})" if id_ else str(row) for row, id_ in others.head(11).rows()])
    message, name = Message("maps.layer.other_features", count=others.height, rows=listed), standard.file.name
    if is_dike:
        return [Finding("hold", "no_line", message, file=name, key=f"no_line:{name}:{standard.file.sha256}")]
    return [Finding("warning", "no_line", message, file=name)]
