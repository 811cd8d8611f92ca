"""What an assessment says in words: its reservations, its conditions, and what is missing."""

import polars as pl

from faalkans import verdict_wording as words
from faalkans.assessment.expressions import Part, given, joined, worded
from faalkans.settings import Method
from faalkans.tables.assessments import INCOMPLETE, PASS
from faalkans.tables.crossings import CENTRAL, OUTER, ZONES


def with_notes(pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Adds `provisional`, `conditions` and `note`, and the note's parts: `missing`, `reservations` and `remarks`."""
    passes = pl.col("verdict") == PASS
    pipes = pipes.with_columns(
        missing=pl.when(pl.col("verdict") == INCOMPLETE).then(joined(_missing())),
        reservations=pl.when(passes & (pl.col("decided_at_step") > 1)).then(joined(_reservations())),
        remarks=joined(_remarks(method)),
        conditions=pl.when(passes).then(joined(_conditions(method))),
    )
    note = joined((given(part), pl.col(part)) for part in ("missing", "reservations", "remarks"))
    return pipes.with_columns(
        provisional=given("reservations"),
        note=pl.coalesce(pl.col("problem").str.replace_all("\n", " ", literal=True), note),
    )


def _missing() -> list[Part]:
    columns = pl.col("dike_inputs_missing")
    by_inputs = ~pl.col("has_paths") & ~pl.col("no_crater")
    return [
        *((given(part), pl.col(part)) for part in ("no_cell", "step3_missing")),
        (~by_inputs & (pl.col("step1_verdict") == INCOMPLETE), worded(words.NEEDS_STEP1_INPUTS, columns=columns)),
    ]


def _reservations() -> list[Part]:
    return [
        (~pl.col("condition_statement"), words.NO_CONDITION_STATEMENT),
        (given("pending"), worded(words.PENDING, pending=pl.col("pending"))),
        (pl.col("hides_diameter"), words.HIDES_DIAMETER),
        (pl.col("unknowns_matter"), words.UNKNOWNS_MATTER),
        (pl.col("synthetic_source"), words.SYNTHETIC_SOURCE),
    ]


def _remarks(method: Method) -> list[Part]:
    """What a reader should know whatever the verdict, above all an input that was given but plays no part."""
    parallel, zone = pl.col("parallel"), pl.col("zone")
    own_lengths = pl.any_horizontal(given(f"{each}_m") for each in ZONES)
    by_inputs = given("p_additional") & ~pl.col("has_paths")
    return [
        (pl.col("overloaded"), words.OVERLOADED.format(limit=f"{method.max_unity_check:g}")),
        (given("fallback"), pl.col("fallback")),
        (pl.col("no_incidents"), words.NO_INCIDENTS),
        (by_inputs & pl.col("no_crater"), words.NO_CRATER.format(limit=f"{method.no_crater_up_to_bar:g}")),
        (pl.col("has_paths") & pl.col("no_crater"), words.PATHS_DESPITE_NO_CRATER),
        (parallel & own_lengths, words.LENGTHS_UNUSED.format(length=f"{method.parallel_length_m:g}")),
        (~parallel & given("zone"), words.ZONE_UNUSED),
        (parallel & (zone != OUTER) & (pl.col("p_anchor") > 0), words.ANCHOR_UNUSED),
        (by_inputs & parallel & (zone != CENTRAL) & pl.col("crater_in_crest"), words.OVERFLOW_UNUSED),
        (~pl.col("water") & given("sf_inner_creeping"), words.CREEPING_UNUSED),
        (pl.col("transmission") & pl.col("use_install_year"), words.INSTALL_YEAR_UNUSED),
        (pl.col("synthetic"), words.SYNTHETIC),
    ]


def _conditions(method: Method) -> list[Part]:
    step = pl.col("decided_at_step")
    reduced, by_tree = pl.col("transmission") & (step > 1), step == 3
    reduced_further = reduced & by_tree
    inspected = pl.col("condition_statement") & pl.col("inline_inspection")
    thick_wall = reduced_further & pl.col("thick_wall")
    by_inputs = by_tree & ~pl.col("has_paths")
    derived = by_inputs & ~pl.col("no_crater")
    by_analysis = (step == 1) | derived
    return [
        (step > 1, words.IF_UNDAMAGED),
        (reduced & pl.col("digging_ban"), words.IF_DIGGING_BAN),
        ((step > 1) & pl.col("condition_statement"), words.IF_CONDITION_STATEMENT),
        (thick_wall & inspected, words.IF_INSPECTED),
        (
            thick_wall & (pl.col("digging_ban") | inspected),
            words.IF_THICK_WALL.format(limit=f"{method.thick_wall_above_mm:g}"),
        ),
        (reduced_further & pl.col("weld_checked"), words.IF_WELDS),
        (reduced_further & pl.col("strong"), words.IF_STRONG),
        (reduced_further, words.IF_NO_HOT_TAPS),
        (by_inputs & pl.col("no_crater"), words.IF_LOW_PRESSURE.format(limit=f"{method.no_crater_up_to_bar:g}")),
        (by_analysis, words.IF_DIKE_ANALYSIS),
        (by_analysis & pl.col("sheet_pile"), words.IF_SHEET_PILE),
        ((by_analysis | reduced_further) & ~pl.col("crest_crater"), words.IF_NO_CREST_CRATER),
        (derived, words.IF_REPAIRED),
        (by_tree & pl.col("has_paths"), words.IF_PATHS),
    ]
