"""Run a workspace's own suite on a table that is about to be published."""

import json
import re
from collections.abc import Callable
from difflib import get_close_matches
from typing import Any

import polars as pl

from faalkans.checks import suites
from faalkans.checks.suite_files import OWN_SUITE, Expectation, Suite, error_in
from faalkans.checks.wording import LISTED
from faalkans.core import Finding, digests
from faalkans.messages import Message, joined
from faalkans.tables.columns import ALL

_LONGEST_TEXT = 300
_NEARLY = 0.8


def run_suite(suite: Suite, table: pl.DataFrame) -> list[Finding]:
    """Give a hold for each expectation that fails, an error if it cannot work, and a warning if it has no rows."""
    started = [(each, _start(suite, each, table), _start_count(suite, each, table)) for each in suite.expectations]
    findings = []
    for expectation, wait, wait_for_count in started:
        try:
            (outcome,) = wait()["results"]
            selects_nothing = wait_for_count is not None and not wait_for_count()["results"][0]["success"]
        except suites.CannotRun as error:
            fault = Message("checks.suite.cannot_run", name=expectation.type, reason=str(error)[:_LONGEST_TEXT])
            findings.append(error_in(suite.file, expectation.number, fault))
            continue
        slips = [
            *(_find_slip(suite, table, *each, nearly=False) for each in expectation.listed_values),
            *(_find_slip(suite, table, *each, nearly=selects_nothing) for each in expectation.condition_values),
        ]
        if any(slips):
            findings += [error_in(suite.file, expectation.number, slip) for slip in slips if slip]
        elif not outcome["success"]:
            findings.append(_hold(suite, expectation, table, outcome["result"]))
        # For a count of rows, none may be just what is expected.
        elif selects_nothing and not expectation.type.startswith("expect_table_row_count"):
            message = Message("checks.own.no_rows", number=expectation.number, table=suite.table.name)
            findings.append(Finding("warning", OWN_SUITE, message, file=suite.file))
    return findings


def _find_slip(suite: Suite, table: pl.DataFrame, name: str, value: Any, *, nearly: bool) -> Message | None:
    """Find a text that no row has, while one differs only in case or, with `nearly`, in a letter or so."""
    if table.schema[name] != pl.String or value in suite.table[name].choices or (table[name] == value).any():
        return None
    # A text with other digits is another id, year or class, and no slip.
    alike = pl.col(name).str.replace_all(r"\D", "") == re.sub(r"\D", "", value)
    present = {each.strip().casefold(): each for each in table.filter(alike)[name].unique().sort()}
    for near in get_close_matches(value.strip().casefold(), present, 1, _NEARLY if nearly else 1):
        return Message("checks.suite.near_value", column=name, name=value, near=present[near])
    return None


def _start_count(suite: Suite, expectation: Expectation, table: pl.DataFrame) -> Callable[[], dict[str, Any]] | None:
    """Start to test whether the row condition selects a row, if there is one."""
    if "row_condition" not in expectation.kwargs:
        return None
    kwargs = {"min_value": 1, "row_condition": expectation.kwargs["row_condition"]}
    count = {"type": "expect_table_row_count_to_be_between", "kwargs": kwargs}
    columns = table.select(dict.fromkeys(expectation.condition_columns).keys())
    return suites.start(columns, {"name": suite.table.name, "expectations": [count]})


def _start(suite: Suite, expectation: Expectation, table: pl.DataFrame) -> Callable[[], dict[str, Any]]:
    """Validate one expectation by itself, so that an error names it. It gets only the columns that it needs."""
    if expectation.columns and not expectation.type.startswith(("expect_table_", "expect_column_to_exist")):
        table = table.select(dict.fromkeys([*expectation.columns, *expectation.condition_columns]).keys())
    alone = {"name": suite.table.name, "expectations": [{"type": expectation.type, "kwargs": expectation.kwargs}]}
    return suites.start(table, alone)


def _hold(suite: Suite, expectation: Expectation, table: pl.DataFrame, result: dict[str, Any]) -> Finding:
    """Make the hold of a failed expectation. Its key covers the expectation, and every failing row with its values."""
    if positions := result.get("unexpected_index_list"):
        rows = table[sorted(positions)]
        keys, values = (
            rows.select(suite.table.key).rows(),
            rows.select(dict.fromkeys(expectation.columns).keys()).rows(),
        )
        figures: object = [(key, _rounded(value)) for key, value in zip(keys, values, strict=True)]
        listed = [_name_row(key, value) for key, value in zip(keys[:LISTED], values, strict=False)]
        found = Message("checks.own.rows", count=rows.height, rows=listed, more=rows.height - len(listed))
    else:
        figures = _rounded(result)
        seen = _rounded(result.get("partial_unexpected_list") or result.get("observed_value"))
        found = Message("checks.own.observed", value=json.dumps(seen, ensure_ascii=False)[:_LONGEST_TEXT])
    failed = Message(
        "checks.own.failed",
        suite=suite.name,
        number=expectation.number,
        name=expectation.type,
        table=suite.table.name,
        columns=expectation.columns,
        description=expectation.description and f"{expectation.description.rstrip('.')}.",
    )
    about = digests.of_values(suite.table.name, expectation.type, expectation.kwargs, figures)
    key = f"{OWN_SUITE}:{suite.file}:{about[:16]}"
    return Finding("hold", OWN_SUITE, joined([failed, found]), failed.remedy, suite.file, key=key)


def _name_row(key: tuple[Any, ...], values: tuple[Any, ...]) -> Message:
    shown = [Message("checks.own.empty") if value is None else value for value in _rounded(values)]
    return Message("checks.own.row", key=[str(part) for part in key if part not in (None, ALL)], values=shown)


def _rounded(value: Any) -> Any:
    """Drop the last digits of every number, in which two machines may differ."""
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(each) for each in value]
    return float(f"{value:.9g}") if isinstance(value, float) else value
