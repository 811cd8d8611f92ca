"""Synthetic files in the forms of real exports. Each folder's expected.txt gives the right result."""

import shutil

import pytest
from support import PROJECT, write
from support.assessment import register_in, verdicts
from support.sources import WATER, errors, figures, found, load_paths, total

from faalkans.core import Refused

CASES = PROJECT / "tests" / "cases" / "reading"


@pytest.fixture
def source(tmp_path):
    """Load a case, with its own source.toml or with these lines."""

    def load(name, toml=None):
        folder = shutil.copytree(CASES / name, tmp_path / name, dirs_exist_ok=True)
        write(folder, {} if toml is None else {"source.toml": WATER + toml})
        return load_paths([path for path in folder.iterdir() if path.name != "expected.txt"], tmp_path / "cache")

    return load


def crossings(name):
    rows = register_in(CASES / name).tables["crossings"].to_dicts()
    return {row["crossing_id"]: each for row, each in zip(rows, verdicts(*rows), strict=True)}


def per_year(result):
    return [figures(result, "total", (year, year))["all"][0] for year in (2020, 2021)]


def stops(result):
    return [finding for finding in result.findings if finding.severity in ("error", "hold")]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("percent-twice", {"PCT-1": 3.00e-5, "PCT-2": 1.20e-5, "PCT-3": 6.00e-5}),
        ("diameter-with-wall", {"DIA-1": 2.00e-5}),
        ("merged-numbers", {"MRG-ZONE2": 9.37e-7}),
    ],
)
def test_the_crossings_fail(name, expected):
    results = crossings(name)
    assert {each["verdict"] for each in results.values()} == {"fail"}
    assert {key: results[key]["p_additional"] for key in expected} == pytest.approx(expected, rel=5e-3)


def test_a_second_header_in_another_order_is_refused():
    [finding] = stops(register_in(CASES / "second-header-crossings"))
    assert (finding.severity, finding.row) == ("error", 4)
    assert "'critical_head_m' in the column 'head_m'" in finding.message


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("two-row-header", "header_row", "[lengths.spread]"),
        ("pivot-lengths-message", "missing_column", '[lengths.spread] to source.toml with header = "{year}"'),
        ("sheet-other-layout", "sheet", 'sheet = ["Sheet", "Zuid"]'),
        ("pivot-counts", "incidents_are_counts", "Aantal van Storingsnummer"),
        ("subtotal-labelled", "totals_row", 'drop = { diameter_mm = ["Totaal pvc", "Totaal steel"] }'),
        ("placeholder-dates", "above_tolerance", "8 of"),
        ("error-cell-in-filter", "unreadable_cell", "'#N/A' (8)"),
        ("header-names-wrong-unit", "unit", 'mislabelled = ["Size (cm)"]'),
        ("filter-header-differs-per-file", "recipe", "per_file"),
        ("several-sheets-one-table", "sheet", 'sheet = ["Urgent", "Soon", "Later"]'),
        ("stray-far-cell", "too_large", "column AU and row 1048576"),
    ],
)
def test_the_refresh_stops_and_names_the_cause(source, name, code, words):
    assert any(each.code == code and words in str(each) for each in stops(source(name))), stops(source(name))


SPREAD = 'years = [2021, 2022]\n[lengths]\nunits.length = "km"\nspread.header = "{year}"'


@pytest.mark.parametrize(
    ("name", "toml", "expected"),
    [
        ("two-row-header", SPREAD, (24, 5776)),
        ("pivot-lengths-message", SPREAD, (24, 5776)),
        (
            "sheet-other-layout",
            '[incidents]\nsheet = ["Sheet", "Zuid"]\ncolumns.date = ["date", "Gemeld op"]',
            (24, 5778.8),
        ),
        ("subtotal-labelled", '[lengths]\ndrop.diameter_mm = ["Totaal pvc", "Totaal steel"]', (24, 5778.8)),
        ("error-cell-in-filter", '[incidents]\nkeep.Soort = ["Hoofdleiding", "#N/A"]', (24, 5778.8)),
    ],
)
def test_the_remedy_gives_the_right_total(source, name, toml, expected):
    result = source(name, toml)
    assert not stops(result)
    assert total(result) == pytest.approx(expected)


PER_FILE = """
[incidents.per_file."*_old.csv"]
keep.AT_SEA = ["NO"]
[incidents.per_file."*_new.csv"]
keep.SETTING = ["LAND"]
"""


@pytest.mark.parametrize(
    ("name", "toml", "expected"),
    [
        ("epoch-milliseconds", None, [4, 3]),
        ("date-with-zone-word", None, [4, 2]),
        ("bad-date-falls-back-on-year", None, [4, 2]),
        ("near-miss-headers-refuse", None, [2, 1]),
        ("filter-header-differs-per-file", PER_FILE, [2, 2]),
        ("several-sheets-one-table", '[incidents]\nsheet = ["Urgent", "Soon", 3]', [3, 3]),
        ("filter-by-range", "[incidents]\nkeep.diameter_mm = { above = 500 }", [1, 1]),
    ],
)
def test_the_incidents_of_each_year_are_counted(source, name, toml, expected):
    result = source(name, toml)
    assert not stops(result)
    assert per_year(result) == expected


def test_a_mislabelled_header_is_read_in_the_given_unit(source):
    toml = '[incidents]\ncolumns.diameter = "Size (cm)"\nunits.diameter = "mm"\nmislabelled = ["Size (cm)"]'
    cells = figures(source("header-names-wrong-unit", toml), "diameter:coarse")
    assert (cells["<125"], cells[">200"]) == ((2, 100), (1, 100))


def test_a_range_in_a_list_is_a_word_and_the_warning_gives_the_range(source):
    assert any(
        "keep.diameter_mm = { above = 500 }" in str(each) for each in found(source("filter-by-range"), "keep_unmatched")
    )


def test_a_pattern_that_matches_no_file_is_refused(source):
    assert errors(source("filter-header-differs-per-file", PER_FILE)) == []
    with pytest.raises(Refused, match="matches none of the files"):
        source("filter-header-differs-per-file", PER_FILE.replace("_old", "_olde"))
