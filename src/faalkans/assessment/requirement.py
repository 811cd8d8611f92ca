"""The requirement: the highest yearly probability with which one pipe may make the dike fail."""

import polars as pl

from faalkans.assessment.expressions import round_for_comparison
from faalkans.assessment.steps import step
from faalkans.settings import Method
from faalkans.tables.crossings import PRIMARY, REGIONAL

_DIGITS = 12
"""So that a requirement reads 2e-7, and not 2.0000000000000004e-7."""


@step(
    takes="dike_type norm budget_share equivalent_crossings",
    gives={
        "p_max": "The yearly probability with which the dike may fail.",
        "p_budget": "The part of that for all the crossings of the trajectory.",
        "p_required": "The part of that for this pipe.",
        "budget_over_default": "p_budget over what the default numbers would give.",
        "required_over_default": "p_required over what the default numbers would give.",
    },
)
def of_pipes(pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Compute p_required = p_max × budget_share / equivalent_crossings."""
    p_budget = _p_max(method) * pl.col("budget_share").fill_null(method.budget_share)
    sharing = pl.col("equivalent_crossings").fill_null(method.equivalent_crossings)
    default = Method()
    over_default = p_budget / (_p_max(default) * default.budget_share)
    return pipes.select(
        p_max=_p_max(method),
        p_budget=p_budget.round_sig_figs(_DIGITS),
        p_required=(p_budget / sharing).round_sig_figs(_DIGITS),
        budget_over_default=round_for_comparison(over_default),
        required_over_default=round_for_comparison(over_default * default.equivalent_crossings / sharing),
    )


def _p_max(method: Method) -> pl.Expr:
    factor = pl.when(dike_type=PRIMARY).then(1.0).when(dike_type=REGIONAL).then(float(method.regional_norm_factor))
    return pl.col("norm") * factor
