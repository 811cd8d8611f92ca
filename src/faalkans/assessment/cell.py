"""The frequency cell of each pipe, and the rate at which it is assessed there."""

from typing import Literal

import duckdb
import numpy as np
import polars as pl

from faalkans.assessment.expressions import false_if_null, is_filled, round_for_comparison
from faalkans.assessment.steps import step
from faalkans.frequencies import cell_choice, outlook, rate_notes
from faalkans.frequencies.cell_choice import FALLBACKS
from faalkans.messages import joined
from faalkans.settings import Method
from faalkans.tables import frames
from faalkans.tables.columns import ALL
from faalkans.tables.frequencies import CELL_KEY, OUTLOOK, OWN_FREQUENCY
from faalkans.tables.sentences import Writer

_FIGURES = (
    "medium", "asked_source", "incidents", "exposure", "mean_length_km", "unknown_share", "frequency",
    "frequency_upper", "plain_frequency", "frequency_used", "decided_by", "own",
)  # fmt: skip
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")
_NOTE_SCHEMA = pl.Schema({"cell": pl.Int64(), "rate_note": pl.String()})


def open_candidates(frequencies: pl.DataFrame, sources: pl.DataFrame, method: Method) -> duckdb.DuckDBPyConnection:
    """Open a connection with the cells that any pipe could be assessed on, in order of preference."""
    _, unseen_upper = outlook.rate_range(1, outlook.gamma_shape(0, method), method.confidence)
    connection = frames.engine({"frequencies": frequencies.filter(period_kind="span"), "sources": sources})
    cell_choice.prepare(connection, method.confidence, method.prior_incidents, float(unseen_upper))
    return connection


@step(
    takes="set_aside medium material cell_diameter_mm pressure_bar source install_year use_install_year "
    "cell_by_pressure crater_by_pressure rate_by_cause",
    gives={
        "cell": "A number for the frequency cell that the pipe falls in and its rate there; null if it has none.",
        "chosen": "That cell's key and figures, and the pipe's own narrowest cell.",
        "stand_in": "No cell holds the pipe as it is described, so this is the highest that it could get.",
        "obstacle": "Why it has no cell, as a code of notes.no_cell.",
        "source_used": "The source that the row names, or else the one that serves its medium.",
        "synthetic_source": "That source is made-up data.",
        "top_pressure": "The upper edge of that source's pressure classes.",
        **{f"cell_{name}": f"The cell's {name}." for name in ("medium", "material")},
        "diameter_class": "The cell's diameter class.",
        "diameter_from_mm": "The nearest lower edge: of that class, or of the class of the pipe's own cell.",
        "unknown_share": "The share of incidents that the cell's split could not place.",
        "own_lower": "Per km and year: the lower end of the outlook of the pipe's own cell; null without one.",
        "own_upper": "Per km and year: the upper end of the outlook of the pipe's own cell; null without one.",
        "raised": "The pipe's own cell raises its rate above that of the chosen cell.",
        "hides_diameter": "The cell is for a decade and for all diameters.",
        **dict.fromkeys(FALLBACKS, "A narrower cell was wanted, and is not there."),
    },
)
def choose_cell(
    pipes: pl.DataFrame, frequencies: pl.DataFrame, candidates: duckdb.DuckDBPyConnection, method: Method
) -> pl.DataFrame:
    """Find the frequency cell of each pipe. sql/cell_choice.sql has the order of preference."""
    distinct, positions = frames.distinct_rows(_describe(pipes, frequencies.filter(period_kind="span")))
    asked = distinct.with_row_index("pipe").with_columns(cause=pl.lit(ALL), min_length_km=float(method.min_length_km))
    chosen = cell_choice.choose(candidates.register("pipes", asked.to_arrow())).pl()
    raised = false_if_null(pl.col("decided_by").is_in([OUTLOOK, OWN_FREQUENCY]))
    chosen = chosen.with_columns(pl.when(raised).then("own").alias("own"), raised=raised)
    _, numbers = frames.distinct_rows(chosen.select("cell", "asked_source", "frequency_used", "unknown_share", "own"))
    answers = chosen.with_columns(
        pl.col("medium", "material").name.prefix("cell_"),
        cell=pl.when(is_filled("cell")).then(numbers.cast(pl.Int64)),
        chosen=pl.struct(*CELL_KEY, *_FIGURES),
        source_used="asked_source",
        synthetic_source=false_if_null(pl.col("synthetic")),
        hides_diameter=false_if_null((pl.col("install_period") != ALL) & (pl.col("diameter_class") == ALL)),
    )
    edge, own_edge = pl.col("diameter_from_mm"), pl.col("own_from_mm")
    is_near = round_for_comparison(pl.lit(pipes["cell_diameter_mm"]) / edge) <= 1 + method.class_edge_share
    of_pipes: pl.DataFrame = answers.select(*choose_cell.gives, own_edge)[positions]
    return of_pipes.with_columns(
        diameter_from_mm=pl.when(is_near).then(edge).otherwise(pl.max_horizontal(edge, own_edge))
    )


def _describe(pipes: pl.DataFrame, cells: pl.DataFrame) -> pl.DataFrame:
    """Keep what chooses a pipe's cell, so that the cell of pipes that are alike in that is looked for once."""
    wants_decade = pl.col("use_install_year") & ~pl.col("rate_by_cause")
    periods = cells["install_period"].unique().str.split_exact("-", 1).struct.unnest().cast(pl.Float64, strict=False)
    between_years = periods.to_series(0) - 0.5, periods.to_series(1) + 0.5
    return pipes.select(
        "material",
        "source",
        medium=pl.when(~pl.col("set_aside")).then("medium"),
        diameter_mm=_one_per_class(pipes["cell_diameter_mm"], cells["diameter_from_mm"], cells["diameter_to_mm"]),
        pressure_bar=pl.when("cell_by_pressure").then(
            _one_per_class(pipes["pressure_bar"], cells["pressure_from_bar"], cells["pressure_to_bar"])
        ),
        install_year=pl.when(wants_decade).then(_one_per_class(pipes["install_year"], *between_years)),
        wants_pressure="crater_by_pressure",
        wants_decade=wants_decade,
    )


def _one_per_class(values: pl.Series, *class_edges: pl.Series) -> pl.Series:
    """Give the values that lie between the same class edges one value: the lowest of them."""
    edges = pl.concat(class_edges).drop_nulls().unique().sort().cast(pl.Float64)
    distinct = values.drop_nulls().unique().sort()
    # The classes compare a value in both of these ways.
    rounded = [distinct.cast(pl.Float64).round(decimals, mode="half_away_from_zero") for decimals in (0, 6)]
    places = sum(np.searchsorted(edges.to_numpy(), each.to_numpy(), side) for each in rounded for side in _SIDES)
    _, firsts, groups = np.unique(places, return_index=True, return_inverse=True)
    return values.replace(distinct, distinct.gather(firsts[groups]))


@step(takes="cell chosen", gives={"rate_note": "What the rate rests on, if it is not simply the cell's frequency."})
def describe_rate(pipes: pl.DataFrame, writer: Writer) -> pl.DataFrame:
    """Write the note of each distinct cell and rate."""
    rates = pipes.drop_nulls("cell").unique("cell", maintain_order=True).rows()
    notes = {cell: note for cell, chosen in rates if (note := joined(rate_notes.of_answer(chosen)))}
    writer.keep(notes.values())
    texts = pl.DataFrame({"cell": list(notes), "rate_note": map(str, notes.values())}, _NOTE_SCHEMA)
    return pipes.select("cell").join(texts, on="cell", how="left", maintain_order="left")
