"""The verdict: from the three steps to pass, fail or incomplete, and how firm it is."""

import polars as pl

from faalkans.assessment.expressions import exceeds_requirement, false_if_null, is_filled, round_for_comparison
from faalkans.assessment.steps import step
from faalkans.tables.assessments import FAIL, INCOMPLETE, PASS


@step(
    takes="inputs_valid overloaded p_required step1_verdict p_step2 p_additional",
    gives={
        "step2_verdict": "p_step2 against the requirement.",
        "step3_verdict": "p_additional against the requirement.",
        "verdict": "Pass if a step passes, else the verdict of step 3.",
        "decided_at_step": "The first step that passes; 3 for a failure; null if incomplete.",
    },
)
def decide(pipes: pl.DataFrame) -> pl.DataFrame:
    """Give each pipe its verdict."""
    steps = pl.col("step1_verdict"), _judge("p_step2"), _judge("p_additional")
    first_pass = (pl.when(verdict == PASS).then(number) for number, verdict in enumerate(steps, 1))
    return pipes.select(
        step2_verdict=steps[1],
        step3_verdict=steps[2],
        verdict=_overall(*steps),
        decided_at_step=pl.coalesce(*first_pass, pl.when(steps[2] == FAIL).then(len(steps))),
    )


@step(
    takes="inputs_valid overloaded p_required step1_verdict p_step2 p_step2_upper p_step2_fixed p_additional "
    "p_additional_upper p_additional_fixed cell_counts unknown_share unknown_size_share synthetic synthetic_source",
    gives={
        "verdict_at_upper": "The verdict with steps 2 and 3 at their upper bounds.",
        "margin": "The factor by which the source's frequencies could rise before steps 2 and 3 both fail.",
        "unknowns_matter": "It would fail if the incidents that the source could not place were shared out.",
        "synthetic": "The register or the source is made-up data.",
    },
)
def firmness(pipes: pl.DataFrame) -> pl.DataFrame:
    """Say how much room a verdict has."""
    step1 = pl.col("step1_verdict")
    at_upper = _overall(step1, _judge("p_step2_upper"), _judge("p_additional_upper"))
    widest = pl.max_horizontal(_margin("p_step2"), _margin("p_additional"))
    margin = pl.when(~pl.col("overloaded") & ~false_if_null(step1 == PASS) & widest.is_finite()).then(widest)
    unplaced = pl.max_horizontal(pl.when("cell_counts").then("unknown_share"), "unknown_size_share")
    return pipes.select(
        verdict_at_upper=pl.when(is_filled("p_step2_upper")).then(at_upper),
        margin=margin,
        unknowns_matter=false_if_null(round_for_comparison(margin * (1 - unplaced)) < 1),
        synthetic=pl.col("synthetic") | pl.col("synthetic_source"),
    )


def _judge(probability: str) -> pl.Expr:
    """Compare a probability with the requirement. An overloaded pipe fails: the statistics are not about such pipes."""
    return (
        pl.when(pl.col("inputs_valid") & pl.col("overloaded"))
        .then(pl.lit(FAIL))
        .when(~is_filled(probability))
        .then(pl.lit(INCOMPLETE))
        .when(~exceeds_requirement(pl.col(probability)))
        .then(pl.lit(PASS))
        .otherwise(pl.lit(FAIL))
    )


def _overall(step1: pl.Expr, step2: pl.Expr, step3: pl.Expr) -> pl.Expr:
    return pl.when(false_if_null(step1 == PASS) | (step2 == PASS)).then(pl.lit(PASS)).otherwise(step3)


def _margin(probability: str) -> pl.Expr:
    """Give the factor on the source's frequencies at which this step just passes; infinite if they play no part."""
    fixed = pl.col(f"{probability}_fixed")
    room = pl.col("p_required") - fixed
    return pl.when(room > 0).then(room / (pl.col(probability) - fixed))
