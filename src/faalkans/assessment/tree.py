"""The event tree of step 3: which paths lead from a leak to a failed dike, and how likely each is.

A path is a zone, a kind of leak and a mechanism. The paths come from a paths file, or else from the row's inputs.
A path whose input is empty is *open*: it is there, without a probability.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from faalkans.assessment import mechanisms
from faalkans.assessment.expressions import false_if_null, is_filled, list_names
from faalkans.assessment.steps import step
from faalkans.settings import Method
from faalkans.tables.crossings import (
    CENTRAL,
    CRATER,
    CREEPING,
    EITHER,
    GAPING,
    INNER,
    LEAKS,
    OUTER,
    PLACES,
    RUNNING_CRACK,
    ZONES,
)

ZONE, LEAK = pl.Enum(sorted(PLACES)), pl.Enum(sorted(LEAKS))
PIPING, PATHS = "critical_head_m / head_m", "paths"
"""The names of two inputs that are no single column."""
OUTWARD, INWARD = (OUTER, CENTRAL, EITHER), (INNER, CENTRAL, EITHER)
"""The zones in which the crater of a parallel pipe can make the outer, or the inner, slope slide."""

_PATH = {
    "row_number": "The pipe's place in order of id, from 0.",
    "zone": "The zone in which the pipe fails.",
    "leak": "The kind of leak.",
    "mechanism": "The way in which the dike fails.",
    "input": "The input that its probability comes from.",
    "p_no_repair": "The probability of no repair in time.",
    "p_dike_damaged": "The probability that the dike fails, given the leak; null for an open path.",
    "p_dike_intact": "The probability that it fails without the leak; null counts as 0.",
}
_SHEET_PILE = ("sheet_pile_soil_failure", "sheet_pile_yielding")


@dataclass(frozen=True)
class Mechanism:
    name: str
    input: str
    applies: pl.Expr
    probability: pl.Expr
    in_crossing: str
    """The zone in which a crossing has it."""
    in_parallel: tuple[str, ...] = PLACES
    """The zones in which a parallel pipe has it."""


def after_a_crater(method: Method) -> list[Mechanism]:
    """List the ways in which a crater makes the dike fail."""
    slopes = ~pl.col("sheet_pile")
    outer_slope = slopes | (pl.col("doubt_sheet_pile") & pl.col("parallel") & is_filled("sf_outer"))

    def slope(name: str, column: str, applies: pl.Expr, zone: str, zones: tuple[str, ...]) -> Mechanism:
        probability = mechanisms.macro_instability(pl.col(column), pl.col("dike_type"), method)
        return Mechanism(name, column, applies, probability, zone, zones)

    def liquefies(column: str) -> pl.Expr:
        return slopes & pl.col(column).is_finite().fill_null(pl.col("blast"))

    piping = mechanisms.piping(pl.col("critical_head_m"), pl.col("head_m"), pl.col("p_max"), method)
    return [
        Mechanism("overflow", "p_overflow", pl.col("crest_crater"), pl.col("p_overflow"), CENTRAL),
        Mechanism("piping", PIPING, pl.lit(value=True), piping, INNER),
        Mechanism("piping", PIPING, pl.col("doubt_outer_piping"), piping, OUTER, ()),
        slope("macro_instability_outer", "sf_outer", outer_slope, OUTER, OUTWARD),
        slope(
            "macro_instability_outer_liquefied", "sf_outer_liquefied", liquefies("sf_outer_liquefied"), OUTER, OUTWARD
        ),
        slope("macro_instability_inner", "sf_inner", slopes, INNER, INWARD),
        slope(
            "macro_instability_inner_liquefied", "sf_inner_liquefied", liquefies("sf_inner_liquefied"), INNER, INWARD
        ),
        *(_sheet_pile(name, INNER, method) for name in _SHEET_PILE),
    ]


def after_a_creeping_leak(method: Method) -> list[Mechanism]:
    """List the ways in which a creeping leak makes the dike fail. They are the same in every zone."""
    column = "sf_inner_creeping"
    applies = ~pl.col("sheet_pile") | (pl.col("doubt_sheet_pile") & is_filled(column))
    probability = mechanisms.macro_instability(pl.col(column), pl.col("dike_type"), method)
    return [
        mechanism
        for zone in ZONES
        for mechanism in (
            Mechanism("macro_instability_inner", column, applies, probability, zone, _as_parallel(zone)),
            *(_sheet_pile(name, zone, method, _as_parallel(zone)) for name in _SHEET_PILE),
        )
    ]


def _as_parallel(zone: str) -> tuple[str, ...]:
    return (CENTRAL, EITHER) if zone == CENTRAL else (zone,)


def _sheet_pile(name: str, zone: str, method: Method, zones: tuple[str, ...] = PLACES) -> Mechanism:
    probability = pl.lit(mechanisms.sheet_pile_failure(method))
    return Mechanism(name, "sheet_pile_uc", pl.col("sheet_pile"), probability, zone, zones)


def may_lie_in(zone: str) -> pl.Expr:
    """Tell whether a pipe has paths in this zone. A parallel pipe without a zone has them in each, as alternatives."""
    return pl.when("parallel").then(pl.col("zone").fill_null(zone) == zone).otherwise(zone in ZONES)


@step(takes="crossing_id row_number", gives=_PATH)
def given_paths(pipes: pl.DataFrame, crossing_paths: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Give one row per path that a paths file has. An empty p_no_repair takes that of its leak or zone."""
    beside_crest = max(method.outer_no_repair, method.inner_no_repair)
    by_zone = {OUTER: method.outer_no_repair, CENTRAL: method.central_no_repair, INNER: method.inner_no_repair}
    default = (
        pl.when(leak=CREEPING)
        .then(float(method.creeping_no_repair))
        .otherwise(pl.col("zone").replace_strict(by_zone, default=beside_crest, return_dtype=pl.Float64))
    )
    intact = pl.min_horizontal(pl.col("p_dike_intact").fill_null(0), "p_dike_damaged")
    return (
        crossing_paths.drop_nulls(["zone", "leak"])
        .join(pipes, on="crossing_id")
        .with_columns(pl.col("p_no_repair").fill_null(default), p_dike_intact=intact, input=pl.lit(PATHS))
        .cast({"zone": ZONE, "leak": LEAK})
        .sort("row_number", "zone", "leak", "mechanism")
    )


