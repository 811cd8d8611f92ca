"""Step 1: the pipe has failed, nothing is repaired, and the dike must still meet its criteria."""

import polars as pl

from faalkans.assessment.expressions import false_if_null, is_filled, list_names, round_for_comparison, sum_by
from faalkans.assessment.mechanisms import macro_instability
from faalkans.assessment.steps import step
from faalkans.assessment.tree import INWARD, OUTWARD, may_lie_in
from faalkans.settings import Method
from faalkans.tables.assessments import FAIL, INCOMPLETE, PASS
from faalkans.tables.crossings import CREEPING, PLACES, PRIMARY, REGIONAL

STABILITY_FACTORS = ("sf_inner", "sf_inner_liquefied", "sf_inner_creeping", "sf_outer", "sf_outer_liquefied")


@step(
    takes=f"{' '.join(STABILITY_FACTORS)} row_number inputs_valid dike_type norm liquid blast sheet_pile "
    "head_m critical_head_m crater_in_crest crest_crater p_overflow parallel zone set_aside "
    "doubt_sheet_pile",
    gives={
        "p_creeping": "From a paths file: the probability that a creeping leak fails the dike, in the worst zone.",
        "dike_inputs_missing": "The empty columns that step 1 and a derived tree need.",
        "step1_failed": "The checks that fail.",
        "step1_closed": "Step 1 can no longer pass: a check fails on given inputs, or the dike is primary.",
        "step1_verdict": "Pass, fail or incomplete; null for a primary dike, and for what is set aside.",
    },
)
def dike_alone(pipes: pl.DataFrame, given_paths: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Check the slopes, piping and overflow of the dike with the crater."""
    pipes = pipes.with_columns(p_creeping=_creeping_by_paths(given_paths, pipes.height))
    slopes = ~pl.col("sheet_pile")
    creeping_by_paths = slopes & ~is_filled("sf_inner_creeping") & is_filled("p_creeping")
    primary = pl.col("dike_type") == PRIMARY
    # A primary dike skips step 1, and the tree of a pipe along one side has no path over the other slope.
    side = pl.when(primary & pl.col("parallel")).then("zone")
    inner_slope, outer_slope = (slopes & (side.is_null() | side.is_in(zones)) for zones in (INWARD, OUTWARD))
    needed = {
        "head_m": pl.lit(value=True),
        "critical_head_m": pl.lit(value=True),
        "sf_inner": inner_slope,
        "sf_outer": outer_slope,
        "sf_inner_liquefied": inner_slope & pl.col("blast"),
        "sf_outer_liquefied": outer_slope & pl.col("blast"),
        "sf_inner_creeping": slopes & pl.col("liquid") & ~creeping_by_paths,
    }
    pipes = pipes.with_columns(
        dike_inputs_missing=list_names((when & ~is_filled(name), name) for name, when in needed.items())
    )

    least = method.required_stability_factor
    p_creeping_allowed = pl.select(macro_instability(pl.lit(float(least)), pl.lit(REGIONAL), method)).item()
    # The defaults for the crest count once the rest is there: an empty row is incomplete, not failed.
    crest_counts = is_filled("crater_in_crest") | is_filled("p_overflow") | ~is_filled("dike_inputs_missing")
    doubted = pl.col("doubt_sheet_pile")
    despite_sheet_pile = {"sf_inner_creeping": doubted & pl.col("liquid"), "sf_outer": doubted & pl.col("parallel")}
    on_given_inputs = [
        *(
            ((slopes | despite_sheet_pile.get(name, False)) & (pl.col(name) < least), name)
            for name in STABILITY_FACTORS
        ),
        (creeping_by_paths & (pl.col("p_creeping") > p_creeping_allowed), "creeping paths"),
        (round_for_comparison(pl.col("critical_head_m") / pl.col("head_m")) < method.required_piping_factor, "piping"),
    ]
    overflows = pl.col("crest_crater") & (pl.col("p_overflow").fill_null(1) > pl.col("norm"))
    closed = pl.any_horizontal(primary, overflows & is_filled("p_overflow"), *(fails for fails, _ in on_given_inputs))
    failed = list_names([*on_given_inputs, (crest_counts & overflows, "overflow")])
    return pipes.with_columns(step1_failed=failed, step1_closed=false_if_null(closed)).with_columns(
        step1_verdict=pl.when(primary | pl.col("set_aside"))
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
    for zone in PLACES:
        paths = given_paths.filter(leak=CREEPING, zone=zone)
        worst.append(pl.lit(sum_by(paths["row_number"], paths["p_dike_damaged"].fill_null(1), size)))
        complete.append(pl.col("row_number").is_in(paths["row_number"].implode()) | ~may_lie_in(zone))
    located = ~pl.col("parallel") | is_filled("zone")
    return pl.when(pl.col("liquid") & located & pl.all_horizontal(complete)).then(pl.max_horizontal(worst))
