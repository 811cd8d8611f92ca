"""Step 1: the pipe has failed, nothing is repaired, and the dike must still meet its criteria."""

import polars as pl

from faalkans.assessment.expressions import given, holds, joined, on_edge, sum_by
from faalkans.assessment.mechanisms import macro_instability
from faalkans.settings import Method
from faalkans.tables.assessments import FAIL, INCOMPLETE, PASS
from faalkans.tables.crossings import CREEPING, ZONES

STABILITY_FACTORS = ("sf_inner", "sf_inner_liquefied", "sf_inner_creeping", "sf_outer", "sf_outer_liquefied")


def with_step1(pipes: pl.DataFrame, given_paths: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Adds `step1_verdict`, the checks that fail in `step1_failed`, and the empty inputs in `dike_inputs_missing`."""
    pipes = pipes.with_columns(p_creeping=_creeping_by_paths(given_paths, pipes.height))
    slopes = ~pl.col("sheet_pile")
    creeping_by_paths = slopes & ~given("sf_inner_creeping") & given("p_creeping")
    needed = {
        "head_m": pl.lit(value=True),
        "critical_head_m": pl.lit(value=True),
        "sf_inner": slopes,
        "sf_outer": slopes,
        "sf_inner_liquefied": slopes & pl.col("transmission"),
        "sf_outer_liquefied": slopes & pl.col("transmission"),
        "sf_inner_creeping": slopes & pl.col("water") & ~creeping_by_paths,
    }
    pipes = pipes.with_columns(
        dike_inputs_missing=joined(((when & ~given(name), name) for name, when in needed.items()), ", ")
    )

    least = method.required_stability_factor
    p_creeping_allowed = pl.select(macro_instability(pl.lit(float(least)), method)).item()
    # The defaults for the crest count once the rest is there: an empty row is incomplete, not failed.
    crest_counts = given("crater_in_crest") | given("p_overflow") | ~given("dike_inputs_missing")
    failed = [
        *((slopes & (pl.col(name) < least), name) for name in STABILITY_FACTORS),
        (creeping_by_paths & (pl.col("p_creeping") > p_creeping_allowed), "creeping paths"),
        (on_edge(pl.col("critical_head_m") / pl.col("head_m")) < method.required_piping_factor, "piping"),
        (crest_counts & pl.col("crest_crater") & (pl.col("p_overflow").fill_null(1) > pl.col("norm")), "overflow"),
    ]
    return pipes.with_columns(step1_failed=joined(failed, ", ")).with_columns(
        step1_verdict=pl.when(holds(given("dike_type") & ~pl.col("regional")))
        .then(None)
        .when(~pl.col("sound"))
        .then(pl.lit(INCOMPLETE))
        .when(given("step1_failed"))
        .then(pl.lit(FAIL))
        .when(given("dike_inputs_missing"))
        .then(pl.lit(INCOMPLETE))
        .otherwise(pl.lit(PASS))
    )


def _creeping_by_paths(given_paths: pl.DataFrame, size: int) -> pl.Expr:
    """The probability that a creeping leak fails the dike, in the worst zone; null unless every zone has a path."""
    worst, complete = [], []
    for zone in ZONES:
        paths = given_paths.filter(leak=CREEPING, zone=zone)
        worst.append(pl.lit(sum_by(paths["n"], paths["p_dike_damaged"], size)))
        complete.append(pl.col("n").is_in(paths["n"].implode()) | ~given(f"{zone}_length"))
    located = ~pl.col("parallel") | given("zone")
    return pl.when(pl.col("water") & located & pl.all_horizontal(complete)).then(pl.max_horizontal(worst))
