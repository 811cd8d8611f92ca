"""Doubts: other reasonable readings of the same row. A pass that fails under one of them is provisional.

To add a doubt, add an entry to `catalogue`, and its sentence under [doubt] in messages/*/notes.toml.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from faalkans.assessment.expressions import false_if_null, is_filled, round_for_comparison
from faalkans.assessment.steps import step
from faalkans.settings import Method
from faalkans.tables.assessments import PASS
from faalkans.tables.crossings import CROSSINGS, ZONES
from faalkans.tables.vocabulary import GAS_DISTRIBUTION

_MPA_PER_BAR = 0.1
_BELOW_EDGE_MM = 0.6
"""Enough to fall in the class below, also when the diameter is rounded to a whole mm."""
_LEAST_PLACED = 1e-12

_ASSUMPTIONS = {
    "gaping_share": "The share of a liquid's leaks that gape.",
    "cell_diameter_mm": "The diameter that chooses the frequency cell and the diameter scale.",
    "rate_factor": "A factor on the source's frequencies.",
    "segment_m": "The metres of a parallel pipe that are judged.",
    "doubt_outer_piping": "A crossing has piping in its outer zone too.",
    "doubt_distribution": "The pipe is read as distribution, and keeps the running cracks of its paths file.",
    "doubt_sheet_pile": "A sheet pile does not stop a creeping leak, nor guard the outer slope beside a parallel pipe.",
}


@step(takes="diameter_mm", gives=_ASSUMPTIONS)
def usual_reading(pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Give what the method assumes beside the row's own inputs. A doubt may change any of both."""
    return pipes.with_columns(
        gaping_share=float(method.gaping_share),
        cell_diameter_mm="diameter_mm",
        rate_factor=1.0,
        segment_m=float(method.parallel_length_m),
        doubt_outer_piping=False,
        doubt_distribution=False,
        doubt_sheet_pile=False,
    )


@dataclass(frozen=True)
class Doubt:
    name: str
    applies: pl.Expr
    changes: Mapping[str, pl.Expr] = field(default_factory=dict)
    """The columns that read differently. Without any, the doubt stands whatever the figures."""
    at_step1: bool = False
    """Whether it also applies to a pass at step 1, which does not use the pipe's statistics."""
    combines: tuple[str, ...] = ()
    """The doubts that it takes together. It is listed only if none of those fails alone."""


def catalogue(method: Method) -> list[Doubt]:
    """List the doubts, in the order in which a note names them. Of two with one name, the worse counts."""
    yes, crossing = pl.lit(value=True), ~pl.col("parallel")
    pressure, diameter, wall = pl.col("pressure_bar"), pl.col("diameter_mm"), pl.col("wall_mm")
    edge, segments = pl.col("diameter_from_mm"), pl.col("segments")
    hoop_stress = _MPA_PER_BAR * pressure * (diameter - wall) / (2 * wall)
    to_the_crest = (pl.col("distance_m") ** 2 + pl.col("cover_m").fill_null(0) ** 2).sqrt()
    unplaced = pl.max_horizontal(pl.when("cell_counts").then("unknown_share"), "unknown_size_share")
    crater_share = Doubt(
        "crater_share",
        pl.col("liquid") & (pl.col("crater_share") > pl.col("gaping_share")),
        {"gaping_share": pl.col("crater_share")},
    )
    decade = Doubt(
        "decade",
        is_filled("install_year") & ~pl.col("use_install_year") & ~pl.col("rate_by_cause"),
        {"use_install_year": yes},
    )
    class_edge = Doubt(
        "class_edge",
        (edge > 0) & (round_for_comparison(diameter / edge) <= 1 + method.class_edge_share),
        {"cell_diameter_mm": edge - _BELOW_EDGE_MM},
    )
    singles = (crater_share, decade, class_edge)
    return [
        Doubt("no_condition_statement", ~pl.col("condition_statement")),
        Doubt("pending", is_filled("pending")),
        Doubt("hides_diameter", pl.col("hides_diameter")),
        Doubt("unknown_share", unplaced > 0, {"rate_factor": 1 / (1 - unplaced).clip(lower_bound=_LEAST_PLACED)}),
        Doubt("synthetic_source", pl.col("synthetic_source")),
        *singles,
        Doubt("outer_piping", crossing & pl.col("derived"), {"doubt_outer_piping": yes}),
        *(
            Doubt(
                "together",
                crater_share.applies & other.applies,
                {**crater_share.changes, **other.changes},
                combines=tuple(each.name for each in singles),
            )
            for other in (decade, class_edge)
        ),
        Doubt(
            "default_zones",
            crossing & pl.any_horizontal(~is_filled(f"{zone}_m") for zone in ZONES),
            {
                f"{zone}_m": pl.coalesce(f"{zone}_m", method.default_zones_factor * pl.col(f"{zone}_length"))
                for zone in ZONES
            },
        ),
        Doubt(
            "screening_radius",
            pl.col("out_of_reach") & ~is_filled("crater_radius_m"),
            {"distance_m": pl.lit(None, pl.Float64)},
            at_step1=True,
        ),
        Doubt(
            "crest_within_radius",
            ~crossing & ~pl.col("crater_in_crest") & (pl.col("crater_radius_m") > to_the_crest),
            {"crater_in_crest": pl.lit(None, pl.Boolean), "p_overflow": pl.lit(None, pl.Float64)},
            at_step1=True,
        ),
        Doubt(
            "length",
            ~crossing & ~is_filled("trajectory") & (segments > 1),
            {
                "segment_m": pl.col("length_m"),
                "p_anchor": pl.col("p_anchor") * segments,
                "equivalent_crossings": pl.lit(1.0),
            },
        ),
        Doubt(
            "distribution",
            pl.col("rate_by_cause") & (round_for_comparison(pressure) <= method.distribution_up_to_bar),
            {"medium": pl.lit(GAS_DISTRIBUTION), "source": pl.lit(None, pl.String), "doubt_distribution": yes},
        ),
        Doubt(
            "sheet_pile",
            pl.col("sheet_pile")
            & ((pl.col("liquid") & is_filled("sf_inner_creeping")) | (~crossing & is_filled("sf_outer"))),
            {"doubt_sheet_pile": yes},
            at_step1=True,
        ),
        Doubt(
            "hoop_stress",
            (pl.col("material") == "steel") & ~is_filled("strength_uc") & (hoop_stress > method.max_hoop_stress_mpa),
        ),
        Doubt("stand_in", pl.col("stand_in")),
    ]


