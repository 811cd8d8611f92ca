"""Synthetic registers of row-level files, made straight from their counts and lengths."""

import polars as pl

from faalkans.core.input_file import InputFile
from faalkans.frequencies import computing
from faalkans.settings import Settings
from faalkans.sources.config import Source, SourceConfig
from faalkans.tables.frequencies import CELLS
from support import PROJECT
from support.cells import cell, rows_of
from support.summary import load, shipped

_CLASSES = {
    mm: {
        "diameter_class": f"{low}-{high}",
        "diameter_from_mm": low,
        "diameter_to_mm": high,
        "diameter_rule": "whole_mm",
    }
    for mm, low, high in ((110, 90, 124), (160, 125, 200), (300, 201, 400))
}
WORKED_EXAMPLE = {
    ("pe", 110.0): (30, 3000.0),
    ("pe", 300.0): (0, 500.0),
    ("steel", 110.0): (60, 1000.0),
    ("steel", 300.0): (6, 8.0),
}
"""The incidents and km of one year, by material and diameter: the example of the method page."""
_ANY_FILE = InputFile.of(PROJECT / "faalkans.toml", "raw_data/own/source.toml")


def register(figures, name="own", **config):
    """A source of one year, and its cells by material and by material and diameter."""
    materials = {}
    for (material, _), (incidents, km) in figures.items():
        so_far = materials.get(material, (0, 0))
        materials[material] = (so_far[0] + incidents, so_far[1] + km)
    rows = [cell(n, km, end=2010, material=material) for material, (n, km) in materials.items()] + [
        cell(n, km, end=2010, material=material, breakdown="material+diameter", **_CLASSES[mm])
        for (material, mm), (n, km) in figures.items()
    ]
    rows = [row | {"source": name, "mean_length_km": row["exposure"], "unknown_share": 0.0} for row in rows]
    source = Source(name, SourceConfig.model_validate({"medium": "water"} | config), _ANY_FILE, {"summary": ()})
    return source, rows_of(CELLS, rows)


def national(name="ustore"):
    source = shipped(name)
    return source, load(source).tables["cells"]


def computed(*registers, **method):
    sources, cells = zip(*registers, strict=True)
    return computing.compute(sources, pl.concat(cells), Settings(method=method))
