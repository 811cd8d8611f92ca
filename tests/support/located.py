"""Releases whose rows were found in lines, held in memory."""

import polars as pl

from faalkans.tables.crossings import CROSSING_PATHS, CROSSINGS
from support.assessment import GAS_MAIN, WATER_MAIN, table_of, tkp
from support.lines import dike, find, pipe
from support.report import release_of

X, Y = 200_000, 500_000
MARKUP = "</script><img src=x onerror=alert(1)>$& {id}'\""
PASSING = GAS_MAIN | {"pressure_bar": 0.1, "condition_statement": True}


def release_from(found, typed=(), change=lambda row: {}):
    """Assess found rows, each with the inputs that `change` gives it, and typed rows."""
    rows = [row | {"crossing_id": row["id"], "origin": "map"} | change(row) for row in found.rows.to_dicts()]
    crossings = table_of([{"synthetic": True} | row for row in (*rows, *typed)], CROSSINGS)
    dikes = found.trajectories.drop("length_m").with_columns(crs=pl.lit("EPSG:28992"))
    return release_of(crossings, table_of([], CROSSING_PATHS), shown=[], dikes=dikes)


def village():
    """Three synthetic dikes that run east, 1 km apart, and three typed rows.

    A main of 'Street' runs for 1,500 m along North, in 30 pieces: the one at x = 525 fails, and the rest is
    incomplete. A pipe of 'Cross' crosses North and South at x = 1,800. No pipe comes near Empty.
    """
    lines = {"North": Y, "South": Y - 1000, "Empty": Y - 2000}
    dikes = [dike((X, y), (X + 2000, y), trajectory=name, dike_type="regional") for name, y in lines.items()]
    pipes = [
        pipe((X, Y + 30), (X + 1500, Y + 30), owner="Street", diameter_mm=315.0),
        pipe((X + 1800, Y + 200), (X + 1800, Y - 1200), owner="Cross", diameter_mm=50.0),
    ]
    typed = [
        PASSING | {"crossing_id": "point", "x": X + 300.0, "y": Y - 500.0},
        tkp(19) | {"crossing_id": MARKUP, "owner": MARKUP, "trajectory": None, "x": X + 1000.0, "y": Y - 500.0},
        WATER_MAIN | {"crossing_id": "nowhere", "medium": "cable"},
    ]
    overloaded = {"strength_uc": 1.5}
    return release_from(find(dikes, pipes), typed, lambda row: overloaded if row["x"] == X + 525 else {})
