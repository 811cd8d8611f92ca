"""Put an assessment in words: what is missing, why a pass is provisional, its conditions, and further remarks.

This says when each sentence applies. The sentences themselves are in messages/en/notes.toml and messages/nl/notes.toml.
"""

import polars as pl

from faalkans.assessment import doubts
from faalkans.assessment.expressions import as_digits, is_filled, list_names
from faalkans.assessment.step1 import STABILITY_FACTORS
from faalkans.assessment.steps import step
from faalkans.frequencies.cell_choice import FALLBACKS
from faalkans.messages import joined
from faalkans.messages.catalogue import ENGLISH, entry
from faalkans.settings import Method
from faalkans.tables.assessments import INCOMPLETE, PASS
from faalkans.tables.columns import UNKNOWN
from faalkans.tables.crossings import CENTRAL, INNER, ZONES
from faalkans.tables.sentences import Sentence, Writer, repeat, say

PASSES_DESPITE_PATHS = (
    (pl.col("decided_at_step") == 1) & pl.col("has_paths") & (pl.col("p_additional") > pl.col("p_required"))
)

_DIKE_RESULTS = ("p_overflow", *STABILITY_FACTORS, "head_m", "critical_head_m", "sheet_pile_uc")


@step(
    takes="verdict inputs_valid pipe_inputs_missing overflow_open obstacle source source_used medium material "
    "diameter_mm pressure_bar top_pressure needs_anchor profile scale_step3 needs_zone derived regional "
    "dike_inputs_missing lacking_branches foreign_branches step1_verdict",
    gives={"missing": "What an incomplete pipe still needs."},
)
def missing(pipes: pl.DataFrame, writer: Writer) -> pl.DataFrame:
    """Say what is missing."""
    derived, regional, inputs = pl.col("derived"), pl.col("regional"), pl.col("dike_inputs_missing")
    about = {name: pl.col(name) for name in ("medium", "diameter_mm", "pressure_bar", "top_pressure")}
    about |= {
        "material": pl.col("material").fill_null(UNKNOWN),
        "source": pl.col("source_used"),
        "named_source": pl.col("source"),
    }
    sentences = [
        *(
            say(pl.col("obstacle") == code, f"notes.no_cell.{code}", **about)
            for code in entry("notes.no_cell", ENGLISH)
        ),
        say(pl.col("needs_anchor"), "notes.needs.anchor"),
        say(is_filled("profile") & ~is_filled("scale_step3"), "notes.needs.diameter_class"),
        say(pl.col("needs_zone"), "notes.needs.zone"),
        say(is_filled("pipe_inputs_missing"), "notes.needs.pipe_inputs", columns=pl.col("pipe_inputs_missing")),
        say(derived & pl.col("overflow_open"), "notes.needs.overflow"),
        say(derived & ~regional, "notes.needs.step3_inputs", columns=inputs),
        say(derived & regional, "notes.needs.dike_inputs", columns=inputs),
        say(is_filled("lacking_branches"), "notes.needs.path_rows", branches=pl.col("lacking_branches")),
        say(is_filled("foreign_branches"), "notes.needs.own_branches", branches=pl.col("foreign_branches")),
        say(~derived & (pl.col("step1_verdict") == INCOMPLETE), "notes.needs.step1_inputs", columns=inputs),
    ]
    wanted = (pl.col("verdict") == INCOMPLETE) & pl.col("inputs_valid")
    return writer.write(pipes, sentences, only=wanted).to_frame("missing")


@step(
    takes="row_number pending",
    gives={"reservations": "Why a pass is provisional.", "provisional": "The pass has a reservation."},
)
def reservations(pipes: pl.DataFrame, outcomes: pl.DataFrame, method: Method, writer: Writer) -> pl.DataFrame:
    """Name the doubts that make a pass provisional."""
    listed = outcomes.filter("listed")
    sentences = [
        say(
            pl.col("row_number").is_in(listed.filter(doubt=name)["pipe"].implode()),
            f"notes.doubt.{name}",
            pending=pl.col("pending"),
            **method.model_dump(),
        )
        for name in dict.fromkeys(doubt.name for doubt in doubts.catalogue(method))
    ]
    texts = writer.write(pipes, sentences)
    return pl.DataFrame({"reservations": texts, "provisional": texts.is_not_null()})


