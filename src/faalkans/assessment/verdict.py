"""The verdict: from the three steps to pass, fail or incomplete, and how firm it is."""

import polars as pl

from faalkans.assessment import bounds
from faalkans.assessment.expressions import exceeds_requirement, false_if_null, is_filled
from faalkans.assessment.steps import step
from faalkans.settings import Method
from faalkans.tables.assessments import FAIL, INCOMPLETE, NOT_APPLICABLE, PASS

_JUDGED = (
    "set_aside inputs_valid foreign_branches overloaded stand_in p_required step1_verdict step1_closed p_step2 "
    "p_at_least p_at_most p_additional"
)


@step(
    takes=_JUDGED,
    gives={
        "step2_verdict": "p_step2 against the requirement.",
        "step3_verdict": "p_additional against the requirement; while that is empty, p_at_most and p_at_least.",
        "verdict": "Pass if a step passes, else the verdict of step 3.",
        "decided_at_step": "The first step that passes; 3 for a failure; null otherwise.",
    },
)
def decide(pipes: pl.DataFrame) -> pl.DataFrame:
    """Give each pipe its verdict."""
    steps = pl.col("step1_verdict"), _step2(pl.col("p_step2")), _step3(pl.col("p_at_most"))
    first_pass = (pl.when(verdict == PASS).then(number) for number, verdict in enumerate(steps, 1))
    return pipes.select(
        step2_verdict=steps[1],
        step3_verdict=steps[2],
        verdict=_overall(*steps),
        decided_at_step=pl.coalesce(*first_pass, pl.when(steps[2] == FAIL).then(len(steps))),
    )


@step(
    takes=f"{_JUDGED} {' '.join(bounds.sums_of('p_step2'))} {' '.join(bounds.sums_of('p_at_most'))} synthetic "
    "synthetic_source own_lower own_upper raised",
    gives={
        **{
            f"{name}_{side}": f"The {side} bound of {name}; null without a count."
            for name in ("p_step2", "p_additional")
            for side in ("lower", "upper")
        },
        "verdict_at_upper": "The verdict with steps 2 and 3 at their upper bounds, or the outlook's if higher.",
        "margin": "The factor by which the source's frequencies could rise before neither step 2 nor 3 passes.",
        "synthetic": "The register or the source is made-up data.",
    },
)
def firmness(pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Say how much room a verdict has."""
    step2_lower, step2_upper = bounds.of("p_step2", pipes, method.confidence)
    lower, upper = bounds.of("p_at_most", pipes, method.confidence)
    step1 = pl.col("step1_verdict")
    coming = pl.col("own_upper")
    at_upper = _overall(
        step1,
        _step2(bounds.at_least("p_step2", step2_upper, coming)),
        _step3(bounds.at_least("p_at_most", upper, coming)),
    )
    # The published bounds are those of the figure that decides.
    own_lower, own_upper = (pl.when("raised").then(name) for name in ("own_lower", "own_upper"))
    widest = pl.max_horizontal(_margin("p_step2"), _margin("p_at_most"))
    has_margin = pl.col("inputs_valid") & ~pl.col("overloaded") & ~false_if_null(step1 == PASS) & widest.is_finite()
    return pipes.select(
        p_step2_lower=bounds.at_least("p_step2", step2_lower, own_lower),
        p_step2_upper=bounds.at_least("p_step2", step2_upper, own_upper),
        p_additional_lower=pl.when(is_filled("p_additional")).then(bounds.at_least("p_at_most", lower, own_lower)),
        p_additional_upper=pl.when(is_filled("p_additional")).then(bounds.at_least("p_at_most", upper, own_upper)),
        verdict_at_upper=pl.when(pl.col("raised") | step2_upper.is_not_null()).then(at_upper),
        margin=pl.when(has_margin).then(widest),
        synthetic=pl.col("synthetic") | pl.col("synthetic_source"),
    )


def _step2(probability: pl.Expr) -> pl.Expr:
    return _judge(passes=~exceeds_requirement(probability), fails=exceeds_requirement(probability))


def _step3(at_most: pl.Expr) -> pl.Expr:
    """Judge step 3. With open inputs it fails only on what is known, and only if step 1 can no longer pass."""
    usable = ~is_filled("foreign_branches")
    fails_as_filled = is_filled("p_additional") & exceeds_requirement(at_most)
    fails_anyhow = pl.col("step1_closed") & exceeds_requirement(pl.col("p_at_least"))
    return _judge(passes=usable & ~exceeds_requirement(at_most), fails=usable & (fails_as_filled | fails_anyhow))


def _judge(passes: pl.Expr, fails: pl.Expr) -> pl.Expr:
    """An overloaded pipe fails, since the statistics are not about such pipes. A stand-in never makes one fail."""
    return (
        pl.when("set_aside")
        .then(pl.lit(NOT_APPLICABLE))
        .when(~pl.col("inputs_valid"))
        .then(pl.lit(INCOMPLETE))
        .when("overloaded")
        .then(pl.lit(FAIL))
        .when(passes)
        .then(pl.lit(PASS))
        .when(fails & ~pl.col("stand_in"))
        .then(pl.lit(FAIL))
        .otherwise(pl.lit(INCOMPLETE))
    )


def _overall(step1: pl.Expr, step2: pl.Expr, step3: pl.Expr) -> pl.Expr:
    return pl.when(false_if_null(step1 == PASS) | (step2 == PASS)).then(pl.lit(PASS)).otherwise(step3)


def _margin(probability: str) -> pl.Expr:
    """Give the factor on the source's frequencies at which this step just passes; infinite if they play no part."""
    fixed = pl.col(f"{probability}_fixed")
    room = pl.col("p_required") - fixed
    return pl.when(room > 0).then(room / (pl.col(probability) - fixed))
