"""The gate within a source, on synthetic operator-years."""

import numpy as np
import polars as pl
import pytest

from faalkans.checks.gate import SOURCE_CHECKS, within_sources
from faalkans.settings.gate import Gate
from faalkans.tables import frames
from faalkans.tables.rows import OPERATOR_YEARS
from faalkans.warehouse.stored import InMemory


def operator(counts, km=1000, name="North", completeness=1, source="utility"):
    km, completeness = (np.broadcast_to(each, len(counts)).astype(float) for each in (km, completeness))
    columns = {"year": range(2001, 2001 + len(counts)), "incidents": counts, "length_km": km}
    table = pl.DataFrame(columns | {"exposure": km * completeness, "source": source, "operator": name})
    return frames.conform(table.with_columns(first_date=None, last_date=None), OPERATOR_YEARS)


def judged(years, **limits):
    return within_sources(InMemory(1, {"operator_years": years}).table, Gate(**limits))


def holds(*operators, **limits):
    findings = judged(pl.concat(operators), **limits)
    assert all(each.severity == "hold" and each.code in SOURCE_CHECKS for each in findings)
    assert len({each.key for each in findings}) == len(findings)
    return findings


def codes(*operators, **limits):
    return [each.code for each in holds(*operators, **limits)]


@pytest.mark.parametrize(("km", "held"), [(1200, False), (1201, True), (800, False), (799, True)])
def test_length_may_change_by_a_fifth(km, held):
    assert codes(operator([50, 50], [1000, km])) == ["length_jump"] * held
    assert codes(operator([50, 50], [1000, km]), max_length_jump=0.3) == []


@pytest.mark.parametrize(
    ("counts", "held"),
    [
        ([1000, 1000, 1000, 490], True),
        ([1000, 1000, 1000, 510], False),  # far beyond chance, but over half
        ([4, 5, 3, 0], False),  # under half, but within chance
        ([30, 25, 35, 0], True),
        ([100, 100, 100, 2000], False),  # one disastrous year
        ([100], False),
    ],
)
def test_a_thin_year_is_under_half_and_beyond_chance(counts, held):
    assert codes(operator(counts)) == ["few_incidents"] * held


WINTERS = [100, 150, 85, 125, 160, 90, 130, 105, 145, 95, 120]


@pytest.mark.parametrize(
    ("counts", "held"),
    [([*WINTERS, 54], 0), ([*WINTERS, 30], 1), ([115] * 11 + [54], 1), ([115] * 10 + [50, 50], 2)],
)
def test_a_mild_year_passes_only_where_ordinary_years_vary_that_much(counts, held):
    assert codes(operator(counts)) == ["few_incidents"] * held
    assert "few_incidents" in codes(operator(counts), max_year_spread=0)


def test_most_years_missing_are_all_held():
    assert codes(operator([100, 0, 0, 0, 0])) == ["few_incidents"] * 4


def test_every_failing_case_is_reported_however_many():
    assert len(holds(*(operator([50, 50], [1000, 1500], str(number)) for number in range(250)))) == 250


def test_a_year_that_is_declared_incomplete_passes():
    assert codes(operator([100, 100, 25], completeness=[1, 1, 0.25])) == []


def test_chance_allows_for_the_number_of_operator_years():
    thin = operator([12] * 9 + [2])
    assert codes(thin) == ["few_incidents"]
    assert codes(thin, *(operator([12] * 10, name=str(number)) for number in range(50))) == []


def test_a_gap_that_small_operators_hide_one_by_one_is_held():
    (finding,) = holds(*(operator([3, 3, 3, 0], 50, str(number)) for number in range(40)))
    assert "In 2004, the source has 0 incidents, where its other years predict 120" in finding.message


def test_ordinary_overdispersed_sources_are_seldom_held():
    random = np.random.default_rng(4)
    operators = [
        operator(random.poisson(mean * random.gamma(100, 0.01, 10)), mean * 20, str(mean), source=str(source))
        for source in range(100)
        for mean in (2, 10, 40, 150, 800)
    ]
    assert len({each.source for each in holds(*operators)}) <= 3


@pytest.mark.parametrize(
    ("other", "held"),
    [
        (operator([0, 0, 0], name="South"), True),
        (operator([0, 0, 0], 5, "South"), False),
        (operator([8, 12, 10], name="South"), False),
    ],
)
def test_an_operator_without_incidents_is_held_if_others_predict_many(other, held):
    assert codes(operator([100, 100, 100]), other) == ["silent_operator"] * held


def test_keys_outlast_a_new_year_but_not_other_figures():
    def keys(counts, km):
        return {each.key for each in holds(operator(counts, km), operator([0] * len(counts), name="South"))}

    first = keys([100, 10, 100], [1000, 1000, 1300])
    assert len(first) == 3
    assert keys([100, 10, 100, 140], [1000, 1000, 1300, 1310]) == first
    assert len(keys([100, 5, 150], [1000, 1000, 1900]) - first) == 2


@pytest.mark.parametrize(
    ("counts", "completeness", "last_month", "found"),
    [
        ([100, 100, 66], 1, 8, ["hold"]),
        ([100, 100, 83], 1, 10, ["hold"]),
        ([100, 100, 66], 1, 12, []),
        ([100, 100, 66], [1, 1, 0.66], 8, []),
        ([100, 100, 100], 1, 8, ["warning"]),
        ([66], 1, 8, ["warning"]),
        # Six incidents within eight months happen by chance: 6 x (2/3)^5 is 0.8.
        ([9, 9, 6], 1, 8, []),
    ],
)
def test_an_export_that_stops_early_with_over_half_of_its_incidents(counts, completeness, last_month, found):
    month = pl.when(pl.col("year") == pl.col("year").max()).then(last_month).otherwise(12)
    table = operator(counts, completeness=completeness).with_columns(
        first_date=pl.date("year", 1, 2), last_date=pl.date("year", month, 28)
    )
    findings = judged(table)
    assert [(each.code, each.severity) for each in findings] == [("incidents_stop_early", each) for each in found]