@step(
    takes="row_number parallel zone liquid blast no_crater doubt_distribution",
    gives={
        "has_paths": "A paths file gives the tree.",
        "cracks": "That file tells running cracks apart.",
        "derived": "The tree follows from the row's inputs.",
        "needs_zone": "The pipe is parallel, and its zone is empty.",
        "lacking_branches": "The zones and leaks for which its paths file has no row.",
        "foreign_branches": "The zones and leaks in its paths file that the pipe does not have.",
    },
)
def origin(pipes: pl.DataFrame, given: pl.DataFrame) -> pl.DataFrame:
    """Find out where the tree of each pipe comes from, and whether a paths file has all its branches."""
    may_crack = pl.col("blast") | pl.col("doubt_distribution")
    pipes = pipes.with_columns(has_paths=_has_path(given), cracks=may_crack & _has_path(given, leak=RUNNING_CRACK))
    has_paths, unplaced = pl.col("has_paths"), pl.col("parallel") & ~is_filled("zone")
    branches = [
        (f"{zone}/{leak}", wanted, _has_path(given, zone=zone, leak=leak)) for zone, leak, wanted in _branches()
    ]
    checked = pipes.filter(has_paths).select(
        "row_number",
        lacking_branches=list_names((wanted & ~there & ~unplaced, name) for name, wanted, there in branches),
        foreign_branches=list_names((there & ~wanted, name) for name, wanted, there in branches),
    )
    derived = ~has_paths & ~pl.col("no_crater")
    pipes = pipes.join(checked, on="row_number", how="left", maintain_order="left")
    return pipes.with_columns(derived=derived, needs_zone=unplaced & (has_paths | derived))


def _has_path(given: pl.DataFrame, **values: str) -> pl.Expr:
    return pl.col("row_number").is_in(given.filter(pl.lit(value=True), **values)["row_number"].implode())


