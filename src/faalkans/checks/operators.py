"""The gate within a source: each operator's years against each other, and against the other operators."""

import math
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from faalkans.checks import predictions
from faalkans.checks.expectations import Check
from faalkans.checks.wording import IN_METRES, Case, operator_name, pick, worst_first, years
from faalkans.core import Finding
from faalkans.messages import Message
from faalkans.settings.gate import Gate

OPERATOR = ("source", "operator")
_DAYS_IN_YEAR = 365
_DAYS = (pl.col("last_date") - pl.col("first_date")).dt.total_days()
DATED_SHARE = _DAYS / _DAYS_IN_YEAR * pl.col("length_km") / pl.col("exposure")
"""The share of the registered part of a year that lies between its first and its last incident."""


def with_files(operator_years: pl.DataFrame, operator_files: pl.DataFrame) -> pl.DataFrame:
    """Give the years with exposure, in order, with `incidents_file` and `lengths_file` where one file has all rows."""
    table, on = operator_years.filter(pl.col("exposure") > 0), (*OPERATOR, "year")
    for role in ("incidents", "lengths"):
        only = operator_files.filter(role=role).filter(pl.len().over(on) == 1)
        table = table.join(only.select(*on, pl.col("file").alias(f"{role}_file")), on, "left", nulls_equal=True)
    return table.sort(on)


def checks(table: pl.DataFrame, gate: Gate) -> list[Check]:
    operators = table.group_by(OPERATOR, maintain_order=True).agg(
        pl.col("incidents", "exposure").sum(),
        pl.col("length_km").median(),
        pl.when(pl.col("lengths_file").n_unique() == 1).then(pl.col("lengths_file").first()),
        first_year=pl.col("year").min(),
        last_year=pl.col("year").max(),
    )
    return [
        _length_jumps(table),
        _long_operators(operators),
        _sparse_years(table, gate),
        _partial_years(table, gate),
        _silent_operators(operators),
    ]


def _length_jumps(table: pl.DataFrame) -> Check:
    cases = (
        table.with_columns(pl.col("year", "length_km", "lengths_file").shift().over(OPERATOR).name.prefix("before_"))
        .drop_nulls("before_year")
        .with_columns(growth=pl.col("length_km") / pl.col("before_length_km"))
        .with_columns(jump=pl.col("growth") ** (1 / (pl.col("year") - pl.col("before_year"))) - 1)
    )
    return Check("length_jump", cases, _explain_jumps)


def _explain_jumps(failing: pl.DataFrame) -> Iterator[Finding]:
    for case in worst_first(failing, (pl.col("length_km") - pl.col("before_length_km")).abs()).to_dicts():
        other_file = case["before_lengths_file"] if case["before_lengths_file"] != case["lengths_file"] else None
        figures = pick(case, "before_length_km", "before_year", "length_km", "year") | {"change": case["growth"] - 1}
        message = Message("checks.operators.jump", who=operator_name(case), other_file=other_file, **figures)
        yield operator_hold("length_jump", case, message, case["year"], f"{case['growth']:.2g}", role="lengths")


def _long_operators(operators: pl.DataFrame) -> Check:
    """Check the length of each named operator. Other lengths may be a whole country's: rates.py checks those."""
    cases = operators.drop_nulls("operator").with_columns(rate=pl.col("incidents") / pl.col("exposure"))
    return Check("operator_too_long", cases, _explain_long)


def _explain_long(failing: pl.DataFrame) -> Iterator[Finding]:
    for case in worst_first(failing, pl.col("length_km")).to_dicts():
        figures = pick(case, "length_km", "rate")
        message = Message("checks.operators.too_long", who=operator_name(case), in_metres=IN_METRES, **figures)
        magnitude = round(math.log10(case["length_km"]))
        yield operator_hold("operator_too_long", case, message, magnitude, role="lengths")


def _sparse_years(table: pl.DataFrame, gate: Gate) -> Check:
    cases = predictions.with_all_operators(predictions.from_other_years(table, OPERATOR), OPERATOR)
    cases = predictions.with_chance(predictions.with_dispersion(cases, OPERATOR, gate.min_year_share, gate))
    return Check("few_incidents", cases, _explain_sparse)


def _explain_sparse(failing: pl.DataFrame) -> Iterator[Finding]:
    failing = failing.filter(~pl.col("together") | pl.col("together").all().over("source", "year"))
    for case in worst_first(failing, predictions.SHORTFALL).to_dicts():
        figures = pick(case, "year", "incidents", "predicted")
        message = Message("checks.operators.few", who=operator_name(case), **figures)
        # In steps of a factor 2, because a new inventory changes every past exposure a little.
        rough_exposure = round(math.log2(case["exposure"]))
        yield operator_hold("few_incidents", case, message, case["year"], case["incidents"], rough_exposure)


def _partial_years(table: pl.DataFrame, gate: Gate) -> Check:
    """Check the span of each year's dates: an export that stops in August still has over half of its incidents."""
    count, exposure = pl.col("incidents"), pl.col("exposure")
    share = pl.col("dated_share")
    whole = share >= gate.min_dated_share
    usual = (count.filter(whole).sum() / exposure.filter(whole).sum()).over(OPERATOR)
    cases = (
        table.filter(_DAYS > 0)
        .with_columns(dated_share=DATED_SHARE)
        .with_columns(
            # At most the chance that, in some case of the source, evenly spread incidents all fall in such a share.
            chance=count * pl.min_horizontal(share, 1).pow(count - 1) * pl.len().over("source"),
            has_low_rate=(count / exposure < gate.min_dated_share * usual.fill_nan(0)),
        )
    )
    return Check("incidents_stop_early", cases, _explain_partial)


def _explain_partial(failing: pl.DataFrame) -> Iterator[Finding]:
    for case in worst_first(failing, pl.col("incidents") * (1 / pl.col("dated_share") - 1)).to_dicts():
        figures = pick(case, "year", "first_date", "last_date")
        message = Message("checks.operators.partial", who=operator_name(case), **figures)
        held = operator_hold("incidents_stop_early", case, message, case["first_date"], case["last_date"])
        yield held if case["has_low_rate"] else replace(held, severity="warning", key=None)


def _silent_operators(operators: pl.DataFrame) -> Check:
    others = (pl.col("incidents", "exposure").sum().over("source") - pl.col("incidents", "exposure")).name.prefix(
        "other_"
    )
    cases = (
        operators.filter(pl.len().over("source") > 1).with_columns(others).with_columns(predicted=predictions.PREDICTED)
    )
    return Check("silent_operator", predictions.with_chance(cases.with_columns(dispersion=1)), _explain_silent)


def _explain_silent(failing: pl.DataFrame) -> Iterator[Finding]:
    for case in worst_first(failing, predictions.SHORTFALL).to_dicts():
        period, figures = years(case["first_year"], case["last_year"]), pick(case, "incidents", "predicted")
        message = Message("checks.operators.silent", who=operator_name(case), period=period, **figures)
        magnitude = round(math.log10(case["incidents"] / case["exposure"])) if case["incidents"] else None
        yield operator_hold("silent_operator", case, message, magnitude)


def operator_hold(code: str, case: Case, message: Message, *figures: object, role: str = "incidents") -> Finding:
    """Make a hold about an operator, with these figures in its key. It names the file of this role, if any."""
    key = ":".join(map(str, (code, case["source"], case["operator"], *figures)))
    return Finding("hold", code, message, file=case.get(f"{role}_file"), source=case["source"], key=key)
