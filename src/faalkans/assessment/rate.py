"""The rate: how often a metre of the pipe fails in a year. It is Σ frequency × diameter scale × reduction.

Pipes with the same cell, scale and measures share a `profile`, and the sum is made once for each profile.
"""

import numpy as np
import polars as pl

from faalkans.assessment import reductions
from faalkans.assessment.expressions import false_if_null, is_filled, round_for_comparison, sum_by
from faalkans.assessment.mechanisms import ground_movement_per_m
from faalkans.assessment.steps import step
from faalkans.frequencies.cell_choice import METRES_PER_KM
from faalkans.settings import Method
from faalkans.tables import frames
from faalkans.tables.classes import MM_PER_INCH
from faalkans.tables.columns import ALL, UNKNOWN
from faalkans.tables.frequencies import CELL_KEY
from faalkans.tables.vocabulary import GROUND_MOVEMENT, MECHANICAL_DEFECT

_PROFILE = ("cell", "scale_step2", "scale_step3", "by_class", *reductions.FACTS)
_PARTS = {
    "step2": "the rate of step 2",
    "deep": "the source's ground movement and unknown causes in step 3, which also reach a deep boring",
    "shallow": "the source's other causes in step 3",
}
_SUMS = {
    "rate": "Per metre and year: {}.",
    "mean": "For the bounds of {}: Σ weight × incidents.",
    "variance": "For the bounds of {}: Σ weight² × incidents.",
    "weight": "For the bounds of {}: the most that one incident adds.",
}


