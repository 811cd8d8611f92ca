"""Each pipe's failure rate per metre and year: its cells, times its diameter scale and its reductions.

Pipes with the same cell, scale and measures share a profile, and the sums are made once per profile.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from faalkans.assessment import reductions, terms
from faalkans.assessment.expressions import given, holds, joined, on_edge, sum_by, worded
from faalkans.assessment.mechanisms import ground_movement_per_m
from faalkans.frequencies import cell_choice
from faalkans.frequencies.cell_choice import METRES_PER_KM
from faalkans.messages import verdict_wording as words
from faalkans.settings import Method
from faalkans.tables import frames
from faalkans.tables.classes import MM_PER_INCH
from faalkans.tables.columns import ALL, UNKNOWN
from faalkans.tables.frequencies import CELL_KEY, FREQUENCIES
from faalkans.tables.vocabulary import GAS_DISTRIBUTION, GAS_TRANSMISSION, GROUND_MOVEMENT, MECHANICAL_DEFECT

_STORED = frames.schema(FREQUENCIES)
_TERM = pl.Schema(
    {"cell": pl.Int64(), "role": pl.String(), "weight": pl.Float64(), "sizes_known": pl.Boolean()}
    | {name: _STORED[name] for name in (*CELL_KEY, "incidents", "exposure", "frequency", "unknown_share")}
)
_GROUP = pl.Schema({"cell": pl.Int64(), "scaled": pl.Boolean(), "class_scale": pl.Float64(), "counts": pl.Boolean()})
_PROFILE = ("cell", "scale_step2", "scale_step3", "by_class", *reductions.FACTS)


@dataclass(frozen=True)
class Rates:
    pipes: pl.DataFrame
    """The pipes with their `profile`, or `no_cell` with the reason, and the sums of three parts of their rate.

    The parts are `step2`, and for step 3 `deep` (the causes that reach a deep boring) and `shallow` (the rest).
    Each has `_rate`, and for the bounds `_mean`, `_variance` and `_weight`. `fixed_rate` comes on top in step 3.
    """
    terms: pl.DataFrame
    """One row per profile and cell, in the order of the cells' key."""


def compute(pipes: pl.DataFrame, frequencies: pl.DataFrame, sources: pl.DataFrame, method: Method) -> Rates:
    pipes, chosen = _with_cells(pipes, frequencies, sources, method)
    splits = terms.transmission_splits(frequencies)
    groups, cells = [], []
    for cell in chosen.iter_rows(named=True):
        by_cause = cell["medium"] == GAS_TRANSMISSION
        group = terms.by_cause(cell, splits, method) if by_cause else terms.single(cell)
        groups.append((cell["cell"], group.scaled, group.class_scale, bool(group.cells)))
        cells += [term | {"cell": cell["cell"], "role": "rate"} for term in group.cells]
        if group.class_scale is not None:
            cells.append(cell | {"role": "scale", "frequency": cell["frequency_used"]})
    pipes = _with_scales(
        pipes.join(pl.DataFrame(groups, _GROUP, orient="row"), on="cell", how="left", maintain_order="left"), method
    )

    profiles = pipes.filter("counts").select(_PROFILE).unique(maintain_order=True).with_row_index("profile")
    all_terms = pl.DataFrame([[cell.get(name) for name in _TERM] for cell in cells], _TERM, orient="row")
    profile_terms = _with_factors(profiles.join(all_terms, on="cell"), method)
    sums = profiles.with_columns(**_sums(profile_terms, profiles, method))
    return Rates(pipes.join(sums, on=_PROFILE, how="left", nulls_equal=True, maintain_order="left"), profile_terms)


