import csv
import io
import json
from dataclasses import replace

import polars as pl
import pytest
from support import faalkans
from support.assessment import second_release

from faalkans.changes.others import changed_product
from faalkans.changes.verdicts import verdict_changes
from faalkans.core.workspace import Workspace
from faalkans.pipelines.cli.screens.differences import print_changes
from faalkans.warehouse.stored import InMemory, read_release


@pytest.fixture(scope="module")
def changed(published):
    return second_release(published)


def test_diff_leads_with_the_verdict_and_its_reason(changed):
    shown = faalkans(changed[0], "diff").output
    order = ["release 1 to 2", "TKP-12", "strength_uc 0.87 -> 1.87\n", "6 -> 9", "+50%", "years 5 -> 6", "Tanks: "]
    assert sorted(order, key=shown.index) == order


def test_refresh_prints_the_short_form(changed):
    assert "crossing input: strength_uc" in changed[1]
    assert "+50%" not in changed[1]


def test_releases_can_be_named(changed):
    folder, _ = changed
    assert faalkans(folder, "diff", 1).output == faalkans(folder, "diff", 1, 2).output
    assert "9 -> 6" in faalkans(folder, "diff", 2, 1).output
    assert "No verdict changed" in faalkans(folder, "diff", 2, 2).output
    missing = faalkans(folder, "diff", 1, 9)
    assert (missing.exit_code, "no release 9" in missing.output) == (1, True)


def test_csv_and_json_carry_full_precision_and_nothing_else(changed):
    records = json.loads(faalkans(changed[0], "diff", "--format", "json").stdout)
    rows = list(csv.DictReader(io.StringIO(faalkans(changed[0], "diff", "--format", "csv").stdout)))
    assert [row["subject"] for row in rows] == [record["subject"] for record in records]
    assert (records[0]["id"], records[0]["old"], records[0]["new"]) == ("TKP-12", "pass", "fail")
    for listing in (records, rows):
        (cell,) = (row for row in listing if row["cause"] == "internal_corrosion")
        assert (cell["change"], float(cell["new_value"])) == ("restated", 9 / 10_500)


def test_one_release_is_no_error(published):
    result = faalkans(published, "diff")
    assert (result.exit_code, "only one so far" in result.output) == (0, True)
    assert json.loads(faalkans(published, "diff", "--format", "json").stdout) == []


def test_a_class_that_is_in_two_sets_is_listed_once(changed, capsys):
    stored = read_release(Workspace.at(changed[0]), 1)
    tables = {name: stored.table(name) for name in stored.manifest.tables}
    cell = tables["frequencies"].filter(source="ustore", period_kind="span").head(1)
    twice = pl.concat([cell, cell.with_columns(breakdown=pl.lit("another set"))])
    old, new = (
        InMemory(n, tables | {"frequencies": twice.with_columns(incidents=pl.lit(n))}, stored.settings) for n in (7, 8)
    )
    print_changes(old, new, brief=False)
    assert capsys.readouterr().out.count("7 -> 8") == 1


def test_another_version_of_the_product_is_a_reason(changed):
    current = read_release(Workspace.at(changed[0]), 1)
    older = replace(current, manifest=replace(current.manifest, product_version="0.9"))
    tables = {name: current.table(name) for name in current.manifest.tables}
    tables["assessments"] = read_release(Workspace.at(changed[0]), 2).table("assessments").tail(5)
    (why,) = verdict_changes(older, InMemory(2, tables, current.settings))["why"]
    assert why == f"product version: 0.9 to {current.manifest.product_version}"
    patched = replace(current, manifest=replace(current.manifest, code_digest="abcdef0123"))
    assert changed_product(patched, current)[0].endswith("+abcdef0")
