"""The event tree of step 3: which paths lead from a leak to a failed dike, and how likely each is.

A path is a zone, a kind of leak and a mechanism. The paths come from a paths file, or else from the row's inputs.
"""

import polars as pl

from faalkans.assessment import mechanisms
from faalkans.assessment.expressions import false_if_null, is_filled, list_names
from faalkans.assessment.steps import step
from faalkans.settings import Method
from faalkans.tables.crossings import CENTRAL, CRATER, CREEPING, GAPING, INNER, LEAKS, OUTER, RUNNING_CRACK, ZONES

_PATH = {
    "row_number": "The pipe's place in the register, from 0.",
    "zone": "The zone in which the pipe fails.",
    "leak": "The kind of leak.",
    "mechanism": "The way in which the dike fails.",
    "p_no_repair": "The probability of no repair in time; null takes the method's.",
    "p_dike_damaged": "The probability that the dike fails, given the leak.",
    "p_dike_intact": "The probability that it fails without the leak; null counts as 0.",
}
_SHEET_PILE = ("sheet_pile_soil_failure", "sheet_pile_yielding")


@step(takes="crossing_id row_number inputs_valid", gives=_PATH)
def given_paths(pipes: pl.DataFrame, crossing_paths: pl.DataFrame) -> pl.DataFrame:
    """Give one row per path that a paths file has for a pipe with valid inputs."""
    paths = crossing_paths.join(pipes.filter("inputs_valid"), on="crossing_id")
    return paths.sort("row_number", "zone", "leak", "mechanism")


@step(
    takes="row_number parallel zone outer_length central_length inner_length liquid bursts regional no_crater "
    "dike_inputs_missing profile scale_step3 needs_anchor",
    gives={
        "has_paths": "A paths file gives the tree.",
        "cracks": "That file tells running cracks apart.",
        "derived": "The tree follows from the row's inputs.",
        "needs_zone": "The pipe is parallel, and its zone is empty.",
        "lacking_branches": "The zones and leaks for which its paths file has no row.",
        "foreign_branches": "The zones and leaks in its paths file that the pipe does not have.",
        "tree_ready": "Step 3 has all that it needs.",
    },
)
def needs(pipes: pl.DataFrame, given: pl.DataFrame) -> pl.DataFrame:
    """Find out what the tree of each pipe still needs."""

    def has_path(**values: str) -> pl.Expr:
        return pl.col("row_number").is_in(given.filter(pl.lit(value=True), **values)["row_number"].implode())

    pipes = pipes.with_columns(has_paths=has_path(), cracks=pl.col("bursts") & has_path(leak=RUNNING_CRACK))
    liquid, has_paths = pl.col("liquid"), pl.col("has_paths")
    has_leak = {CRATER: ~liquid, RUNNING_CRACK: pl.col("cracks"), GAPING: liquid, CREEPING: liquid}
    located = ~pl.col("parallel") | is_filled("zone")
    branches = [
        (f"{zone}/{leak}", is_filled(f"{zone}_length") & has_leak[leak], has_path(zone=zone, leak=leak))
        for zone in ZONES
        for leak in LEAKS
    ]
    checked = pipes.filter(has_paths & located).select(
        "row_number",
        lacking_branches=list_names((wanted & ~there, name) for name, wanted, there in branches),
        foreign_branches=list_names((there & ~wanted, name) for name, wanted, there in branches),
    )
    derived = ~has_paths & ~pl.col("no_crater")
    needs_zone = ~located & (has_paths | derived)
    blocked = pl.any_horizontal(
        needs_zone,
        "needs_anchor",
        derived & (~pl.col("regional") | is_filled("dike_inputs_missing")),
        is_filled("lacking_branches") | is_filled("foreign_branches"),
    )
    has_rate = is_filled("profile") & is_filled("scale_step3")
    pipes = pipes.join(checked, on="row_number", how="left", maintain_order="left")
    return pipes.with_columns(derived=derived, needs_zone=needs_zone, tree_ready=has_rate & ~blocked)


@step(
    takes="row_number tree_ready derived liquid outer_length central_length inner_length sheet_pile crest_crater "
    "p_overflow head_m critical_head_m p_max sf_outer sf_outer_liquefied sf_inner sf_inner_liquefied sf_inner_creeping",
    gives=_PATH,
)
def all_paths(pipes: pl.DataFrame, given: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Give one row per path of each pipe that is ready, in order of pipe, zone, leak and mechanism."""
    ready = pipes.filter("tree_ready")
    own = given.filter(pl.col("row_number").is_in(ready["row_number"].implode()))
    derived = _derive_paths(ready.filter("derived"), method)
    return pl.concat([own, derived], how="diagonal").sort("row_number", maintain_order=True)


def _derive_paths(pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    def slope(name: str) -> pl.Expr:
        applies = ~pl.col("sheet_pile") & false_if_null(pl.col(name).is_finite())
        return pl.when(applies).then(mechanisms.macro_instability(pl.col(name), method))

    sheet_pile = pl.when("sheet_pile").then(mechanisms.sheet_pile_failure(method))
    after_crater = [
        (OUTER, "macro_instability_outer", slope("sf_outer")),
        (OUTER, "macro_instability_outer_liquefied", slope("sf_outer_liquefied")),
        (CENTRAL, "overflow", pl.when("crest_crater").then(pl.col("p_overflow").fill_null(1))),
        (INNER, "piping", mechanisms.piping(pl.col("critical_head_m"), pl.col("head_m"), pl.col("p_max"), method)),
        (INNER, "macro_instability_inner", slope("sf_inner")),
        (INNER, "macro_instability_inner_liquefied", slope("sf_inner_liquefied")),
        *((INNER, name, sheet_pile) for name in _SHEET_PILE),
    ]
    creeping = [("macro_instability_inner", slope("sf_inner_creeping")), *((name, sheet_pile) for name in _SHEET_PILE)]

    def path(rows: pl.DataFrame, zone: str, leak: pl.Expr, mechanism: str, probability: pl.Expr) -> pl.DataFrame:
        return rows.select(
            "row_number",
            zone=pl.lit(zone),
            leak=leak,
            mechanism=pl.lit(mechanism),
            p_dike_damaged=pl.when(is_filled(f"{zone}_length")).then(probability),
        ).drop_nulls("p_dike_damaged")

    liquids = pipes.filter("liquid")
    crater = pl.when("liquid").then(pl.lit(GAPING)).otherwise(pl.lit(CRATER))
    paths = {(zone, GAPING, name): path(pipes, zone, crater, name, chance) for zone, name, chance in after_crater}
    for zone in ZONES:
        for name, chance in creeping:
            paths[zone, CREEPING, name] = path(liquids, zone, pl.lit(CREEPING), name, chance)
    # Putting them in order here spares a sort on text.
    return pl.concat(paths[key] for key in sorted(paths))
