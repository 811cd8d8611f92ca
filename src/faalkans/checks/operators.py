"""The gate within a source: each operator's years against each other, and against the other operators."""

import math
from collections.abc import Iterator
from dataclasses import replace

import polars as pl
from scipy.special import betainc, chdtrc

from faalkans.checks.expectations import Check
from faalkans.checks.wording import Case, amount, groups, years
from faalkans.findings import Finding
from faalkans.settings.gate import Gate
from faalkans.text import counted

_OPERATOR = ("source", "operator")
_DAYS_IN_YEAR = 365
_YEARS_TO_SPARE_ONE = 3
"""With this many other years that have incidents, the worst of them is left out of a prediction."""
_PREDICTED = pl.col("exposure") * pl.col("other_incidents") / pl.col("other_exposure")


def checks(operator_years: pl.DataFrame, gate: Gate) -> list[Check]:
    table = operator_years.filter(pl.col("exposure") > 0).sort(*_OPERATOR, "year")
    operators = table.group_by(_OPERATOR, maintain_order=True).agg(
        pl.col("incidents", "exposure").sum(),
        pl.col("length_km").median(),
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
        table.with_columns(pl.col("year", "length_km").shift().over(_OPERATOR).name.prefix("before_"))
        .drop_nulls("before_year")
        .with_columns(growth=pl.col("length_km") / pl.col("before_length_km"))
        .with_columns(jump=pl.col("growth") ** (1 / (pl.col("year") - pl.col("before_year"))) - 1)
    )
    return Check(cases, {"jump": (-gate.max_length_jump, gate.max_length_jump)}, _jumps)


def _jumps(failing: pl.DataFrame) -> Iterator[Finding]:
    for case in failing.to_dicts():
        message = (
            f"The length of {_who(case)} goes from {amount(case['before_length_km'])} km in {case['before_year']} "
            f"to {amount(case['length_km'])} km in {case['year']} ({case['growth'] - 1:+,.0%})."
        )
        remedy = (
            "Look at the lengths of both years: another unit, rows delivered twice, or part of the network missing."
        )
        yield _hold("length_jump", case, message, remedy, case["year"], f"{case['growth']:.2g}")


def _long_operators(operators: pl.DataFrame, gate: Gate) -> Check:
    """Lengths without an operator may be those of a whole country; the rates check judges those."""
    cases = operators.drop_nulls("operator").with_columns(rate=pl.col("incidents") / pl.col("exposure"))
    return Check(
        cases, {"length_km": (None, gate.longest_operator_km), "rate": (gate.operator_usual_from, None)}, _long
    )


def _long(failing: pl.DataFrame) -> Iterator[Finding]:
    for case in failing.to_dicts():
        message = (
            f"The length of {_who(case)} is {amount(case['length_km'])} km, which is not plausible for one operator, "
            f"and gives only {case['rate']:.2g} incidents per km and year."
        )
        magnitude = round(math.log10(case["length_km"]))
        remedy = 'Check the unit. For lengths in metres, set units = { length = "m" } under [lengths] in source.toml.'
        yield _hold("operator_too_long", case, message, remedy, magnitude)


def _thin_years(table: pl.DataFrame, gate: Gate) -> Check:
    """Each operator-year, and each year of all operators together: small operators hide a gap one by one."""
    count, exposure = pl.col("incidents"), pl.col("exposure")
    # One disastrous year must not make the ordinary ones look thin.
    is_worst = (count / exposure).rank("ordinal", descending=True).over(_OPERATOR) == 1
    can_spare = ~pl.col("is_worst") & ((count > 0).sum().over(_OPERATOR) - (count > 0) >= _YEARS_TO_SPARE_ONE)

    def of_others(column: pl.Expr) -> pl.Expr:
        worst = pl.when(can_spare).then(column.filter("is_worst").first().over(_OPERATOR)).otherwise(0)
        return column.sum().over(_OPERATOR) - column - worst

    each = (
        table.filter(pl.len().over(_OPERATOR) > 1)
        .with_columns(is_worst=is_worst)
        .with_columns(other_incidents=of_others(count), other_exposure=of_others(exposure))
        .with_columns(predicted=_PREDICTED, together=False)
    )
    together = (
        each.group_by("source", "year", maintain_order=True)
        .agg(pl.col("incidents", "exposure", "other_incidents", "predicted").sum(), pl.len())
        .filter(pl.col("len") > 1)
        .with_columns(together=True)
    )
    cases = _with_chance(_with_dispersion(pl.concat([each, together], how="diagonal"), gate))
    return Check(cases, {"share": (gate.min_year_share, None), "chance": (gate.chance, None)}, _thin)


