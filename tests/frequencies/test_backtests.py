"""The back-test, against figures computed apart from the product, and against a synthetic case by hand."""

import math
import tempfile
from pathlib import Path

import polars as pl
import pytest
from support import expected, needs_real_data, valid, write
from support.outlook import national
from support.sources import WATER, csv, input_files, real

from faalkans.core.cache import Cache
from faalkans.frequencies import backtests, computing
from faalkans.settings import Method, Settings
from faalkans.sources.discover import open_source
from faalkans.sources.rows.load import load_rows
from faalkans.tables.backtests import BACKTESTS


def backtested(source, result):
    ustore, its_cells = national()
    cells = pl.concat([its_cells, result.tables["cells"]])
    frequencies = computing.compute([ustore, source], cells, Settings()).tables["frequencies"]
    past = result.tables["incident_counts"], result.tables["exposures"]
    return valid(backtests.compute([ustore, source], frequencies, *past, Method()), BACKTESTS)


@needs_real_data
@pytest.mark.parametrize("name", ["kitchener", "phmsa_gas_distribution"])
def test_the_real_sources(name):
    key = ("breakdown", "horizon_years", "cells", "method")
    rows = backtested(*real(name)).with_columns(pl.col(pl.Float64).fill_null(math.nan))
    found = {tuple(str(row[part]) for part in key): row for row in rows.to_dicts()}
    wanted = {tuple(row[part] for part in key): row for row in expected("backtests.csv") if row["source"] == name}
    assert found.keys() == wanted.keys()
    for each, row in wanted.items():
        figures = {column: float(text or "nan") for column, text in row.items() if column not in ("source", *key)}
        assert {column: found[each][column] for column in figures} == pytest.approx(figures, rel=1e-5, nan_ok=True), (
            each
        )


def synthetic(counts, toml=""):
    """The back-test of 100 km of pvc with these incidents, a year each."""
    years = dict(enumerate(counts, 2010))
    files = {
        "source.toml": WATER + toml,
        "incidents.csv": csv("year,material", *(f"{year},pvc" for year, count in years.items() for _ in range(count))),
        "lengths.csv": csv("year,material,length_km", *(f"{year},pvc,100" for year in years)),
    }
    with tempfile.TemporaryDirectory() as name:
        source, _ = open_source("own", input_files(write(Path(name) / "own", files).iterdir()))
        return backtested(source, load_rows(source, Method(), Cache(Path(name) / "cache")))


def test_one_forecast_by_hand():
    """100 a year, then 135. Poisson's interval ends near 122, and the outlook's near 159."""
    rows = synthetic([100] * 5 + [135]).filter(cells="10+")
    assert rows.select("method", "horizon_years", "forecasts", "observed", "coverage", "above", "too_low").rows() == [
        ("assessed", 1, 1, 135, None, None, 1),
        ("outlook", 1, 1, 135, 1, 0, 1),
        ("plain", 1, 1, 135, 0, 1, 1),
    ]
    assert rows["predicted"].to_list() == pytest.approx([100] * 3)
    assert rows["deviance"].to_list() == pytest.approx([11.028] * 3, abs=1e-3)


def test_a_source_with_a_reference_is_tested_with_it():
    """The national rate of all pvc is 0.03 per km and year, and this source had 5 incidents in 500."""
    rows = synthetic([1] * 6, 'reference = "ustore"\n').filter(cells="all")
    national_rate = national()[1].filter(breakdown="material", material="pvc")["printed_frequency"].item()
    assert dict(rows.select("method", "predicted").rows()) == pytest.approx(
        {"plain": 1, "outlook": 600 / (500 + 1 / national_rate), "assessed": 100 * national_rate}
    )


def test_too_few_years_give_no_row_and_no_incidents_no_outlook():
    assert synthetic([3] * 5).is_empty()
    assert set(synthetic([0] * 5 + [2])["method"]) == {"plain", "assessed"}
