"""The back-test and the outlook in the report, on synthetic figures."""

import pytest
from support.cells import cell, frequencies, rows_of, sources, yearly
from support.report import html_of, release_with, section, text_of

from faalkans.frequencies import trends
from faalkans.report.backtest_figures import of_source
from faalkans.report.language import Language
from faalkans.settings import Method
from faalkans.tables.backtests import BACKTESTS


def backtest_rows(coverage, cells="10+", observed=100):
    same = {"source": "riverside", "breakdown": "material", "horizon_years": 5, "cells": cells, "forecasts": 40}
    same |= {"observed": observed, "predicted": 100.0}
    return [same | {"method": "plain", "coverage": 0.7}, same | {"method": "outlook", "coverage": coverage}]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (backtest_rows(0.9), []),
        (backtest_rows(0.85), ["Coverage is poor"]),
        (backtest_rows(1.0, "all"), ["says little"]),
        (backtest_rows(0.95, observed=135), ["35% more incidents"]),
    ],
)
def test_the_report_says_where_a_test_went_badly(rows, said):
    cautions = of_source(rows, 0.95, Language("en")).cautions
    assert all(part in caution for part, caution in zip(said, cautions, strict=True))


@pytest.mark.parametrize(
    ("language", "rows", "said"),
    [
        ("en", backtest_rows(0.93), ["held 93% of the counts of the next 5 years, and the exact bounds 70%", "0.123"]),
        ("nl", backtest_rows(0.93), ["viel 93% van de aantallen in de 5 jaar daarna", "0,123", "0,187"]),
        ("en", [], ["has not been tested"]),
    ],
)
def test_the_outlook_stands_beside_the_trend(language, rows, said):
    span = cell(60, 600.0, 2010, 2015, outlook=0.123, outlook_lower=0.06, outlook_upper=0.187)
    cells = [*yearly([10] * 6), span]
    tables = {"frequencies": frequencies(cells), "sources": sources(cells), "backtests": rows_of(BACKTESTS, rows)}
    release = release_with({}, trends=trends.compute(tables["frequencies"], Method()).tables["trends"], **tables)
    text = text_of(section(html_of(release, language=language), "trends"))
    assert [part for part in said if part not in text] == []