@step(
    takes="verdict decided_at_step rate_by_cause digging_ban condition_statement inline_inspection thick_wall "
    "weld_checked strong has_paths derived no_crater sheet_pile crest_crater p_overflow regional "
    f"required_over_default own_medium liquid {' '.join(_DIKE_RESULTS)}",
    gives={"conditions": "What must stay true for a pass to stand."},
)
def conditions(pipes: pl.DataFrame, method: Method, writer: Writer) -> pl.DataFrame:
    """Say what a pass counts on."""
    at_step = pl.col("decided_at_step")
    by_rate, by_tree = at_step > 1, at_step == 3
    reduced = pl.col("rate_by_cause") & by_rate
    reduced_further = reduced & by_tree
    inspected = pl.col("condition_statement") & pl.col("inline_inspection")
    thick_wall = reduced_further & pl.col("thick_wall")
    derived = by_tree & pl.col("derived")
    by_analysis = (at_step == 1) | derived
    overflow_counts = by_analysis & pl.col("crest_crater")
    looser, p_overflow = pl.col("required_over_default"), pl.col("p_overflow")
    no_crater = by_tree & ~pl.col("has_paths") & pl.col("no_crater")
    sentences = [
        say(by_rate & (looser > 1), "notes.if.looser", factor=as_digits(looser)),
        say(by_rate, "notes.if.undamaged"),
        say(reduced & pl.col("digging_ban"), "notes.if.digging_ban"),
        say(by_rate & pl.col("condition_statement"), "notes.if.condition_statement"),
        say(thick_wall & inspected, "notes.if.inspected"),
        say(thick_wall & (pl.col("digging_ban") | inspected), "notes.if.thick_wall", limit=method.thick_wall_above_mm),
        say(reduced_further & pl.col("weld_checked"), "notes.if.welds"),
        say(reduced_further & pl.col("strong"), "notes.if.strong"),
        say(reduced_further, "notes.if.no_hot_taps"),
        say(no_crater, "notes.if.low_pressure", limit=method.no_crater_up_to_bar),
        say(no_crater, "notes.if.seepage"),
        say(by_analysis & pl.col("own_medium") & ~pl.col("liquid"), "notes.if.no_liquid"),
        say(by_analysis & pl.any_horizontal(map(is_filled, _DIKE_RESULTS)), "notes.if.dike_analysis"),
        say(by_analysis & pl.col("sheet_pile"), "notes.if.sheet_pile"),
        say((by_analysis | reduced_further) & ~pl.col("crest_crater"), "notes.if.no_crest_crater"),
        say(overflow_counts & (p_overflow < 1), "notes.if.overflow", p_overflow=as_digits(p_overflow)),
        say(derived, "notes.if.repaired"),
        say(
            derived & ~pl.col("regional"),
            "notes.if.primary_repair",
            p=max(method.outer_no_repair, method.inner_no_repair),
        ),
        say(by_tree & pl.col("has_paths"), "notes.if.paths"),
    ]
    return writer.write(pipes, sentences, only=pl.col("verdict") == PASS).to_frame("conditions")


