"""Step 1: the pipe has failed, nothing is repaired, and the dike must still meet its criteria."""

import polars as pl

from faalkans.assessment.expressions import false_if_null, is_filled, list_names, round_for_comparison, sum_by
from faalkans.assessment.mechanisms import macro_instability
from faalkans.assessment.steps import step
from faalkans.settings import Method
from faalkans.tables.assessments import FAIL, INCOMPLETE, PASS
from faalkans.tables.crossings import CREEPING, ZONES

STABILITY_FACTORS = ("sf_inner", "sf_inner_liquefied", "sf_inner_creeping", "sf_outer", "sf_outer_liquefied")


@step(
    takes=f"{' '.join(STABILITY_FACTORS)} row_number inputs_valid dike_type regional norm liquid bursts sheet_pile "
    "head_m critical_head_m crater_in_crest crest_crater p_overflow parallel zone outer_length central_length "
    "inner_length",
    gives={
        "p_creeping": "From a paths file: the probability that a creeping leak fails the dike, in the worst zone.",
        "dike_inputs_missing": "The empty columns that step 1 needs. A derived tree needs them too.",
        "step1_failed": "The checks that fail.",
        "step1_verdict": "Pass, fail or incomplete; null for a primary dike.",
    },
)
def dike_alone(pipes: pl.DataFrame, given_paths: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Check the slopes, piping and overflow of the dike with the crater."""
    pipes = pipes.with_columns(p_creeping=_creeping_by_paths(given_paths, pipes.height))
    slopes = ~pl.col("sheet_pile")
    creeping_by_paths = slopes & ~is_filled("sf_inner_creeping") & is_filled("p_creeping")
    needed = {
        "head_m": pl.lit(value=True),
        "critical_head_m": pl.lit(value=True),
        "sf_inner": slopes,
        "sf_outer": slopes,
        "sf_inner_liquefied": slopes & pl.col("bursts"),
        "sf_outer_liquefied": slopes & pl.col("bursts"),
        "sf_inner_creeping": slopes & pl.col("liquid") & ~creeping_by_paths,
    }
    pipes = pipes.with_columns(
        dike_inputs_missing=list_names((when & ~is_filled(name), name) for name, when in needed.items())
    )

    least = method.required_stability_factor
    p_creeping_allowed = pl.select(macro_instability(pl.lit(float(least)), method)).item()
    # The defaults for the crest count once the rest is there: an empty row is incomplete, not failed.
    crest_counts = is_filled("crater_in_crest") | is_filled("p_overflow") | ~is_filled("dike_inputs_missing")
    failed = [
        *((slopes & (pl.col(name) < least), name) for name in STABILITY_FACTORS),
        (creeping_by_paths & (pl.col("p_creeping") > p_creeping_allowed), "creeping paths"),
        (round_for_comparison(pl.col("critical_head_m") / pl.col("head_m")) < method.required_piping_factor, "piping"),
        (crest_counts & pl.col("crest_crater") & (pl.col("p_overflow").fill_null(1) > pl.col("norm")), "overflow"),
    ]
    return pipes.with_columns(step1_failed=list_names(failed)).with_columns(
        step1_verdict=pl.when(false_if_null(is_filled("dike_type") & ~pl.col("regional")))
        .then(None)
        .when(~pl.col("inputs_valid"))
        .then(pl.lit(INCOMPLETE))
        .when(is_filled("step1_failed"))
        .then(pl.lit(FAIL))
        .when(is_filled("dike_inputs_missing"))
        .then(pl.lit(INCOMPLETE))
        .otherwise(pl.lit(PASS))
    )


def _creeping_by_paths(given_paths: pl.DataFrame, size: int) -> pl.Expr:
    """Sum the creeping paths of each zone and take the worst; null unless every zone has a path."""
    worst, complete = [], []
    for zone in ZONES:
        paths = given_paths.filter(leak=CREEPING, zone=zone)
        worst.append(pl.lit(sum_by(paths["row_number"], paths["p_dike_damaged"], size)))
        complete.append(pl.col("row_number").is_in(paths["row_number"].implode()) | ~is_filled(f"{zone}_length"))
    located = ~pl.col("parallel") | is_filled("zone")
    return pl.when(pl.col("liquid") & located & pl.all_horizontal(complete)).then(pl.max_horizontal(worst))
