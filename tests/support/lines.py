"""Synthetic dikes and pipes, drawn by hand."""

import numpy as np
import polars as pl
import shapely

from faalkans.maps.finding import Lines, find_rows
from faalkans.settings.maps import MapSettings

DIKE = {"trajectory": "T", "norm": 1e-3, "dike_type": "primary"}
PIPE = {"owner": "A", "medium": "water", "material": "pe", "diameter_mm": 110.0, "pressure_bar": None}


def dike(*points, **attributes):
    return points, DIKE | attributes


def pipe(*points, **attributes):
    return points, PIPE | attributes


def lines(drawn, defaults):
    table = pl.DataFrame([defaults, *(attributes for _, attributes in drawn)], infer_schema_length=None)[1:]
    return Lines(table, np.array([shapely.LineString(points) for points, _ in drawn], dtype=object))


def find(dikes, pipes, **settings):
    """Find the rows, and require that the account balances."""
    found = find_rows(lines(dikes, DIKE), lines(pipes, PIPE), MapSettings(**settings))
    assert found.account["balanced"].all(), found.account
    return found
