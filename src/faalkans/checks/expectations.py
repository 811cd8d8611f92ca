"""Great Expectations as the judge of every check: a check measures, an expectation decides."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import polars as pl

from faalkans.checks import suites
from faalkans.core import Finding

Limits = tuple[float | None, float | None]
"""The lowest and highest value that is expected, both allowed."""

_NOISE_DIGITS = 12
"""Measures are rounded, so that 110 / 100 - 1 is not over a limit of 0.1."""
_SUITE = {
    "name": "limits",
    "expectations": [
        {
            "type": "expect_column_pair_values_a_to_be_greater_than_b",
            "kwargs": {"column_A": "larger", "column_B": "smaller", "or_equal": True},
        }
    ],
}


@dataclass(frozen=True)
class Check:
    cases: pl.DataFrame
    """One row for each comparison."""
    expected: Mapping[str, Limits]
    """By column of `cases`. A case fails when it is outside all of these limits; a null is within them."""
    explain: Callable[[pl.DataFrame], Iterable[Finding]]
    """The findings for the cases that fail."""


def judge(checks: Iterable[Check]) -> list[Finding]:
    """Run all checks in one validation, and give their findings."""
    due = [check for check in checks if check.cases.height]
    if not due:
        return []
    measures = {
        f"{number}:{name}": (check.cases[name], limits)
        for number, check in enumerate(due)
        for name, limits in check.expected.items()
    }
    outside = _find_outside_limits(measures)
    findings: list[Finding] = []
    for number, check in enumerate(due):
        if failing := set.intersection(*(outside[f"{number}:{name}"] for name in check.expected)):
            findings += check.explain(check.cases[sorted(failing)])
    return findings


def _find_outside_limits(measures: Mapping[str, tuple[pl.Series, Limits]]) -> dict[str, set[int]]:
    """Find the positions in each series that the expectation rejects."""
    # Setting up an expectation takes far longer than judging a row, so all limits become rows of one comparison.
    pairs = pl.concat(
        pl.DataFrame({"value": _round_for_comparison(values).fill_nan(None)})
        .with_row_index("position")
        .drop_nulls()
        .select("position", measure=pl.lit(name), larger=pl.col("value") * sign, smaller=pl.lit(float(limit) * sign))
        for name, (values, limits) in measures.items()
        for sign, limit in zip((1, -1), limits, strict=True)
        if limit is not None
    )
    outside: dict[str, set[int]] = {name: set() for name in measures}
    if pairs.is_empty():
        return outside
    (outcome,) = suites.validate(pairs.select("larger", "smaller"), _SUITE)["results"]
    # An expectation that could not run has no list, and so stops the refresh here instead of passing.
    for name, position in pairs[outcome["result"]["unexpected_index_list"]].select("measure", "position").rows():
        outside[name].add(position)
    return outside


def _round_for_comparison(values: pl.Series) -> pl.Series:
    return values.cast(pl.Float64).round(_NOISE_DIGITS)