_TAKES = (
    f"{' '.join([*CROSSINGS.names, *_ASSUMPTIONS])} row_number verdict decided_at_step in_passing_trajectory parallel "
    "liquid rate_by_cause derived sheet_pile segments outer_length central_length inner_length crater_share "
    "out_of_reach diameter_from_mm cell_counts unknown_share unknown_size_share hides_diameter synthetic_source "
    "stand_in"
)


def _concerns(doubt: Doubt) -> pl.Expr:
    """Tell whether a pass, of the pipe or of its trajectory, is open to this doubt."""
    passes = (pl.col("verdict") == PASS) | pl.col("in_passing_trajectory")
    return passes & false_if_null(doubt.applies) & (pl.col("decided_at_step").ne_missing(1) | doubt.at_step1)


@step(
    takes=_TAKES,
    gives={
        "pipe": "The row_number of the pipe that is doubted.",
        "doubt": "The name of the doubt.",
        **dict.fromkeys([*CROSSINGS.names, *_ASSUMPTIONS], "As the doubt reads it."),
    },
)
def other_readings(pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Give one row per pass and doubt that changes an input: a register to assess again."""
    readings = [
        pipes.lazy().filter(_concerns(doubt)).with_columns(**doubt.changes, pipe="row_number", doubt=pl.lit(doubt.name))
        for doubt in catalogue(method)
        if doubt.changes
    ]
    return pl.concat(pl.collect_all(readings))


@step(
    takes=f"{_TAKES} p_counted",
    gives={
        "pipe": "The row_number of the pipe that is doubted.",
        "doubt": "The name of the doubt.",
        "p_counted": "The pipe's probability under the doubt: what it then adds to its trajectory, per segment.",
        "stands": "The doubt stands whatever the figures.",
        "listed": "The pipe passes, and not under this doubt.",
    },
)
def outcomes(pipes: pl.DataFrame, assessed_again: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Give one row per pipe and doubt that applies to it, with what it does to the pipe."""
    doubts = catalogue(method)
    standing = [
        pipes.filter(_concerns(doubt)).select(
            "p_counted", pipe="row_number", doubt=pl.lit(doubt.name), stands=True, fails=True
        )
        for doubt in doubts
        if not doubt.changes
    ]
    computed = assessed_again.select("p_counted", "pipe", "doubt", stands=False, fails=pl.col("verdict") != PASS)
    for name, parts in {doubt.name: doubt.combines for doubt in doubts if doubt.combines}.items():
        is_combined, of_parts = pl.col("doubt") == name, computed.filter(pl.col("doubt").is_in([name, *parts]))
        combined = of_parts.group_by("pipe").agg(
            # A pipe without a probability under one of them has none under all together.
            pl.when(pl.col("p_counted").null_count() == 0).then(pl.col("p_counted").max()),
            fails=(pl.col("fails") & is_combined).any() & ~(pl.col("fails") & ~is_combined).any(),
        )
        combined = combined.with_columns(doubt=pl.lit(name), stands=False).select(computed.columns)
        computed = pl.concat([computed.filter(~is_combined), combined])
    rows = pl.concat([*standing, computed]).sort("pipe", maintain_order=True)
    return rows.with_columns(listed=pl.col("fails") & (pipes["verdict"] == PASS).gather(rows["pipe"]))
