"""Run a workspace's own suite on a table that is about to be published."""

import json
from collections.abc import Callable
from typing import Any

import polars as pl

from faalkans.checks import suites
from faalkans.checks.suite_files import OWN_SUITE, Expectation, Suite, error_in
from faalkans.checks.wording import LISTED
from faalkans.core import Finding, digests
from faalkans.messages import Message, joined
from faalkans.tables.columns import ALL

_LONGEST_TEXT = 300


def run_suite(suite: Suite, table: pl.DataFrame) -> list[Finding]:
    """Give a hold for each expectation that fails, and an error for each that cannot run."""
    started = [(expectation, _start(suite, expectation, table)) for expectation in suite.expectations]
    findings = []
    for expectation, wait in started:
        try:
            (outcome,) = wait()["results"]
        except suites.CannotRun as error:
            fault = Message("checks.suite.cannot_run", name=expectation.type, reason=str(error)[:_LONGEST_TEXT])
            findings.append(error_in(suite.file, expectation.number, fault))
            continue
        if not outcome["success"]:
            findings.append(_hold(suite, expectation, table, outcome["result"]))
    return findings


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
