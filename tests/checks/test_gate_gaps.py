"""Gaps inside a year that looks whole. All data is synthetic."""

import datetime

import numpy as np
import polars as pl
import pytest
from support.sources import load

from faalkans.checks.gate import within_sources
from faalkans.settings.gate import Gate
from faalkans.tables import frames
from faalkans.tables.catalogue import TABLES

PIPES = [("pvc", 110, 1000, 36), ("pvc", 250, 1000, 36), ("asbestos_cement", 110, 700, 48), ("steel", 110, 500, 24)]
YEARS = range(2020, 2024)
INCIDENTS = pl.DataFrame(
    {"operator": operator, "date": datetime.date(year, n % 12 + 1, n % 28 + 1), "material": material, "diameter_mm": mm}
    for operator in ("North", "South")
    for year in YEARS
    for material, mm, _, count in PIPES
    for n in range(count)
)
LENGTHS = pl.DataFrame(
    {"operator": operator, "year": year, "material": material, "diameter_mm": mm, "length_km": km}
    for operator in ("North", "South")
    for year in YEARS
    for material, mm, km, _ in PIPES
)
LAST = (pl.col("operator") == "North") & (pl.col("date").dt.year() == 2023)
LAST_LENGTHS = (pl.col("operator") == "North") & (pl.col("year") == 2023)
CEMENT = pl.col("material") == "asbestos_cement"
SPRING = pl.col("date").dt.month().is_between(4, 7)


def holds(incidents, lengths=LENGTHS, toml=""):
    files = {"incidents_old": incidents.remove(LAST), "incidents_north": incidents.filter(LAST), "lengths": lengths}
    if "year" in lengths.columns:
        files |= {"lengths": lengths.remove(LAST_LENGTHS), "lengths_north": lengths.filter(LAST_LENGTHS)}
    tables = load(toml, **{name: frame.write_csv() for name, frame in files.items()}).tables
    return within_sources(tables.__getitem__, Gate())


@pytest.mark.parametrize(
    ("incidents", "said"),
    [
        (INCIDENTS.remove(LAST & CEMENT), "material asbestos_cement has 0 where its other years predict 48."),
        (INCIDENTS.remove(LAST, diameter_mm=250), "diameter"),
        (INCIDENTS.with_columns(pl.when(~LAST).then("material")), "unknown for 144 incidents"),
        (INCIDENTS.remove(LAST & SPRING), "In April to July 2023, operator 'North' has no incidents"),
    ],
)
def test_a_gap_in_one_file_is_held_once_and_names_the_file(incidents, said):
    (finding,) = holds(incidents)
    assert said in finding.message
    assert (finding.severity, finding.file) == ("hold", "raw_data/demo/incidents_north.csv")


def test_a_filter_is_held_against_an_inventory_too():
    inventory = LENGTHS.filter(year=2020).drop("year").with_columns(install_year=1970)
    (finding,) = holds(INCIDENTS.remove(LAST & CEMENT), inventory, "years = [2020, 2023]")
    assert "asbestos_cement has 0 where its other years predict 48." in finding.message


def test_a_material_that_was_replaced_and_months_that_are_declared_missing_pass():
    replaced = LENGTHS.with_columns(material=pl.when(LAST_LENGTHS & CEMENT).then(pl.lit("pe")).otherwise("material"))
    declared = replaced.with_columns(completeness=pl.when(LAST_LENGTHS).then(0.67).otherwise(1))
    assert holds(INCIDENTS.remove(LAST & (CEMENT | SPRING)), declared) == []


def test_months_that_are_empty_in_every_year_of_an_operator_are_its_season():
    assert holds(INCIDENTS.remove(SPRING, operator="North")) == []


def test_metres_in_one_file_name_that_file_and_are_no_gap():
    metres = LENGTHS.with_columns(pl.col("length_km") * pl.when(LAST_LENGTHS).then(1000).otherwise(1))
    files = {each.code: each.file for each in holds(INCIDENTS, metres)}
    assert files["length_jump"] == "raw_data/demo/lengths_north.csv" and "few_incidents_of_a_kind" not in files


def test_ordinary_sources_with_winters_and_seasons_are_seldom_held():
    random = np.random.default_rng(5)
    axes = {"source": range(100), "operator": (5, 40, 400), "year": range(2011, 2021), "month": range(1, 13)}
    rows = pl.DataFrame({"value": ["a", "b", "c"], "part": [0.6, 0.3, 0.1]})
    for name, values in axes.items():
        rows = rows.join(pl.DataFrame({name: values}), how="cross")
    source, year, month = rows["source"], rows["year"] - 2011, rows["month"] - 1
    weather = (
        random.gamma(16, 1 / 16, (100, 10, 12))[source, year, month] * random.gamma(100, 0.01, (100, 10))[source, year]
    )
    mean = (
        (rows["operator"] * rows["part"]).to_numpy() / 12 * (1 + 0.7 * np.cos(month.to_numpy() * np.pi / 6)) * weather
    )
    rows = rows.with_columns(incidents=random.poisson(mean), exposure=pl.col("operator") * pl.col("part"))
    dates = {"first_date": pl.date("year", 1, 1), "last_date": pl.date("year", 12, 31)}

    def table(name):
        if name == "operator_files":
            return frames.empty(TABLES[name])
        own = rows.filter(pl.col("incidents") > 0) if name == "operator_months" else rows
        sums = own.with_columns(detail=pl.lit("material")).group_by(TABLES[name].key)
        sums = sums.agg(pl.col("incidents", "exposure").sum()).with_columns(**dates, length_km="exposure", unknown=0)
        return frames.conform(sums, TABLES[name])

    findings = within_sources(table, Gate())
    for code in ("few_incidents_of_a_kind", "months_without_incidents"):
        assert len({each.source for each in findings if each.code == code}) <= 2