def _with_dispersion(cases: pl.DataFrame, gate: Gate) -> pl.DataFrame:
    """How many times more than Poisson counts a series varies: mild and hard winters do that. 1 unless it is shown.

    The thin years have no say in it, or two gaps would excuse each other.
    """
    count, exposure = pl.col("incidents"), pl.col("exposure")
    ordinary = count >= gate.min_year_share * pl.col("predicted")
    fitted = exposure * count.filter(ordinary).sum() / exposure.filter(ordinary).sum()
    series = (*_OPERATOR, "together")
    cases = cases.with_columns(
        pearson=((count - fitted) ** 2 / fitted).filter(ordinary).sum().over(series),
        freedom=(ordinary.sum().cast(pl.Float64) - 1).over(series),
    )
    shown = pl.Series(chdtrc(cases["freedom"].to_numpy(), cases["pearson"].to_numpy()) < gate.chance)
    most = 1 + gate.max_year_spread**2 * pl.col("predicted")
    estimate = pl.min_horizontal(pl.col("pearson") / pl.col("freedom"), most)
    return cases.with_columns(dispersion=pl.when(pl.lit(shown), pl.col("freedom") > 0).then(estimate).otherwise(1))


def _thin(failing: pl.DataFrame) -> Iterator[Finding]:
    for cases in groups(failing.sort("source", "year", maintain_order=True), "source", "year"):
        for case in [each for each in cases if not each["together"]] or cases:
            message = (
                f"In {case['year']}, {_who(case)} has {counted(case['incidents'], 'incident')}, where its other years "
                f"predict {amount(case['predicted'])}. Chance does not explain that."
            )
            remedy = (
                "Look for a missing file or an export that was cut short. If the year was registered in part, "
                "give its lengths a 'completeness'; if not at all, a completeness of 0."
            )
            yield _hold(
                "few_incidents", case, message, remedy, case["year"], case["incidents"], _rough(case["exposure"])
            )


def _partial_years(table: pl.DataFrame, gate: Gate) -> Check:
    """An export that stops in August still has over half of its incidents, but its dates give it away."""
    count, exposure = pl.col("incidents"), pl.col("exposure")
    days = (pl.col("last_date") - pl.col("first_date")).dt.total_days()
    share = pl.col("dated_share")
    whole = share >= gate.min_dated_share
    usual = (count.filter(whole).sum() / exposure.filter(whole).sum()).over(_OPERATOR)
    cases = (
        table.filter(days > 0)
        .with_columns(dated_share=days / _DAYS_IN_YEAR * pl.col("length_km") / exposure)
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
            f"In {case['year']}, the incidents of {_who(case)} run from {case['first_date']} to {case['last_date']} "
            "only. If the rest of the year is missing, frequencies are too low."
        )
        remedy = "Deliver the whole year, give its lengths a 'completeness', or leave the year out with 'years'."
        hold = _hold("incidents_stop_early", case, message, remedy, case["first_date"], case["last_date"])
        yield hold if case["is_thin"] else replace(hold, severity="warning", key=None)


def _silent_operators(operators: pl.DataFrame, gate: Gate) -> Check:
    others = (pl.col("incidents", "exposure").sum().over("source") - pl.col("incidents", "exposure")).name.prefix(
        "other_"
    )
    cases = operators.filter(pl.len().over("source") > 1).with_columns(others).with_columns(predicted=_PREDICTED)
    limits = {"share": (gate.min_operator_share, None), "chance": (gate.chance, None)}
    return Check(_with_chance(cases.with_columns(dispersion=1)), limits, _silent)


def _silent(failing: pl.DataFrame) -> Iterator[Finding]:
    for case in failing.to_dicts():
        message = (
            f"In {years(case['first_year'], case['last_year'])}, {_who(case)} has "
            f"{counted(case['incidents'], 'incident')}, where the other operators predict {amount(case['predicted'])} "
            "for its length. Its length lowers every frequency of this source."
        )
        remedy = (
            "Look for a missing file, its name spelt in two ways, or lengths in another unit. "
            "If it does not register incidents, leave it out under [operators] in source.toml."
        )
        magnitude = round(math.log10(case["incidents"] / case["exposure"])) if case["incidents"] else None
        yield _hold("silent_operator", case, message, remedy, magnitude)


def _with_chance(cases: pl.DataFrame) -> pl.DataFrame:
    """The share of the predicted count that was seen, and the chance that some case of the source is this low.

    Given the sum of two Poisson counts, each is binomial; so the prediction's own counting error is allowed for.
    Counts that vary more weigh as fewer (quasi-Poisson). The chance of one case is multiplied by their number.
    """
    cases = cases.filter(pl.col("predicted") > 0)
    counts = cases.select(pl.col("incidents", "other_incidents", "predicted") / pl.col("dispersion"))
    seen, others, predicted = (column.to_numpy() for column in counts)
    tail = pl.Series(betainc(others, seen + 1, others / (others + predicted)), dtype=pl.Float64)
    return cases.with_columns(share=seen / predicted, chance=pl.lit(tail) * pl.len().over("source"))


def _who(case: Case) -> str:
    return "the source" if case["operator"] is None else f"operator '{case['operator']}'"


def _rough(exposure: float) -> int:
    """Steps of a factor 2: a new inventory restates every past exposure a little."""
    return round(math.log2(exposure))


def _hold(code: str, case: Case, message: str, remedy: str, *figures: object) -> Finding:
    key = ":".join(map(str, (code, case["source"], case["operator"], *figures)))
    return Finding("hold", code, message, remedy, source=case["source"], key=key)
