"""Find gaps inside a year that looks whole: a kind of pipe or some months were filtered out of an export."""

from collections.abc import Iterator

import polars as pl

from faalkans.checks import predictions
from faalkans.checks.expectations import Check
from faalkans.checks.operators import DATED_SHARE, OPERATOR, operator_hold
from faalkans.checks.wording import groups, listing, operator_name, pick, worst_first
from faalkans.core import Finding
from faalkans.messages import Message
from faalkans.settings.gate import Gate

_YEAR = (*OPERATOR, "year")
_GROUP = (*OPERATOR, "detail", "value")
_MONTHS = 12


def sparse_groups(operator_groups: pl.DataFrame, operator_years: pl.DataFrame, gate: Gate) -> Check:
    """Compare each material, diameter class and pressure class of an operator-year with its other years."""
    years = operator_years.select(*_YEAR, "incidents_file", in_year="incidents", year_exposure="exposure")
    table = operator_groups.join(years, on=_YEAR, nulls_equal=True).sort(*_GROUP, "year")
    rest, exposure = pl.col("in_year") - pl.col("incidents"), pl.col("year_exposure")
    usual_rest = exposure * (rest.sum().over(_GROUP) - rest) / (exposure.sum().over(_GROUP) - exposure)
    # Lower the prediction when the rest of the year is low too: that is a mild year, or another check finds it.
    # Incidents that lack the detail count in the rest, so a column that has gone blank is still found.
    each = (
        predictions.from_other_years(table, _GROUP)
        .filter(rest.sum().over(_GROUP) > 0)
        .with_columns(pl.col("predicted") * pl.min_horizontal((rest + 1) / (usual_rest + 1), 1))
    )
    cases = predictions.with_all_operators(each, _GROUP)
    cases = cases.filter(predictions.could_fail(gate).any().over(_GROUP))
    cases = predictions.with_dispersion(cases, _GROUP, gate.min_group_share, gate)
    cases = predictions.with_chance(cases.filter(predictions.could_fail(gate)))
    return Check("few_incidents_of_a_kind", cases, _explain_sparse_groups)


def _explain_sparse_groups(failing: pl.DataFrame) -> Iterator[Finding]:
    failing = failing.filter(~pl.col("together") | pl.col("together").all().over("source", "year"))
    failing = failing.sort(*_YEAR, pl.col("detail") != "material", "detail", "value")
    for cases in groups(worst_first(failing, predictions.SHORTFALL.max().over(_YEAR)), *_YEAR):
        case = cases[0]
        gaps = [
            Message("checks.gaps.group", **pick(each, "detail", "value", "incidents", "predicted")) for each in cases
        ]
        unknown = max(each["unknown"] or 0 for each in cases)
        who = operator_name(case)
        message = Message("checks.gaps.groups", year=case["year"], who=who, groups=listing(gaps), unknown=unknown)
        figures = (f"{each['value']}={each['incidents']}" for each in cases)
        yield operator_hold("few_incidents_of_a_kind", case, message, case["year"], *figures)


def empty_months(operator_months: pl.DataFrame, operator_years: pl.DataFrame, gate: Gate) -> Check:
    """Check each run of months without an incident, in a year whose dates do reach from its start to its end."""
    count = pl.col("incidents")
    calendar = pl.DataFrame({"month": range(1, _MONTHS + 1)})
    years = operator_years.select(
        *_YEAR, "incidents_file", dated_share=DATED_SHARE, completeness=pl.col("exposure") / pl.col("length_km")
    )
    months = (
        years.join(operator_months, on=_YEAR, how="semi", nulls_equal=True)
        .join(calendar, how="cross")
        .join(operator_months, on=(*_YEAR, "month"), how="left", nulls_equal=True)
        .with_columns(count.fill_null(0))
        .sort(*_YEAR, "month")
        .with_columns(in_year=count.sum().over(_YEAR), run=(count > 0).cum_sum().over(_YEAR))
    )

    def season(*among: str) -> pl.Expr:
        """Give the month's share of the incidents in the other operator-years; null if there are none."""
        share = (count.sum().over(*among, "month") - count) / (count.sum().over(among) - pl.col("in_year"))
        return share.fill_nan(None)

    # Leaving the empty months out of the year's count makes this prediction low, on the side of not holding.
    predicted = pl.col("in_year") * pl.min_horizontal(season("source"), season(*OPERATOR))
    # A completeness below 1 declares as many months missing, so only the rest of a run counts.
    undeclared = (1 - (1 - pl.col("completeness").first()) * _MONTHS / pl.len()).clip(0)
    # The chance of 0 for a Poisson count whose mean varies as a gamma variable: weather makes months differ.
    variance = gate.max_month_spread**2
    log_chance = -(pl.col("predicted") * variance).log1p().sum() / variance * undeclared
    cases = (
        months.with_columns(predicted=predicted, months=pl.len().over("source"))
        .filter(count == 0, pl.col("dated_share") >= gate.min_dated_share)
        .group_by(*_YEAR, "run", "incidents_file", maintain_order=True)
        .agg(
            pl.col("predicted").sum(),
            first=pl.col("month").min(),
            last=pl.col("month").max(),
            chance=log_chance.exp() * pl.col("months").first(),
        )
    )
    return Check("months_without_incidents", cases, _explain_empty_months)


def _explain_empty_months(failing: pl.DataFrame) -> Iterator[Finding]:
    for case in worst_first(failing, pl.col("predicted")).to_dicts():
        months = [Message(f"checks.month.{month}") for month in sorted({case["first"], case["last"]})]
        who = operator_name(case)
        message = Message("checks.gaps.months", months=months, who=who, **pick(case, "year", "predicted"))
        yield operator_hold("months_without_incidents", case, message, case["year"], case["first"], case["last"])
