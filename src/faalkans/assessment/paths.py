"""The paths of each crossing's event tree: derived from its inputs, or given by a paths file."""

import polars as pl

from faalkans.assessment import mechanisms
from faalkans.assessment.expressions import Part, given, holds, joined, worded
from faalkans.messages import verdict_wording as words
from faalkans.settings import Method
from faalkans.tables.crossings import CENTRAL, CRATER, CREEPING, GAPING, INNER, LEAKS, OUTER, RUNNING_CRACK, ZONES

_PATH = ("n", "zone", "leak", "mechanism", "p_no_repair", "p_dike_damaged", "p_dike_intact")
_SHEET_PILE = ("sheet_pile_soil_failure", "sheet_pile_yielding")


def numbered(crossing_paths: pl.DataFrame, pipes: pl.DataFrame) -> pl.DataFrame:
    """The given paths of the crossings that can be assessed, under the crossing's number."""
    numbers = pipes.filter("sound").select("crossing_id", "n")
    return crossing_paths.join(numbers, on="crossing_id").select(_PATH).sort("n", "zone", "leak", "mechanism")


def with_needs(pipes: pl.DataFrame, given_paths: pl.DataFrame) -> pl.DataFrame:
    """Adds `has_paths`, `cracks` (they tell running cracks apart) and `tree_missing`: what the tree still needs."""

    def has_path(**values: str) -> pl.Expr:
        return pl.col("n").is_in(given_paths.filter(pl.lit(value=True), **values)["n"].implode())

    pipes = pipes.with_columns(has_paths=has_path(), cracks=pl.col("transmission") & has_path(leak=RUNNING_CRACK))
    water, has_paths = pl.col("water"), pl.col("has_paths")
    leaks = {CRATER: ~water, RUNNING_CRACK: pl.col("cracks"), GAPING: water, CREEPING: water}
    located = ~pl.col("parallel") | given("zone")
    pairs = [
        (f"{zone}/{leak}", given(f"{zone}_length") & leaks[leak], has_path(zone=zone, leak=leak))
        for zone in ZONES
        for leak in LEAKS
    ]
    lacking = joined(((wanted & ~there, name) for name, wanted, there in pairs), ", ")
    foreign = joined(((there & ~wanted, name) for name, wanted, there in pairs), ", ")
    checked = pipes.filter(has_paths & located).select("n", lacking=lacking, foreign=foreign)
    derived = ~has_paths & ~pl.col("no_crater")
    needs: list[Part] = [
        (~located & (has_paths | derived), words.NEEDS_ZONE),
        (derived & ~pl.col("regional"), words.NEEDS_PATHS),
        (derived & pl.col("regional"), worded(words.NEEDS_DIKE_INPUTS, columns=pl.col("dike_inputs_missing"))),
        (has_paths, worded(words.NEEDS_PATH_ROWS, branches=pl.col("lacking"))),
        (has_paths, worded(words.FOREIGN_PATHS, branches=pl.col("foreign"))),
    ]
    pipes = pipes.join(checked, on="n", how="left", maintain_order="left")
    return pipes.with_columns(tree_missing=joined(needs)).drop("lacking", "foreign")


def of(pipes: pl.DataFrame, given_paths: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Every path of these pipes, in order. An empty probability of no repair or of the intact dike is left empty."""
    own = given_paths.filter(pl.col("n").is_in(pipes["n"].implode()))
    derived = _derived(pipes.filter(~pl.col("has_paths") & ~pl.col("no_crater")), method)
    return pl.concat([own, derived], how="diagonal").sort("n", maintain_order=True)


def _derived(pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    """The paths in order of zone, leak and mechanism, which spares a sort on text."""

    def slope(name: str) -> pl.Expr:
        applies = ~pl.col("sheet_pile") & holds(pl.col(name).is_finite())
        return pl.when(applies).then(mechanisms.macro_instability(pl.col(name), method))

    sheet_pile = pl.when("sheet_pile").then(mechanisms.sheet_pile_failure(method))
    crater = [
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
            "n",
            zone=pl.lit(zone),
            leak=leak,
            mechanism=pl.lit(mechanism),
            p_dike_damaged=pl.when(given(f"{zone}_length")).then(probability),
        ).drop_nulls("p_dike_damaged")

    water = pipes.filter("water")
    crater_leak = pl.when("water").then(pl.lit(GAPING)).otherwise(pl.lit(CRATER))
    paths = {(zone, GAPING, name): path(pipes, zone, crater_leak, name, chance) for zone, name, chance in crater}
    for zone in ZONES:
        paths |= {
            (zone, CREEPING, name): path(water, zone, pl.lit(CREEPING), name, chance) for name, chance in creeping
        }
    return pl.concat(paths[key] for key in sorted(paths))
