"""Predict each year of a series from its other years, and test whether chance explains a shortfall."""

import math
from collections.abc import Sequence

import polars as pl
import scipy

from faalkans.settings.gate import Gate

PREDICTED = pl.col("exposure") * pl.col("other_incidents") / pl.col("other_exposure")
SHORTFALL = pl.col("predicted") - pl.col("incidents")

_YEARS_TO_SPARE_ONE = 3
"""With this many other years that have incidents, the worst of them is left out of a prediction."""


def from_other_years(table: pl.DataFrame, series: Sequence[str]) -> pl.DataFrame:
    """Add `other_incidents` and `predicted` to the rows of every series that has several years."""
    count, exposure = pl.col("incidents"), pl.col("exposure")
    # One disastrous year must not make the ordinary ones look too low.
    is_worst = (count / exposure).rank("ordinal", descending=True).over(series) == 1
    can_spare = ~pl.col("is_worst") & ((count > 0).sum().over(series) - (count > 0) >= _YEARS_TO_SPARE_ONE)

    def of_others(column: pl.Expr) -> pl.Expr:
        worst = pl.when(can_spare).then(column.filter("is_worst").first().over(series)).otherwise(0)
        return column.sum().over(series) - column - worst

    return (
        table.filter(pl.len().over(series) > 1)
        .with_columns(is_worst=is_worst)
        .with_columns(other_incidents=of_others(count), other_exposure=of_others(exposure))
        .with_columns(predicted=PREDICTED)
    )


def with_all_operators(each: pl.DataFrame, series: Sequence[str]) -> pl.DataFrame:
    """Add a row for each year of all operators `together`: a gap may be too small to see in each by itself."""
    together = (
        each.group_by(*(name for name in series if name != "operator"), "year", maintain_order=True)
        .agg(pl.col("incidents", "exposure", "other_incidents", "predicted").sum(), pl.len())
        .filter(pl.col("len") > 1)
    )
    return pl.concat([each.with_columns(together=False), together.with_columns(together=True)], how="diagonal")


def with_dispersion(cases: pl.DataFrame, series: Sequence[str], low_under: float, gate: Gate) -> pl.DataFrame:
    """Add how many times more a series varies than Poisson counts do; 1 unless the data show more.

    Years that are too low are left out of the estimate, or two gaps would excuse each other.
    """
    count, exposure = pl.col("incidents"), pl.col("exposure")
    ordinary = count >= low_under * pl.col("predicted")
    own = (*series, "together")
    fitted = exposure * count.filter(ordinary).sum() / exposure.filter(ordinary).sum()
    cases = cases.with_columns(
        pearson=((count - fitted) ** 2 / fitted).filter(ordinary).sum().over(own),
        freedom=(ordinary.sum().cast(pl.Float64) - 1).over(own),
    )
    shown = pl.Series(scipy.special.chdtrc(cases["freedom"].to_numpy(), cases["pearson"].to_numpy()) < gate.chance)
    most = 1 + gate.max_year_spread**2 * pl.col("predicted")
    estimate = pl.min_horizontal(pl.col("pearson") / pl.col("freedom"), most)
    return cases.with_columns(dispersion=pl.when(pl.lit(shown), pl.col("freedom") > 0).then(estimate).otherwise(1))


def with_chance(cases: pl.DataFrame) -> pl.DataFrame:
    """Add the share of the predicted count that was seen, and the chance that some case of the source is this low.

    Given the sum of two Poisson counts, each is binomial; so the prediction's own counting error is allowed for.
    Counts that vary more weigh as fewer (quasi-Poisson). The chance of one case is multiplied by their number.
    """
    cases = cases.filter(pl.col("predicted") > 0)
    counts = cases.select(pl.col("incidents", "other_incidents", "predicted") / pl.col("dispersion"))
    seen, others, predicted = (column.to_numpy() for column in counts)
    tail = pl.Series(scipy.special.betainc(others, seen + 1, others / (others + predicted)), dtype=pl.Float64)
    return cases.with_columns(share=seen / predicted, chance=pl.lit(tail) * pl.len().over("source"))


def could_fail(gate: Gate) -> pl.Expr:
    """Select the cases in which 0 incidents would be beyond chance. Counting the others would weaken the test."""
    return pl.col("predicted") > -math.log(gate.chance)