@step(
    takes=f"cell obstacle cell_diameter_mm {' '.join(reductions.FACTS)}",
    gives={
        "scaled": "The terms are for all diameters, so they get a diameter scale.",
        "class_scale": "The rate of the pipe's own diameter class over the sum of the terms; null without a class.",
        "scale_step2": "The diameter scale in step 2.",
        "scale_step3": "The diameter scale in step 3; null if the source has no class for it.",
        "by_class": "That scale is class_scale.",
        "cell_counts": "The figures of the chosen cell play a part in the rate.",
        "obstacle": "As before, or 'no_causes' if the source has none of the causes that count.",
        "profile": "The number of the pipe's combination of cell, scale and measures; null without a rate.",
    },
)
def scale(pipes: pl.DataFrame, cell_terms: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Scale a rate for all diameters to the pipe's own diameter."""
    of_cells = cell_terms.select("cell", "scaled", "class_scale", has_terms=True).unique("cell")
    pipes = pipes.join(of_cells, on="cell", how="left", maintain_order="left")
    inch = round_for_comparison(pl.col("cell_diameter_mm") / MM_PER_INCH)
    large, scaled, has_terms = (
        false_if_null(inch >= method.large_from_inch),
        false_if_null(pl.col("scaled")),
        is_filled("has_terms"),
    )
    scales = method.small_diameter_scale, method.middle_diameter_scale, method.large_diameter_scale
    by_size = (
        pl.when(inch.is_null())
        .then(float(max(scales)))
        .when(large)
        .then(float(method.large_diameter_scale))
        .when(inch < method.small_below_inch)
        .then(float(method.small_diameter_scale))
        .otherwise(float(method.middle_diameter_scale))
    )
    # A pipe of unknown diameter has the highest class, and may be large too.
    by_class = pl.col("class_scale").clip(lower_bound=inch.is_null() * float(method.large_diameter_scale))
    pipes = pipes.with_columns(
        scale_step2=pl.when(scaled).then(by_size).otherwise(1.0),
        scale_step3=pl.when(~scaled).then(1.0).when(large).then(by_size).otherwise(by_class),
        by_class=scaled & ~large,
        cell_counts=has_terms & ~(scaled & large),
        obstacle=pl.when(is_filled("cell") & ~has_terms).then(pl.lit("no_causes")).otherwise("obstacle"),
    )
    _, profiles = frames.distinct_rows(pipes.select(_PROFILE))
    return pipes.with_columns(profile=pl.when(has_terms).then(profiles))


@step(
    takes=f"profile {' '.join(_PROFILE)}",
    gives={
        "profile": "The profile that this term belongs to.",
        **dict.fromkeys(CELL_KEY, "The key of the term's cell."),
        "role": "'rate' for a term of the sum; 'scale' for the cell that sets the diameter scale.",
        **dict.fromkeys(("incidents", "exposure", "frequency", "unknown_share"), "The figures of the term's cell."),
        "decided_by": "What decides that frequency.",
        **dict.fromkeys(("own_source", "own_incidents", "own_exposure"), "Of the pipe's own cell, if that decides."),
        "weight": "What one incident adds to that frequency.",
        "reduction_step2": "The factor that the pipe's measures earn in step 2.",
        "reduction_step3": "The factor that they earn in step 3.",
        "evidence": "The measure that earns it.",
        "factor_step2": "The diameter scale times the reduction, in step 2.",
        "factor_step3": "The diameter scale times the reduction, in step 3.",
    },
)
def reduce_terms(pipes: pl.DataFrame, cell_terms: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Give one row per profile and term, with the factors on that term."""
    is_rate = pl.col("role") == "rate"
    step2, step3 = reductions.step2_rules(method), reductions.step3_rules(method)
    return (
        pipes.drop_nulls("profile")
        .unique("profile")
        .join(cell_terms, on="cell")
        .filter(is_rate | pl.col("by_class"))
        .sort("profile", *CELL_KEY, nulls_last=True)
        .with_columns(reduction_step2=reductions.factor(step2), reduction_step3=reductions.factor(step3))
        .with_columns(
            evidence=reductions.evidence(step3),
            factor_step2=pl.when(is_rate).then(pl.col("scale_step2") * pl.col("reduction_step2")),
            factor_step3=pl.when(is_rate).then(pl.col("scale_step3") * pl.col("reduction_step3")),
        )
    )


@step(
    takes="profile rate_factor scale_step2 rate_by_cause weld_checked",
    gives={
        "frequency": "Failures per km and year, with the diameter scale of step 2, before reductions.",
        **{f"{part}_{name}": text.format(what) for part, what in _PARTS.items() for name, text in _SUMS.items()},
        "fixed_rate": "Per metre and year: the fixed rate of ground movement, less the source's if that counts.",
        "step3_rate": "Per metre and year: the whole rate of step 3, which is fixed_rate + deep_rate + shallow_rate.",
        "unknown_size_share": "With weld evidence: the share of the source's incidents whose leak size is unknown.",
    },
)
def sum_terms(pipes: pl.DataFrame, terms: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Add up the terms of each pipe."""
    terms = terms.filter(role="rate").join(pipes.unique("profile"), on="profile", maintain_order="left")
    profiles = pipes.select(pl.col("profile").max().fill_null(0) + 1).item()

    def total(value: pl.Expr) -> pl.Series:
        return sum_by(terms["profile"], terms.select(value).to_series(), profiles).fill_nan(None)

    def highest(value: pl.Expr) -> pl.Series:
        result = np.zeros(profiles)
        np.maximum.at(result, terms["profile"].to_numpy(), terms.select(value.fill_null(0)).to_series().to_numpy())
        return pl.Series(result)

    ground = pl.col("cause") == GROUND_MOVEMENT
    # An incident of unknown cause may have been ground movement.
    deep = ~pl.col("rate_by_cause") | ground | (pl.col("cause") == UNKNOWN)
    defect_by_size = (pl.col("cause") == MECHANICAL_DEFECT) & (pl.col("leak_size") != ALL)
    step3 = pl.col("factor_step3")
    sums = {
        "frequency": total(pl.col("frequency") * pl.col("scale_step2")),
        "unknown_size_share": highest(pl.when("weld_checked", defect_by_size).then("unknown_share")),
        "ground_rate": total(pl.col("frequency") * step3 * ground / METRES_PER_KM),
    }
    for part, factor in {"step2": pl.col("factor_step2"), "deep": step3 * deep, "shallow": step3 * ~deep}.items():
        weight = pl.col("weight") * factor / METRES_PER_KM
        sums[f"{part}_rate"] = total(pl.col("frequency") * factor / METRES_PER_KM)
        sums[f"{part}_mean"] = total(weight * pl.col("incidents"))
        sums[f"{part}_variance"] = total(weight * weight * pl.col("incidents"))
        sums[f"{part}_weight"] = highest(weight)
    # The fixed rate replaces the source's ground movement for a strong pipe. It is also the least that any other
    # pipe gets: else leaving out the strength check would help, with a source that saw no ground movement.
    fixed_rate = (ground_movement_per_m(method) - pl.col("ground_rate")).clip(lower_bound=0) * pipes["rate_by_cause"]
    rates = pl.col([f"{part}_rate" for part in _PARTS]) * pipes["rate_factor"]
    of_pipes = pl.DataFrame(sums).select(pl.all().gather(pipes["profile"])).with_columns(rates, fixed_rate=fixed_rate)
    return of_pipes.with_columns(step3_rate=pl.col("fixed_rate") + pl.col("deep_rate") + pl.col("shallow_rate"))
