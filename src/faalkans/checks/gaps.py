"""Gaps inside a year that looks whole: a kind of pipe or some months were filtered out of an export."""

from collections.abc import Iterator

import polars as pl

from faalkans.checks import predictions
from faalkans.checks.expectations import Check
from faalkans.checks.operators import DATED_SHARE, OPERATOR, hold, who
from faalkans.checks.wording import groups, listing
from faalkans.core.findings import Finding
from faalkans.core.text import amount, counted
from faalkans.settings.gate import Gate

_YEAR = (*OPERATOR, "year")
_GROUP = (*OPERATOR, "detail", "value")
_MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip


def thin_groups(operator_groups: pl.DataFrame, operator_years: pl.DataFrame, gate: Gate) -> Check:
    """Each material, diameter class and pressure class of an operator-year, against its other years."""
    years = operator_years.select(*_YEAR, "incidents_file", in_year="incidents", year_exposure="exposure")
    table = operator_groups.join(years, on=_YEAR, nulls_equal=True).sort(*_GROUP, "year")
    rest, exposure = pl.col("in_year") - pl.col("incidents"), pl.col("year_exposure")
    usual_rest = exposure * (rest.sum().over(_GROUP) - rest) / (exposure.sum().over(_GROUP) - exposure)
    # A year that is thin throughout is a mild one, or another check's. Incidents that lack the detail are in the
    # rest, so a column that has gone blank excuses nothing.
    each = (
        predictions.from_other_years(table, _GROUP)
        .filter(rest.sum().over(_GROUP) > 0)
        .with_columns(pl.col("predicted") * pl.min_horizontal((rest + 1) / (usual_rest + 1), 1))
    )
    cases = predictions.with_all_operators(each, _GROUP)
    cases = cases.filter(predictions.could_fail(gate).any().over(_GROUP))
    cases = predictions.with_dispersion(cases, _GROUP, gate.min_group_share, gate)
    cases = predictions.with_chance(cases.filter(predictions.could_fail(gate)))
    return Check(cases, {"share": (gate.min_group_share, None), "chance": (gate.chance, None)}, _thin)


def _thin(failing: pl.DataFrame) -> Iterator[Finding]:
    failing = failing.filter(~pl.col("together") | pl.col("together").all().over("source", "year"))
    for cases in groups(failing.sort(*_YEAR, pl.col("detail") != "material", "detail", "value"), *_YEAR):
        case = cases[0]
        gaps = [
            f"{each['detail']} {each['value']} has {each['incidents']:,} where its other years predict "
            f"{amount(each['predicted'])}"
            for each in cases
        ]
        message = f"In {case['year']}, {who(case)} has too few incidents of some pipes: {listing(gaps)}."
        remedy = "Look for a filter that was left on in the export."
        if unknown := max(each["unknown"] or 0 for each in cases):
            message += f" That detail is unknown for {counted(unknown, 'incident')} of the year."
            remedy = "Look for a column that has gone blank, a new code to add under [codes], or a filter left on."
        figures = (f"{each['value']}={each['incidents']}" for each in cases)
        yield hold("few_incidents_of_a_kind", case, message, remedy, case["year"], *figures)


def empty_months(operator_months: pl.DataFrame, operator_years: pl.DataFrame, gate: Gate) -> Check:
    """Each run of months without an incident, in a year whose dates do reach from its start to its end."""
    count = pl.col("incidents")
    calendar = pl.DataFrame({"month": range(1, len(_MONTHS) + 1)})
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
        """The month's share of the incidents in the other operator-years; null if there are none."""
        share = (count.sum().over(*among, "month") - count) / (count.sum().over(among) - pl.col("in_year"))
        return share.fill_nan(None)

    # Leaving the empty months out of the year's count makes this prediction low, on the side of not holding.
    predicted = pl.col("in_year") * pl.min_horizontal(season("source"), season(*OPERATOR))
    # A completeness below 1 declares as many months missing, so only the rest of a run counts.
    undeclared = (1 - (1 - pl.col("completeness").first()) * len(_MONTHS) / pl.len()).clip(0)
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
    return Check(cases, {"chance": (gate.chance, None)}, _empty)


def _empty(failing: pl.DataFrame) -> Iterator[Finding]:
    for case in failing.to_dicts():
        months = " to ".join(_MONTHS[month - 1] for month in sorted({case["first"], case["last"]}))
        message = (
            f"In {months} {case['year']}, {who(case)} has no incidents, where the rest of the year and the usual "
            f"seasons predict at least {amount(case['predicted'])}. Chance does not explain that."
        )
        remedy = (
            "Look for a missing file or a filter that was left on in the export. If those months were not registered, "
            "give the year's lengths a 'completeness'."
        )
        yield hold("months_without_incidents", case, message, remedy, case["year"], case["first"], case["last"])
