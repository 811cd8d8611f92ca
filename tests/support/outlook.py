"""Synthetic registers of row-level files, made straight from their counts and lengths."""

import random
from itertools import product

import polars as pl

from faalkans.core.input_file import InputFile
from faalkans.frequencies import computing
from faalkans.settings import Settings
from faalkans.sources.config import Source, SourceConfig
from faalkans.tables.frequencies import CELLS
from support import PROJECT
from support import sources as row_sources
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


def sparse_register():
    """A seeded source "demo" of row-level files, by material, diameter and decade. Many cells are short or absent."""
    chance, lengths, incidents = random.Random(16), [], []
    materials = ("asbestos_cement", "grey_cast_iron", "ductile_iron", "steel", "pe", "pvc")
    for material, mm, laid in product(materials, (50, 110, 160, 300, 500, 900), range(1935, 2010, 10)):
        if chance.random() < 0.7:
            km = 10 ** chance.uniform(-0.5, 2)
            lengths.append(f"2020,{material},{mm},{laid},{km:.3f}")
            incidents += [f"2020,{material},{mm},{laid}"] * int(km * chance.expovariate(8) + chance.expovariate(1))
    header = "year,material,diameter_mm,install_year"
    files = {
        "incidents": row_sources.csv(header, *incidents),
        "lengths": row_sources.csv(f"{header},length_km", *lengths),
    }
    return row_register(files)


def row_register(files, medium="water", **config):
    """A source "demo" of these row-level files, and its cells."""
    source = Source("demo", SourceConfig.model_validate({"medium": medium} | config), _ANY_FILE, {"summary": ()})
    return source, row_sources.load(f'medium = "{medium}"', **files).tables["cells"]


def national(name="ustore"):
    source = shipped(name)
    return source, load(source).tables["cells"]


def computed(*registers, **method):
    sources, cells = zip(*registers, strict=True)
    return computing.compute(sources, pl.concat(cells), Settings(method=method))