@step(
    takes=f"{' '.join(STABILITY_FACTORS)} critical_head_m head_m parallel outer_length central_length inner_length "
    "rate_by_cause wall_mm crater_by_pressure pressure_bar sheet_pile_uc strength_uc",
    gives={"unusual_values": "The inputs to check, each with its value."},
)
def unusual_values(pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    """List the values that are far outside practice, on the side that helps: a slipped decimal mark, say."""
    piping = pl.col("critical_head_m") / pl.col("head_m")
    zones = pl.sum_horizontal(f"{zone}_length" for zone in ZONES)
    wall, pressure = pl.col("wall_mm"), pl.col("pressure_bar")
    values = {
        **{
            name: (pl.col(name), pl.col(name).is_finite() & (pl.col(name) > method.unusual_stability_above))
            for name in STABILITY_FACTORS
        },
        "critical_head_m / head_m": (piping, piping > method.unusual_piping_above),
        "outer_m + central_m + inner_m": (zones, ~pl.col("parallel") & (zones < method.unusual_zones_below_m)),
        "wall_mm": (wall, pl.col("rate_by_cause") & (wall > method.unusual_wall_above_mm)),
        "pressure_bar": (pressure, pl.col("crater_by_pressure") & (pressure < method.unusual_pressure_below_bar)),
        **{
            name: (pl.col(name), pl.col(name) < method.unusual_unity_check_below)
            for name in ("sheet_pile_uc", "strength_uc")
        },
    }
    listed = (
        (unusual, pl.format(f"{name} = {{}}", as_digits(pl.when(unusual).then(value))))
        for name, (value, unusual) in values.items()
    )
    return pipes.select(unusual_values=list_names(listed))


@step(
    takes=f"{' '.join((*_DIKE_RESULTS, *FALLBACKS))} inputs_valid overloaded decided_at_step has_paths p_additional "
    "p_required unusual_values pending provisional cell_counts diameter_class rate_note stand_in "
    "source_used cell_material set_aside length_m distance_m synthetic parallel zone "
    "regional outer_m central_m inner_m no_crater sheet_pile p_anchor liquid rate_by_cause "
    "use_install_year digging_ban inline_inspection weld_checked condition_statement thick_wall",
    gives={"remarks": "What a reader should know whatever the verdict."},
)
def remarks(pipes: pl.DataFrame, method: Method, writer: Writer) -> pl.DataFrame:
    """Point out values to check, a fallback to a coarser cell, and inputs that play no part."""
    counts = pl.col("cell_counts")
    stand_in = {
        "source": pl.col("source_used"),
        "material": pl.col("cell_material"),
        "diameter_class": pl.col("diameter_class"),
    }
    sentences = [
        say(pl.col("overloaded"), "notes.remark.overloaded", limit=method.max_unity_check),
        say(PASSES_DESPITE_PATHS, "notes.remark.paths_fail"),
        say(is_filled("unusual_values"), "notes.remark.unusual", values=pl.col("unusual_values")),
        say(~pl.col("provisional"), "notes.remark.pending", pending=pl.col("pending")),
        *(
            say(
                counts & ~pl.col("stand_in") & pl.col(code),
                f"notes.fallback.{code}",
                diameter_class=pl.col("diameter_class"),
            )
            for code in FALLBACKS
        ),
        say(pl.col("stand_in"), "notes.remark.stand_in", **stand_in),
        repeat(pl.when(counts).then("rate_note")),
        *_unused_inputs(method),
        say(pl.col("synthetic"), "notes.remark.synthetic"),
    ]
    return writer.write(pipes, sentences, only=pl.col("inputs_valid") & ~pl.col("set_aside")).to_frame("remarks")


def _unused_inputs(method: Method) -> list[Sentence]:
    parallel, zone, regional = pl.col("parallel"), pl.col("zone"), pl.col("regional")
    has_paths, by_cause = pl.col("has_paths"), pl.col("rate_by_cause")
    own_lengths = pl.any_horizontal(is_filled(f"{each}_m") for each in ZONES)
    own_slopes = pl.any_horizontal(pl.col(name).is_finite() for name in STABILITY_FACTORS)
    by_inputs = is_filled("p_additional") & ~has_paths
    results = list_names((pl.col(name).is_finite(), name) for name in _DIKE_RESULTS)
    taken = {"digging_ban": "digging_ban", "inline_inspection": "inline_inspection", "weld_evidence": "weld_checked"}
    measures = list_names((pl.col(fact), name) for name, fact in taken.items())
    weak_sheet_pile = (regional | ~has_paths) & is_filled("sheet_pile_uc") & ~pl.col("sheet_pile")
    idle_inspection = by_cause & pl.col("inline_inspection") & ~(pl.col("condition_statement") & pl.col("thick_wall"))
    return [
        say(by_inputs & pl.col("no_crater"), "notes.remark.no_crater", limit=method.no_crater_up_to_bar),
        say(has_paths & pl.col("no_crater"), "notes.remark.paths_despite_no_crater"),
        say(has_paths, "notes.unused.with_paths", columns=results),
        say(weak_sheet_pile, "notes.unused.sheet_pile", limit=method.max_unity_check),
        say((regional | ~has_paths) & pl.col("sheet_pile") & own_slopes, "notes.unused.slopes"),
        say(parallel & own_lengths, "notes.unused.lengths", length=method.parallel_length_m),
        say(~parallel & is_filled("zone"), "notes.unused.zone"),
        say(parallel & zone.is_in([CENTRAL, INNER]) & (pl.col("p_anchor") > 0), "notes.unused.anchor"),
        say(~parallel & (is_filled("length_m") | is_filled("distance_m")), "notes.unused.parallel_inputs"),
        say(~pl.col("liquid") & is_filled("sf_inner_creeping"), "notes.unused.creeping"),
        say(by_cause & pl.col("use_install_year"), "notes.unused.install_year"),
        say(~by_cause, "notes.unused.measures", columns=measures),
        say(idle_inspection, "notes.unused.inspection", limit=method.thick_wall_above_mm),
    ]


@step(takes="problem contradictions missing reservations remarks", gives={"note": "All of that but the conditions."})
def note(pipes: pl.DataFrame, writer: Writer) -> pl.DataFrame:
    """Join the parts of the published note."""
    writer.keep(joined(text.split("\n")) for text in pipes["problem"].drop_nulls().unique() if "\n" in text)
    pipes = pipes.with_columns(pl.col("problem").str.replace_all("\n", " ", literal=True))
    return writer.write(pipes, [repeat(pl.col(name)) for name in pipes.columns]).to_frame("note")
