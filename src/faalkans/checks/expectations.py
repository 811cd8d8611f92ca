"""Great Expectations as the judge of every check: a check measures, and the suite of its rule decides."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import polars as pl

from faalkans.checks import rules, suites
from faalkans.core import Finding
from faalkans.settings.gate import Gate

_NOISE_DIGITS = 12
"""Measures are rounded, so that 110 / 100 - 1 is not over a limit of 0.1."""


@dataclass(frozen=True)
class Check:
    rule: str
    """The name of its rule in rules.py."""
    cases: pl.DataFrame
    """One row for each comparison, with at least the rule's columns."""
    explain: Callable[[pl.DataFrame], Iterable[Finding]]
    """The findings for the cases that fail, the worst first."""


def judge(checks: Iterable[Check], gate: Gate) -> list[Finding]:
    """Validate the cases of each check, and give the findings."""
    return start_judging(checks, gate)()


def start_judging(checks: Iterable[Check], gate: Gate) -> Callable[[], list[Finding]]:
    """Hand the checks that have cases to Great Expectations. Give a function that waits for their findings."""
    rule_named = rules.all_rules(gate)
    started = [(check, _start(rule_named[check.rule], check.cases)) for check in checks if check.cases.height]
    return lambda: [finding for check, wait in started for finding in _explain(check, wait())]


def _start(rule: rules.Rule, cases: pl.DataFrame) -> Callable[[], dict[str, Any]]:
    measures = [name for name in rule.judged if cases.schema[name] != pl.Boolean]
    rounded = pl.col(measures).cast(pl.Float64).round(_NOISE_DIGITS).fill_nan(None)
    return suites.start(cases.select(rule.columns).with_columns(rounded), rule.suite())


def _explain(check: Check, result: dict[str, Any]) -> Iterable[Finding]:
    (outcome,) = result["results"]
    if outcome["success"]:
        return []
    return check.explain(check.cases[sorted(outcome["result"]["unexpected_index_list"])])
