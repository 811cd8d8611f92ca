"""What an assessment says in words: its reservations, its conditions, and what is missing."""

import polars as pl

from faalkans.assessment.expressions import Part, given, joined, shown, worded
from faalkans.assessment.remarks import with_remarks
from faalkans.messages import verdict_wording as words
from faalkans.settings import Method
from faalkans.tables.assessments import INCOMPLETE, PASS


def with_notes(pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Adds `provisional`, `conditions` and `note`, and the note's parts: `missing`, `reservations` and `remarks`."""
    passes = pl.col("verdict") == PASS
    pipes = pipes.with_columns(
        missing=pl.when(pl.col("verdict") == INCOMPLETE).then(joined(_missing())),
        reservations=pl.when(passes & (pl.col("decided_at_step") > 1)).then(joined(_reservations())),
        conditions=pl.when(passes).then(joined(_conditions(method))),
    )
    pipes = with_remarks(pipes, method)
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


def _conditions(method: Method) -> list[Part]:
    step = pl.col("decided_at_step")
    reduced, by_tree = pl.col("transmission") & (step > 1), step == 3
    reduced_further = reduced & by_tree
    inspected = pl.col("condition_statement") & pl.col("inline_inspection")
    thick_wall = reduced_further & pl.col("thick_wall")
    by_inputs = by_tree & ~pl.col("has_paths")
    derived = by_inputs & ~pl.col("no_crater")
    by_analysis = (step == 1) | derived
    looser = (step > 1) & (pl.col("required_over_default") > 1)
    overflow_counts = (step == 1) | (derived & given("central_length"))
    less_overflow = overflow_counts & pl.col("crest_crater") & (pl.col("p_overflow") < 1)
    return [
        (looser, worded(words.IF_LOOSER, factor=shown(pl.when(looser).then("required_over_default")))),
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
        (less_overflow, worded(words.IF_OVERFLOW, p_overflow=shown(pl.when(less_overflow).then("p_overflow")))),
        (derived, words.IF_REPAIRED),
        (by_tree & pl.col("has_paths"), words.IF_PATHS),
    ]
