"""Step 3: the probability that the dike fails because of the pipe, summed over the paths of its event tree.

It is summed twice: with every open path at 1 for `p_at_most`, and at 0 for `p_at_least`.
"""

import numpy as np
import polars as pl

from faalkans.assessment import bounds
from faalkans.assessment.expressions import is_filled, sum_by
from faalkans.assessment.steps import step
from faalkans.settings import Method
from faalkans.tables.assessments import ASSESSMENT_PATHS
from faalkans.tables.crossings import CENTRAL, CREEPING, EITHER, GAPING, INNER, OUTER, PLACES, RUNNING_CRACK


@step(
    takes="cracks gaping_share crater_in_crest parallel needs_zone p_anchor needs_anchor outer_length central_length "
    "inner_length deep_rate shallow_rate fixed_rate",
    gives={
        "row_number": "The pipe's place in order of id, from 0.",
        **{column.name: column.meaning for column in ASSESSMENT_PATHS.columns[1:]},
        **dict.fromkeys(("input", "p_dike_damaged", "p_dike_intact"), "As the tree has it."),
        "leak_share": "The share of the pipe's failures that are this kind of leak.",
        "length": "The metres of pipe in the zone.",
        "anchor": "p_anchor on the water side, or 1 while it is open; 0 elsewhere.",
        "deep": "The pipe lies so deep in this zone that only the deep part of its rate counts.",
        "p_leak": "p_pipe without an anchor that is open.",
        "p_known": "p_path with everything that is open at 0.",
        "in_most": "The path counts in p_at_most. Of a pipe without a zone, only those of its worst zone do.",
        "in_least": "The path counts in p_at_least. Of a pipe without a zone, only those of its best zone do.",
    },
)
def weigh_paths(pipes: pl.DataFrame, paths: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Give one row per path, with p_path = p_pipe × p_no_repair × p_dike. An open path counts as 1."""
    zone, leak, gaping = pl.col("zone"), pl.col("leak"), pl.col("gaping_share")
    shares = {GAPING: gaping, CREEPING: 1 - gaping, RUNNING_CRACK: pl.lit(method.running_crack_share, pl.Float64)}
    water_side = (zone == OUTER) | (zone == EITHER)
    pipes = pipes.with_columns(deep=pl.col("crater_in_crest").eq_missing(other=False) & ~pl.col("parallel"))
    paths = paths.hstack(pipes[paths["row_number"]]).with_columns(
        # A parallel pipe has the same length in each zone.
        length=pl.when(zone == OUTER)
        .then("outer_length")
        .when(zone == INNER)
        .then("inner_length")
        .otherwise("central_length"),
        known_anchor=pl.col("p_anchor").fill_null(0) * water_side,
        anchor=pl.col("p_anchor").fill_null(pl.col("needs_anchor").cast(pl.Float64)) * water_side,
        deep=pl.col("deep") & (zone == CENTRAL),
        leak_share=pl.coalesce(
            *(pl.when(leak == each).then(share) for each, share in shares.items()),
            1 - method.running_crack_share * pl.col("cracks"),
        ),
        p_dike=pl.col("p_dike_damaged") - pl.col("p_dike_intact").fill_null(0),
        branch=_starts("row_number", "zone", "leak").cum_sum(),
    )
    rate = pl.col("fixed_rate") + pl.col("deep_rate") + pl.col("shallow_rate") * ~pl.col("deep")
    paths = paths.with_columns(
        p_dike=_within_one(paths, paths["p_dike"].fill_null(1)),
        known_dike=_within_one(paths, paths["p_dike"].fill_null(0)),
        p_pipe=pl.col("leak_share") * (rate * pl.col("length") + pl.col("anchor")),
        p_leak=pl.col("leak_share") * (rate * pl.col("length") + pl.col("known_anchor")),
    ).with_columns(
        p_path=pl.col("p_pipe") * pl.col("p_no_repair") * pl.col("p_dike"),
        p_known=pl.col("p_leak") * pl.col("p_no_repair") * pl.col("known_dike"),
    )
    return paths.with_columns(
        in_most=_in_extreme_zone(paths, paths["p_path"], pipes.height),
        in_least=_in_extreme_zone(paths, -paths["p_known"], pipes.height),
    )


def _starts(*names: str) -> pl.Expr:
    """Tell whether a row differs from the one before it in one of these columns."""
    return pl.any_horizontal(pl.col(name) != pl.col(name).shift() for name in names).fill_null(value=False)


def _within_one(paths: pl.DataFrame, p_dike: pl.Series) -> pl.Series:
    """Keep the mechanisms of each zone and leak from summing to more than 1.

    Those with the highest p_no_repair count first, and the others share what is left. Scaling them all would let
    a weaker dike lower the result.
    """
    over = sum_by(paths["branch"], p_dike, paths.height).gather(paths["branch"]) > 1
    rows = paths.select("branch", "p_no_repair", p=p_dike).with_row_index("place").filter(over)
    if rows.is_empty():
        return p_dike
    rows = rows.sort("branch", "p_no_repair", descending=[False, True], maintain_order=True)
    levels = rows.select(_starts("branch", "p_no_repair").cum_sum()).to_series()
    firsts = rows.filter(levels.is_first_distinct())
    totals = sum_by(levels, rows["p"], firsts.height)
    left = 1 - _sum_before(totals, firsts["branch"])
    kept = (left.clip(lower_bound=0) / totals).fill_nan(1).clip(upper_bound=1)
    return p_dike.clone().scatter(rows["place"], rows["p"] * kept.gather(levels))


def _sum_before(values: pl.Series, groups: pl.Series) -> pl.Series:
    """Sum the earlier values of each value's group. The groups are short, and their rows follow each other."""
    total, back = pl.zeros(len(values), eager=True), 1
    while (same_group := groups.eq_missing(groups.shift(back))).any():
        total += values.shift(back, fill_value=0) * same_group
        back += 1
    return total


def _in_extreme_zone(paths: pl.DataFrame, values: pl.Series, pipes: int) -> pl.Series:
    """Tell whether a path counts: of a pipe without a zone, only those in the zone whose values sum to the most."""
    zones = paths["zone"].to_physical().cast(pl.Int64)
    sums = sum_by(paths["row_number"].cast(pl.Int64) * len(PLACES) + zones, values.fill_null(0), pipes * len(PLACES))
    highest = pl.Series(np.argmax(sums.to_numpy().reshape(pipes, len(PLACES)), axis=1))
    return ~paths["needs_zone"] | (zones == highest.gather(paths["row_number"]))


@step(
    takes="set_aside inputs_valid stand_in scale_step3 derived dike_inputs_missing needs_zone needs_anchor "
    "lacking_branches foreign_branches fixed_rate deep_rate deep_mean deep_variance deep_weight shallow_rate "
    "shallow_mean shallow_variance shallow_weight",
    gives={
        **bounds.columns("p_at_most", "Step 3 with everything that is open at 1"),
        "p_at_least": "Step 3 with everything that is open at 0; 0 with a stand-in.",
        "p_additional": "p_at_most, once nothing is open but overflow.",
    },
)
def sum_paths(pipes: pl.DataFrame, paths: pl.DataFrame) -> pl.DataFrame:
    """Compute Σ p_path.

    The sum equals that of the column p_path, but it is built up anew, because the bounds need it in the form
    fixed + metres × rate. `metres` is the length of pipe whose every failure would fail the dike, and `shallow` is
    the share of those metres that the shallow part of the rate reaches.
    """

    def total(value: pl.Expr) -> pl.Expr:
        return pl.lit(sum_by(paths["row_number"], paths.select(value).to_series(), pipes.height))

    given_failure = pl.col("leak_share") * pl.col("p_no_repair") * pl.col("p_dike") * pl.col("in_most")
    metres = total(given_failure * pl.col("length"))
    shallow_metres = total(given_failure * pl.col("length") * ~pl.col("deep"))
    shallow = pl.when(metres > 0).then(shallow_metres / metres).otherwise(0.0)
    sums = bounds.probability(
        "p_at_most",
        metres=pl.when(is_filled("scale_step3") & ~pl.col("set_aside")).then(metres),
        fixed=total(given_failure * pl.col("anchor")) + metres * pl.col("fixed_rate"),
        rate=pl.col("deep_rate") + shallow * pl.col("shallow_rate"),
        mean=pl.col("deep_mean") + shallow * pl.col("shallow_mean"),
        variance=pl.col("deep_variance") + shallow * shallow * pl.col("shallow_variance"),
        weight=pl.max_horizontal("deep_weight", shallow * pl.col("shallow_weight")),
    )
    waiting = pl.any_horizontal(
        "needs_zone",
        "needs_anchor",
        pl.col("derived") & is_filled("dike_inputs_missing"),
        is_filled("lacking_branches") | is_filled("foreign_branches"),
    )
    at_most, known = pl.col("p_at_most"), total(pl.col("p_known") * pl.col("in_least"))
    # With nothing open the two are one figure, to the last bit.
    same = total((pl.col("p_known") != pl.col("p_path")) | ~pl.col("in_least")) == 0
    at_least = pl.when("stand_in").then(0.0).when(same).then(at_most).otherwise(known.clip(upper_bound=at_most))
    return pipes.with_columns(**sums).with_columns(
        p_at_least=pl.when(at_most.is_not_null()).then(at_least),
        p_additional=pl.when(pl.col("inputs_valid") & ~waiting).then(at_most),
    )
