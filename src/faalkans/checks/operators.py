"""The gate within a source: each operator's years against each other, and against the other operators."""

import math
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from faalkans.checks import predictions
from faalkans.checks.expectations import Check
from faalkans.checks.wording import IN_METRES, Case, groups, years
from faalkans.core.findings import Finding
from faalkans.core.text import amount, counted
from faalkans.settings.gate import Gate

OPERATOR = ("source", "operator")
_DAYS_IN_YEAR = 365
_DAYS = (pl.col("last_date") - pl.col("first_date")).dt.total_days()
DATED_SHARE = _DAYS / _DAYS_IN_YEAR * pl.col("length_km") / pl.col("exposure")
"""The share of the registered part of a year that lies between its first and its last incident."""


def with_files(operator_years: pl.DataFrame, operator_files: pl.DataFrame) -> pl.DataFrame:
    """The years with exposure, in order, with `incidents_file` and `lengths_file` where one file has all rows."""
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
        _length_jumps(table, gate),
        _long_operators(operators, gate),
        _thin_years(table, gate),
        _partial_years(table, gate),
        _silent_operators(operators, gate),
    ]


def _length_jumps(table: pl.DataFrame, gate: Gate) -> Check:
    cases = (
        table.with_columns(pl.col("year", "length_km", "lengths_file").shift().over(OPERATOR).name.prefix("before_"))
        .drop_nulls("before_year")
        .with_columns(growth=pl.col("length_km") / pl.col("before_length_km"))
        .with_columns(jump=pl.col("growth") ** (1 / (pl.col("year") - pl.col("before_year"))) - 1)
    )
    return Check(cases, {"jump": (-gate.max_length_jump, gate.max_length_jump)}, _jumps)


def _jumps(failing: pl.DataFrame) -> Iterator[Finding]:
    for case in failing.to_dicts():
        message = (
            f"The length of {who(case)} goes from {amount(case['before_length_km'])} km in {case['before_year']} "
            f"to {amount(case['length_km'])} km in {case['year']} ({case['growth'] - 1:+,.0%})."
        )
        remedy = (
            "Look at the lengths of both years: another unit, rows delivered twice, or part of the network missing."
        )
        if case["before_lengths_file"] not in (None, case["lengths_file"]):
            remedy += f" Those of {case['before_year']} are in {case['before_lengths_file']}."
        yield hold("length_jump", case, message, remedy, case["year"], f"{case['growth']:.2g}", role="lengths")


def _long_operators(operators: pl.DataFrame, gate: Gate) -> Check:
    """Lengths without an operator may be those of a whole country; the rates check judges those."""
    cases = operators.drop_nulls("operator").with_columns(rate=pl.col("incidents") / pl.col("exposure"))
    return Check(
        cases, {"length_km": (None, gate.longest_operator_km), "rate": (gate.operator_usual_from, None)}, _long
    )


def _long(failing: pl.DataFrame) -> Iterator[Finding]:
    for case in failing.to_dicts():
        message = (
            f"The length of {who(case)} is {amount(case['length_km'])} km, which is not plausible for one operator, "
            f"and gives only {case['rate']:.2g} incidents per km and year."
        )
        magnitude = round(math.log10(case["length_km"]))
        yield hold("operator_too_long", case, message, f"Check the unit. {IN_METRES}", magnitude, role="lengths")


def _thin_years(table: pl.DataFrame, gate: Gate) -> Check:
    cases = predictions.with_all_operators(predictions.from_other_years(table, OPERATOR), OPERATOR)
    cases = predictions.with_chance(predictions.with_dispersion(cases, OPERATOR, gate.min_year_share, gate))
    return Check(cases, {"share": (gate.min_year_share, None), "chance": (gate.chance, None)}, _thin)


def _thin(failing: pl.DataFrame) -> Iterator[Finding]:
    for cases in groups(failing.sort("source", "year", maintain_order=True), "source", "year"):
        for case in [each for each in cases if not each["together"]] or cases:
            message = (
                f"In {case['year']}, {who(case)} has {counted(case['incidents'], 'incident')}, where its other years "
                f"predict {amount(case['predicted'])}. Chance does not explain that."
            )
            remedy = (
                "Look for a missing file, an export that was cut short, or lengths in another unit. If the year was "
                "registered in part, give its lengths a 'completeness'; if not at all, a completeness of 0."
            )
            yield hold(
                "few_incidents", case, message, remedy, case["year"], case["incidents"], _rough(case["exposure"])
            )


def _partial_years(table: pl.DataFrame, gate: Gate) -> Check:
    """An export that stops in August still has over half of its incidents, but its dates give it away."""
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
            is_thin=(count / exposure < gate.min_dated_share * usual.fill_nan(0)),
        )
    )
    return Check(cases, {"dated_share": (gate.min_dated_share, None), "chance": (gate.chance, None)}, _partial)


def _partial(failing: pl.DataFrame) -> Iterator[Finding]:
    for case in failing.to_dicts():
        message = (
            f"In {case['year']}, the incidents of {who(case)} run from {case['first_date']} to {case['last_date']} "
            "only. If the rest of the year is missing, frequencies are too low."
        )
        remedy = "Deliver the whole year, give its lengths a 'completeness', or leave the year out with 'years'."
        held = hold("incidents_stop_early", case, message, remedy, case["first_date"], case["last_date"])
        yield held if case["is_thin"] else replace(held, severity="warning", key=None)


def _silent_operators(operators: pl.DataFrame, gate: Gate) -> Check:
    others = (pl.col("incidents", "exposure").sum().over("source") - pl.col("incidents", "exposure")).name.prefix(
        "other_"
    )
    cases = (
        operators.filter(pl.len().over("source") > 1).with_columns(others).with_columns(predicted=predictions.PREDICTED)
    )
    limits = {"share": (gate.min_operator_share, None), "chance": (gate.chance, None)}
    return Check(predictions.with_chance(cases.with_columns(dispersion=1)), limits, _silent)


def _silent(failing: pl.DataFrame) -> Iterator[Finding]:
    for case in failing.to_dicts():
        message = (
            f"In {years(case['first_year'], case['last_year'])}, {who(case)} has "
            f"{counted(case['incidents'], 'incident')}, where the other operators predict {amount(case['predicted'])} "
            "for its length. Its length lowers every frequency of this source."
        )
        remedy = (
            "Look for a missing file, its name spelt in two ways, or lengths in another unit. "
            "If it does not register incidents, leave it out under [operators] in source.toml."
        )
        magnitude = round(math.log10(case["incidents"] / case["exposure"])) if case["incidents"] else None
        yield hold("silent_operator", case, message, remedy, magnitude)


def who(case: Case) -> str:
    return "the source" if case["operator"] is None else f"operator '{case['operator']}'"


def _rough(exposure: float) -> int:
    """Steps of a factor 2: a new inventory restates every past exposure a little."""
    return round(math.log2(exposure))


def hold(code: str, case: Case, message: str, remedy: str, *figures: object, role: str = "incidents") -> Finding:
    """It names the case's file of this role, if it has one."""
    key = ":".join(map(str, (code, case["source"], case["operator"], *figures)))
    return Finding("hold", code, message, remedy, case.get(f"{role}_file"), source=case["source"], key=key)
