"""What a reader should know about a crossing whatever its verdict: inputs to check, and inputs that play no part."""

import polars as pl

from faalkans.assessment.expressions import Part, given, joined, joined_where_any, shown, worded
from faalkans.assessment.step1 import STABILITY_FACTORS
from faalkans.messages import verdict_wording as words
from faalkans.settings import Method
from faalkans.tables.crossings import CENTRAL, OUTER, ZONES
from faalkans.tables.vocabulary import GAS_DISTRIBUTION

PASSES_DESPITE_PATHS = (
    (pl.col("decided_at_step") == 1) & pl.col("has_paths") & (pl.col("p_additional") > pl.col("p_required"))
)

_DIKE_RESULTS = ("p_overflow", *STABILITY_FACTORS, "head_m", "critical_head_m", "sheet_pile_uc")


def with_remarks(pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Adds `remarks`, to pipes that have their `reservations`."""
    no_tree = pl.col("has_paths") | ~pl.col("regional")
    measures = {"digging_ban": "digging_ban", "inline_inspection": "inline_inspection", "weld_evidence": "weld_checked"}
    pipes = pipes.with_columns(
        doubted=_doubted(pipes, method),
        overridden=joined(((no_tree & pl.col(name).is_finite(), name) for name in _DIKE_RESULTS), ", "),
        unrewarded=joined(((~pl.col("transmission") & pl.col(fact), name) for name, fact in measures.items()), ", "),
    )
    remarks: list[Part] = [
        (pl.col("overloaded"), words.OVERLOADED.format(limit=f"{method.max_unity_check:g}")),
        (PASSES_DESPITE_PATHS, words.PATHS_FAIL),
        (given("doubted"), worded(words.UNUSUAL, values=pl.col("doubted"))),
        (given("pending") & ~given("reservations"), worded(words.STILL_PENDING)),
        (given("fallback"), pl.col("fallback")),
        (pl.col("no_incidents"), words.NO_INCIDENTS),
        *_without_part(method),
        (pl.col("synthetic"), words.SYNTHETIC),
    ]
    return pipes.with_columns(remarks=joined(remarks))


def _doubted(pipes: pl.DataFrame, method: Method) -> pl.Series:
    """The values that are possible but far outside practice, on the side that helps: a slipped decimal mark, say."""
    piping = pl.col("critical_head_m") / pl.col("head_m")
    zones = pl.sum_horizontal(f"{zone}_length" for zone in ZONES)
    doubts = {
        name: (pl.col(name), pl.col(name).is_finite() & (pl.col(name) > method.unusual_stability_above))
        for name in STABILITY_FACTORS
    }
    doubts["critical_head_m / head_m"] = piping, piping > method.unusual_piping_above
    doubts["outer_m + central_m + inner_m"] = zones, ~pl.col("parallel") & (zones < method.unusual_zones_below_m)
    for name, unusual in {
        "wall_mm": pl.col("transmission") & (pl.col("wall_mm") > method.unusual_wall_above_mm),
        "pressure_bar": (pl.col("medium") == GAS_DISTRIBUTION)
        & (pl.col("pressure_bar") < method.unusual_pressure_below_bar),
        "sheet_pile_uc": pl.col("sheet_pile_uc") < method.unusual_unity_check_below,
        "strength_uc": pl.col("strength_uc") < method.unusual_unity_check_below,
    }.items():
        doubts[name] = pl.col(name), unusual
    parts = [(unusual, pl.format(f"{name} = {{}}", shown(value))) for name, (value, unusual) in doubts.items()]
    return joined_where_any(pipes, parts, ", ")


def _without_part(method: Method) -> list[Part]:
    parallel, zone, regional = pl.col("parallel"), pl.col("zone"), pl.col("regional")
    own_lengths = pl.any_horizontal(given(f"{each}_m") for each in ZONES)
    own_slopes = pl.any_horizontal(pl.col(name).is_finite() for name in STABILITY_FACTORS)
    by_inputs = given("p_additional") & ~pl.col("has_paths")
    inspection_counts = pl.col("condition_statement") & pl.col("thick_wall")
    return [
        (by_inputs & pl.col("no_crater"), words.NO_CRATER.format(limit=f"{method.no_crater_up_to_bar:g}")),
        (pl.col("has_paths") & pl.col("no_crater"), words.PATHS_DESPITE_NO_CRATER),
        (regional, worded(words.OVERRIDDEN_BY_PATHS, columns=pl.col("overridden"))),
        (~regional, worded(words.UNUSED_IF_PRIMARY, columns=pl.col("overridden"))),
        (
            regional & given("sheet_pile_uc") & ~pl.col("sheet_pile"),
            words.SHEET_PILE_UNUSED.format(limit=f"{method.max_unity_check:g}"),
        ),
        (regional & pl.col("sheet_pile") & own_slopes, words.SLOPES_UNUSED),
        (parallel & own_lengths, words.LENGTHS_UNUSED.format(length=f"{method.parallel_length_m:g}")),
        (~parallel & given("zone"), words.ZONE_UNUSED),
        (parallel & (zone != OUTER) & (pl.col("p_anchor") > 0), words.ANCHOR_UNUSED),
        (by_inputs & parallel & (zone != CENTRAL) & pl.col("crater_in_crest"), words.OVERFLOW_UNUSED),
        (~pl.col("water") & given("sf_inner_creeping"), words.CREEPING_UNUSED),
        (pl.col("transmission") & pl.col("use_install_year"), words.INSTALL_YEAR_UNUSED),
        (given("unrewarded"), worded(words.MEASURES_UNUSED, columns=pl.col("unrewarded"))),
        (
            pl.col("transmission") & pl.col("inline_inspection") & ~inspection_counts,
            words.INSPECTION_UNUSED.format(limit=f"{method.thick_wall_above_mm:g}"),
        ),
    ]