def _branches() -> list[tuple[str, str, pl.Expr]]:
    """List each zone and leak, with whether a pipe has it."""
    liquid = pl.col("liquid")
    has_leak = {CRATER: ~liquid, RUNNING_CRACK: pl.col("cracks"), GAPING: liquid, CREEPING: liquid}
    return [(zone, leak, may_lie_in(zone) & has_leak[leak]) for zone in PLACES for leak in LEAKS]


@step(
    takes="row_number set_aside has_paths derived needs_zone lacking_branches cracks liquid blast parallel zone "
    "dike_type sheet_pile crest_crater p_overflow head_m critical_head_m p_max sf_outer sf_outer_liquefied sf_inner "
    "sf_inner_liquefied sf_inner_creeping doubt_sheet_pile doubt_outer_piping",
    gives=_PATH,
)
def all_paths(pipes: pl.DataFrame, given: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Give one row per path, in order of pipe, zone and leak."""
    pipes = pipes.filter(~pl.col("set_aside"))
    own = given.filter(pl.col("row_number").is_in(pipes["row_number"].implode()))
    lacking = _lacking_paths(
        pipes.filter(pl.col("has_paths") & (is_filled("lacking_branches") | pl.col("needs_zone"))), given
    )
    paths = pl.concat([own, *lacking, *_derive_paths(pipes.filter("derived"), method)], how="diagonal").rechunk()
    branch = pl.col("zone").to_physical().cast(pl.Int64) * len(LEAKS) + pl.col("leak").to_physical()
    place = paths.select(pl.col("row_number").cast(pl.Int64) * len(PLACES) * len(LEAKS) + branch).to_series()
    # numpy merges parts that are in order already, where Polars sorts anew.
    return paths[np.argsort(place.to_numpy(), kind="stable")]


def _lacking_paths(pipes: pl.DataFrame, given: pl.DataFrame) -> list[pl.DataFrame]:
    """Make an open path for each branch that a paths file lacks. Its row may yet say that repair never comes."""
    return [
        pipes.filter(wanted & ~_has_path(given, zone=zone, leak=leak)).select(
            "row_number",
            zone=pl.lit(zone, ZONE),
            leak=pl.lit(leak, LEAK),
            mechanism=pl.lit("unknown"),
            input=pl.lit(PATHS),
            p_no_repair=1.0,
        )
        for zone, leak, wanted in (_branches() if pipes.height else [])
    ]


def _derive_paths(pipes: pl.DataFrame, method: Method) -> list[pl.DataFrame]:
    """Make the paths of each mechanism in each zone, in order of mechanism."""
    liquid = pl.col("liquid")
    crater = pl.when(liquid).then(pl.lit(GAPING, LEAK)).otherwise(pl.lit(CRATER, LEAK))
    kinds = [(each, crater, each.applies, False) for each in after_a_crater(method)]
    kinds += [(each, pl.lit(CREEPING, LEAK), each.applies & liquid, True) for each in after_a_creeping_leak(method)]
    beside_crest = {OUTER: method.outer_no_repair, INNER: method.inner_no_repair}
    paths = []
    for zone in PLACES:
        there = pipes.lazy().filter(may_lie_in(zone))
        for mechanism, leak, applies, creeps in sorted(kinds, key=lambda kind: kind[0].name):
            if zone != mechanism.in_crossing and zone not in mechanism.in_parallel:
                continue
            in_zone = pl.when("parallel").then(zone in mechanism.in_parallel).otherwise(zone == mechanism.in_crossing)
            if creeps:
                no_repair = method.creeping_no_repair
            elif mechanism.name == "overflow":
                no_repair = method.central_no_repair
            else:
                no_repair = beside_crest.get(zone, max(beside_crest.values()))
            paths.append(
                there.filter(in_zone & false_if_null(applies)).select(
                    "row_number",
                    zone=pl.lit(zone, ZONE),
                    leak=leak,
                    mechanism=pl.lit(mechanism.name),
                    input=pl.lit(mechanism.input),
                    p_no_repair=pl.lit(no_repair, pl.Float64),
                    p_dike_damaged=mechanism.probability,
                )
            )
    return pl.collect_all(paths)
