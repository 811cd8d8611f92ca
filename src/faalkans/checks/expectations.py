"""Great Expectations as the judge of every check: a check measures, an expectation decides."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import polars as pl

from faalkans.core.findings import Finding

Limits = tuple[float | None, float | None]
"""The lowest and highest value that is expected, both allowed."""

_NOISE_DIGITS = 12
"""Measures are rounded, so that 110 / 100 - 1 is not over a limit of 0.1."""


@dataclass(frozen=True)
class Check:
    cases: pl.DataFrame
    """One row for each comparison."""
    expected: Mapping[str, Limits]
    """By column of `cases`. A case fails when it is outside all of these limits; a null is within them."""
    explain: Callable[[pl.DataFrame], Iterable[Finding]]
    """The findings for the cases that fail."""


def judge(checks: Iterable[Check]) -> list[Finding]:
    """The findings of all checks, from one validation."""
    due = [check for check in checks if check.cases.height]
    if not due:
        return []
    measures = {
        f"{number}:{name}": (check.cases[name], limits)
        for number, check in enumerate(due)
        for name, limits in check.expected.items()
    }
    outside = _outside_limits(measures)
    findings: list[Finding] = []
    for number, check in enumerate(due):
        if failing := set.intersection(*(outside[f"{number}:{name}"] for name in check.expected)):
            findings += check.explain(check.cases[sorted(failing)])
    return findings


def _outside_limits(measures: Mapping[str, tuple[pl.Series, Limits]]) -> dict[str, set[int]]:
    """The positions in each series that the expectation rejects."""
    import great_expectations as gx
    import pandas as pd

    # Setting up an expectation takes far longer than judging a row, so all limits become rows of one comparison.
    pairs = pl.concat(
        pl.DataFrame({"value": _rounded(values).fill_nan(None)})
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
    table = pd.DataFrame({name: pairs[name].to_numpy() for name in ("larger", "smaller")})
    outcome = (
        _batch_definition()
        .get_batch({"dataframe": table})
        .validate(
            gx.expectations.ExpectColumnPairValuesAToBeGreaterThanB(
                column_A="larger", column_B="smaller", or_equal=True
            ),
            result_format={"result_format": "COMPLETE", "return_unexpected_index_query": False},
        )
    )
    # An expectation that could not run has no list, and so stops the refresh here instead of passing.
    for name, position in pairs[outcome.result["unexpected_index_list"]].select("measure", "position").rows():
        outside[name].add(position)
    return outside


def _rounded(values: pl.Series) -> pl.Series:
    return values.cast(pl.Float64).round(_NOISE_DIGITS)


@cache
def _batch_definition() -> Any:
    """One context for the process: in memory, silent, and off the network."""
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    asset = context.data_sources.add_pandas("faalkans").add_dataframe_asset("measures")
    return asset.add_batch_definition_whole_dataframe("all")
