"""The work that is left: each pipe's next step, which pipe goes first, and what to ask of the dike's analysis."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

import polars as pl

from faalkans.assessment import mechanisms
from faalkans.assessment.expressions import exceeds_requirement, false_if_null, is_filled, list_names, sum_by
from faalkans.assessment.step1 import STABILITY_FACTORS
from faalkans.assessment.steps import step
from faalkans.assessment.tree import PATHS, PIPING
from faalkans.settings import Method
from faalkans.tables.assessments import FAIL, INCOMPLETE, OPEN_INPUTS
from faalkans.tables.crossings import CAST_IRON, CENTRAL, EITHER, OUTER

_TO_DO = pl.col("verdict").is_in([FAIL, INCOMPLETE])


@step(
    takes="verdict provisional inputs_valid foreign_branches overloaded p_required p_at_least step1_closed material "
    "diameter_mm pressure_bar install_year use_install_year crater_by_pressure rate_by_cause stand_in source_used "
    "needs_zone has_paths derived overflow_open dike_inputs_missing needs_anchor lacking_branches p_at_most",
    gives={
        "pipe_inputs_missing": "What the owner must tell: the empty or unclear columns that the rate needs.",
        "next_step": "What to do next; null for a firm pass and for what is set aside.",
    },
)
def next_step(pipes: pl.DataFrame, paths: pl.DataFrame) -> pl.DataFrame:
    """Choose the first next step that applies."""
    unclear = ~is_filled("material") | ((pl.col("material") == CAST_IRON) & pl.col("stand_in"))
    needed = {
        "material": unclear,
        "diameter_mm": ~is_filled("diameter_mm"),
        "pressure_bar": pl.col("crater_by_pressure") & ~is_filled("pressure_bar"),
        "install_year": pl.col("use_install_year") & ~pl.col("rate_by_cause") & ~is_filled("install_year"),
    }
    open_overflow = paths.filter(~is_filled("p_dike_damaged"), "in_most", input="p_overflow")
    alone = open_overflow.select(pl.col("p_leak") * pl.col("p_no_repair")).to_series()
    pipes = pipes.with_columns(
        pipe_inputs_missing=list_names((when, name) for name, when in needed.items()),
        p_overflow_alone=sum_by(open_overflow["row_number"], alone, pipes.height).fill_nan(None),
    )
    fails, overflow_open = pl.col("verdict") == FAIL, pl.col("derived") & pl.col("overflow_open")
    # While step 1 fails on the default for overflow alone, an answer on the crest may still give a pass.
    fails_on_known = fails & exceeds_requirement(pl.col("p_at_least")) & (pl.col("step1_closed") | ~overflow_open)
    dike_open = (pl.col("derived") & is_filled("dike_inputs_missing")) | pl.col("needs_anchor")
    steps = {
        "confirm": pl.col("provisional"),
        "mend": ~pl.col("inputs_valid") | is_filled("foreign_branches"),
        "measure": pl.col("overloaded") | fails_on_known,
        "pipe": is_filled("pipe_inputs_missing"),
        "zone": pl.col("needs_zone"),
        "crest": overflow_open & (fails | exceeds_requirement(pl.col("p_overflow_alone"))),
        "dike": dike_open | is_filled("lacking_branches"),
    }
    first = pl.coalesce(*(pl.when(applies).then(pl.lit(name)) for name, applies in steps.items()), pl.lit("frequency"))
    return pipes.with_columns(next_step=pl.when(_TO_DO | pl.col("provisional")).then(first))


@step(
    takes="row_number verdict p_required p_at_least step2_rate crater_share radius_m parallel zone segments "
    "outer_length central_length inner_length",
    gives={
        "urgency": "What orders the pipes of one verdict; null without a rate.",
        "priority": "The place of a pipe that fails or is incomplete in the work, from 1.",
    },
)
def priority(pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Number the failures by how far they are over, and then the incomplete pipes by the harm that they could do."""
    beside = method.beside_crest_weight
    of_crossing = pl.col("central_length") + beside * (pl.col("outer_length") + pl.col("inner_length"))
    weight = pl.when(pl.col("zone").fill_null(CENTRAL) == CENTRAL).then(1.0).otherwise(beside)
    metres = pl.when("parallel").then(pl.col("segments") * method.parallel_length_m * weight).otherwise(of_crossing)
    harm = pl.col("step2_rate") * pl.col("crater_share") * metres * pl.col("radius_m") ** 2
    urgency = pl.when(verdict=FAIL).then("p_at_least").otherwise(harm) / pl.col("p_required")
    # Rounded, so that pipes that are equal by hand go by id.
    pipes = pipes.with_columns(urgency=urgency.round_sig_figs(12))
    ordered = pipes.filter(_TO_DO).sort(pl.col("verdict") != FAIL, -pl.col("urgency"), "row_number", nulls_last=True)
    places = pl.repeat(None, pipes.height, dtype=pl.Int64, eager=True)
    return pipes.with_columns(priority=places.scatter(ordered["row_number"], range(1, ordered.height + 1)))


@step(
    takes="crossing_id verdict p_required p_max dike_type needs_anchor",
    gives={column.name: column.meaning for column in OPEN_INPUTS.columns},
)
def open_inputs(pipes: pl.DataFrame, paths: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Give one row per open input of a pipe that does not pass, with the value that uses up the requirement."""
    pipes = pipes.with_row_index("row_number").filter(_TO_DO)
    paths = paths.filter("in_most")
    of_dike = paths.filter(~is_filled("p_dike_damaged"), pl.col("input") != PATHS).select(
        "row_number", "input", weight=pl.col("p_leak") * pl.col("p_no_repair")
    )
    anchored = pipes.filter("needs_anchor")["row_number"].implode()
    of_anchor = paths.filter(pl.col("row_number").is_in(anchored), pl.col("zone").is_in([OUTER, EITHER])).select(
        "row_number", input=pl.lit("p_anchor"), weight=pl.col("leak_share") * pl.col("p_no_repair") * pl.col("p_dike")
    )
    rows = pl.concat([of_dike, of_anchor]).group_by("row_number", "input").agg(pl.col("weight").sort().sum())
    rows = rows.join(pipes, on="row_number").with_columns(p_at_worst=pl.when(pl.col("weight") > 0).then("weight"))
    return with_limits(rows, pl.col("p_required"), method)


def with_limits(inputs: pl.DataFrame, room: pl.Expr, method: Method) -> pl.DataFrame:
    """Add the value at which each open input's paths have the probability `room`; null if they never reach it."""
    share = room / pl.col("p_at_worst")
    inputs = inputs.with_columns(allowed=pl.when(share < 1).then(share))
    allowed, is_slope, is_piping = (
        pl.col("allowed"),
        pl.col("input").is_in(STABILITY_FACTORS),
        pl.col("input") == PIPING,
    )
    limit = (
        pl.when(is_slope)
        .then(mechanisms.stability_factor_for(allowed, pl.col("dike_type"), method))
        .when(is_piping)
        .then(mechanisms.head_ratio_for(allowed, pl.col("p_max"), method))
        .otherwise(allowed)
    )
    return inputs.with_columns(
        side=pl.when(is_slope | is_piping).then(pl.lit("over")).otherwise(pl.lit("under")),
        limit_value=pl.when(false_if_null(limit > 0)).then(limit),
    )


def safely_rounded(limit: float, side: str) -> Decimal:
    """Round a limit of `open_inputs` to three digits, towards the side on which the input must lie."""
    rounding = ROUND_CEILING if side == "over" else ROUND_FLOOR
    return Context(3, rounding).create_decimal(f"{limit:.9g}").normalize()
