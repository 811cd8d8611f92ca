"""From the three steps to a verdict, and how firm it is."""

import polars as pl

from faalkans.assessment.expressions import exceeds, given, holds, on_edge
from faalkans.tables.assessments import FAIL, INCOMPLETE, PASS


def with_verdicts(pipes: pl.DataFrame) -> pl.DataFrame:
    steps = pl.col("step1_verdict"), _step("p_step2"), _step("p_additional")
    at_upper = _overall(steps[0], _step("p_step2_upper"), _step("p_additional_upper"))
    margin = pl.max_horizontal(_margin("p_step2"), _margin("p_additional"))
    pipes = pipes.with_columns(
        step2_verdict=steps[1],
        step3_verdict=steps[2],
        verdict=_overall(*steps),
        decided_at_step=pl.coalesce(
            *(pl.when(step == PASS).then(number) for number, step in enumerate(steps, 1)),
            pl.when(steps[2] == FAIL).then(len(steps)),
        ),
        verdict_at_upper=pl.when(given("p_step2_upper")).then(at_upper),
        margin=pl.when(~pl.col("overloaded") & ~holds(steps[0] == PASS) & margin.is_finite()).then(margin),
    )
    unplaced = pl.max_horizontal("unknown_share", "unknown_size_share")
    return pipes.with_columns(
        unknowns_matter=holds(on_edge(pl.col("margin") * (1 - unplaced)) < 1),
        synthetic=pl.col("synthetic") | holds(pl.col("synthetic_source")),
    )


def _step(probability: str) -> pl.Expr:
    """The statistics do not hold for an overloaded pipe, so it fails whatever they say."""
    return (
        pl.when(pl.col("sound") & pl.col("overloaded"))
        .then(pl.lit(FAIL))
        .when(~given(probability))
        .then(pl.lit(INCOMPLETE))
        .when(~exceeds(pl.col(probability)))
        .then(pl.lit(PASS))
        .otherwise(pl.lit(FAIL))
    )


def _overall(step1: pl.Expr, step2: pl.Expr, step3: pl.Expr) -> pl.Expr:
    return pl.when(holds(step1 == PASS) | (step2 == PASS)).then(pl.lit(PASS)).otherwise(step3)


def _margin(probability: str) -> pl.Expr:
    """The factor on the source's frequencies at which this step just passes; infinite if they play no part."""
    fixed = pl.col(f"{probability}_fixed")
    room = pl.col("p_required") - fixed
    return pl.when(room > 0).then(room / (pl.col(probability) - fixed))