def _with_cells(
    pipes: pl.DataFrame, frequencies: pl.DataFrame, sources: pl.DataFrame, method: Method
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The pipes with the number of their cell, and those cells."""
    asked = pipes.filter("sound").select(
        "n", "medium", "material", "diameter_mm", "source",
        pressure_bar=pl.when(~pl.col("water") & ~pl.col("transmission")).then("pressure_bar"),
        install_year=pl.when("use_install_year").then("install_year"),
    )  # fmt: skip
    asked = asked.with_columns(pipe=pl.col("n").min().over(asked.drop("n").columns))
    distinct = asked.filter(pl.col("n") == pl.col("pipe")).with_columns(
        cause=pl.lit(ALL), min_length_km=pl.lit(method.min_length_km, pl.Float64)
    )
    spans = frequencies.filter(period_kind="span")
    with frames.engine({"pipes": distinct, "frequencies": spans, "sources": sources}) as connection:
        chosen = cell_choice.choose(connection).pl()
    answers = chosen.select(
        "pipe", "cell", "unknown_share",
        no_cell=joined((pl.col("obstacle") == code, worded(text)) for code, text in words.NO_CELL.items()),
        fallback=joined((pl.col(code), worded(text)) for code, text in words.FALLBACKS.items()),
        source_used="source",
        synthetic_source=holds(pl.col("synthetic")),
        hides_diameter=holds((pl.col("install_period") != ALL) & (pl.col("diameter_class") == ALL)),
        no_incidents=holds(pl.col("incidents") == 0),
    )  # fmt: skip
    answers = asked.select("n", "pipe").join(answers, on="pipe").drop("pipe")
    pipes = pipes.join(answers, on="n", how="left", maintain_order="left")
    # Without these the pipe would get the rate of all pressures or all decades, which may be lower than its own.
    no_pressure = (pl.col("medium") == GAS_DISTRIBUTION) & ~given("pressure_bar")
    no_year = pl.col("use_install_year") & ~given("install_year") & ~pl.col("transmission")
    lacking = joined([(no_pressure, words.NEEDS_PRESSURE), (no_year, words.NEEDS_INSTALL_YEAR)])
    pipes = pipes.with_columns(cell=pl.when(lacking.is_null()).then("cell"), no_cell=pl.coalesce(lacking, "no_cell"))
    return pipes, chosen.drop_nulls("cell").unique("cell").sort("cell")


def _with_scales(pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    inch = on_edge(pl.col("diameter_mm") / MM_PER_INCH)
    large, scaled, counts = inch >= method.large_from_inch, holds(pl.col("scaled")), holds(pl.col("counts"))
    step2 = (
        pl.when(large)
        .then(float(method.large_diameter_scale))
        .when(inch < method.small_below_inch)
        .then(float(method.small_diameter_scale))
        .otherwise(float(method.middle_diameter_scale))
    )
    cell_counts = counts & ~(scaled & large)
    return pipes.with_columns(
        scale_step2=pl.when(scaled).then(step2).otherwise(1.0),
        scale_step3=pl.when(~scaled).then(1.0).when(large).then(step2).otherwise("class_scale"),
        by_class=scaled & ~large,
        counts=counts,
        fallback=pl.when(cell_counts).then("fallback"),
        unknown_share=pl.when(cell_counts).then("unknown_share"),
        no_incidents=cell_counts & pl.col("no_incidents"),
        no_cell=pl.when(given("cell") & ~counts)
        .then(worded(words.NEEDS_COUNTED_CAUSES, source=pl.col("source_used")))
        .otherwise("no_cell"),
    )


def _with_factors(profile_terms: pl.DataFrame, method: Method) -> pl.DataFrame:
    is_rate = pl.col("role") == "rate"
    step2, step3 = reductions.step2_rules(method), reductions.step3_rules(method)
    return (
        profile_terms.filter(is_rate | pl.col("by_class"))
        .sort("profile", *CELL_KEY, nulls_last=True)
        .with_columns(reduction_step2=reductions.factor(step2), reduction_step3=reductions.factor(step3))
        .with_columns(
            factor_step2=pl.when(is_rate).then(pl.col("scale_step2") * pl.col("reduction_step2")),
            factor_step3=pl.when(is_rate).then(pl.col("scale_step3") * pl.col("reduction_step3")),
        )
    )


def _sums(profile_terms: pl.DataFrame, profiles: pl.DataFrame, method: Method) -> dict[str, pl.Series]:
    rates = profile_terms.filter(role="rate")

    def total(value: pl.Expr) -> pl.Series:
        return sum_by(rates["profile"], rates.select(value).to_series(), profiles.height).fill_nan(None)

    def highest(rows: pl.DataFrame, value: pl.Expr) -> pl.Series:
        result = np.zeros(profiles.height)
        np.maximum.at(result, rows["profile"].to_numpy(), rows.select(value.fill_null(0)).to_series().to_numpy())
        return pl.Series(result)

    ground = pl.col("cause") == GROUND_MOVEMENT
    # An incident of unknown cause may have been ground movement.
    deep = ~pl.col("transmission") | ground | (pl.col("cause") == UNKNOWN)
    by_size = (pl.col("cause") == MECHANICAL_DEFECT) & (pl.col("leak_size") != ALL)
    step3 = pl.col("factor_step3")
    sums = {
        "frequency": total(pl.col("frequency") * pl.col("scale_step2")),
        # Unknown causes and leak sizes are in the sum, unless weld evidence takes the unknown sizes out.
        "unknown_size_share": highest(rates.filter("weld_checked", by_size), pl.col("unknown_share")),
    }
    for part, factor in {"step2": pl.col("factor_step2"), "deep": step3 * deep, "shallow": step3 * ~deep}.items():
        weight = pl.col("weight") * factor / METRES_PER_KM
        sums[f"{part}_rate"] = total(pl.col("frequency") * factor / METRES_PER_KM)
        sums[f"{part}_mean"] = total(weight * pl.col("incidents"))
        sums[f"{part}_variance"] = total(weight * weight * pl.col("incidents"))
        sums[f"{part}_weight"] = highest(rates, weight)
    # The fixed rate replaces the source's for a pipe whose strength holds. It is also the least that any other
    # pipe gets: else leaving out the strength check would help, with a source that saw no ground movement.
    from_source = total(pl.col("frequency") * step3 * ground / METRES_PER_KM)
    sums["fixed_rate"] = (ground_movement_per_m(method) - from_source).clip(lower_bound=0) * profiles["transmission"]
    return sums
