"""What follows from a crossing's inputs alone: its defaults, its requirement and its contradictions."""

import polars as pl

from faalkans.assessment.expressions import given, holds, joined, joined_where_any, on_edge
from faalkans.assessment.mending import mend
from faalkans.messages import verdict_wording as words
from faalkans.settings import Method
from faalkans.tables.columns import ALL
from faalkans.tables.crossings import CENTRAL, INNER, OUTER, PARALLEL, PRIMARY, REGIONAL, REGISTER_FILE, ZONES
from faalkans.tables.vocabulary import GAS_DISTRIBUTION, GAS_TRANSMISSION, WATER

_MEASURES = ("use_install_year", "digging_ban", "condition_statement", "inline_inspection")
_DIGITS = 12
"""So that a requirement reads 2e-7, and not 2.0000000000000004e-7."""


def prepare(crossings: pl.DataFrame, frequencies: pl.DataFrame, sources: pl.DataFrame, method: Method) -> pl.DataFrame:
    """The crossings in order of id, numbered by `n`, with the facts that the steps ask about."""
    pipes = crossings.sort("crossing_id").with_row_index("n").with_columns(material=_material(frequencies, sources))
    limit = method.max_unity_check
    parallel = holds(pl.col("kind") == PARALLEL)
    lengths = {OUTER: method.outer_length_m, CENTRAL: method.central_length_m, INNER: method.inner_length_m}
    p_max, usual = _p_max(method), Method()
    p_budget = p_max * pl.col("budget_share").fill_null(method.budget_share)
    sharing = pl.col("equivalent_crossings").fill_null(method.equivalent_crossings)
    over_usual = p_budget / (_p_max(usual) * usual.budget_share)
    pipes = pipes.with_columns(
        *(holds(pl.col(name)) for name in _MEASURES),
        *(
            pl.when(parallel)
            .then(pl.when(pl.col("zone") == zone).then(float(method.parallel_length_m)))
            .otherwise(pl.col(f"{zone}_m").fill_null(lengths[zone]))
            .alias(f"{zone}_length")
            for zone in ZONES
        ),
        contradictions=joined_where_any(pipes, _contradictions(frequencies, sources, method), "\n"),
        parallel=parallel,
        regional=holds(pl.col("dike_type") == REGIONAL),
        water=holds(pl.col("medium") == WATER),
        transmission=holds(pl.col("medium") == GAS_TRANSMISSION),
        no_crater=holds(
            (pl.col("medium") == GAS_DISTRIBUTION) & (on_edge(pl.col("pressure_bar")) <= method.no_crater_up_to_bar)
        ),
        crest_crater=pl.col("crater_in_crest").fill_null(value=True),
        sheet_pile=holds(pl.col("sheet_pile_uc") <= limit),
        strong=holds(pl.col("strength_uc") <= limit),
        overloaded=holds(pl.col("strength_uc") > limit),
        thick_wall=holds(on_edge(pl.col("wall_mm")) > method.thick_wall_above_mm),
        weld_checked=holds(pl.col("weld_evidence") != "none"),
        p_max=p_max,
        p_budget=p_budget.round_sig_figs(_DIGITS),
        p_required=(p_budget / sharing).round_sig_figs(_DIGITS),
        budget_over_default=on_edge(over_usual),
        required_over_default=on_edge(over_usual * usual.equivalent_crossings / sharing),
    )
    zones = pl.col("outer_length") + pl.col("central_length") + pl.col("inner_length")
    return pipes.with_columns(
        problem=joined(((given(name), pl.col(name)) for name in ("problem", "contradictions")), "\n"),
        sound=~given("problem") & ~given("contradictions"),
        step2_length=pl.when("parallel")
        .then(float(method.parallel_length_m))
        .otherwise(zones.clip(lower_bound=method.crossing_length_m)),
    )


def _p_max(method: Method) -> pl.Expr:
    factor = pl.when(dike_type=PRIMARY).then(1.0).when(dike_type=REGIONAL).then(float(method.regional_norm_factor))
    return pl.col("norm") * factor


def _material(frequencies: pl.DataFrame, sources: pl.DataFrame) -> pl.Expr:
    """The register's own word if the crossing's source has such a material, else the standard one."""
    serving = dict(sources.filter("serves_medium").select("medium", "source").rows())
    source = pl.coalesce("source", pl.col("medium").replace(serving))
    of_sources = frequencies.select(pl.concat_str("source", "material", separator="/")).to_series().unique()
    is_own = pl.concat_str(source, "own_material", separator="/").is_in(of_sources.implode())
    return pl.when(is_own).then("own_material").otherwise("material")


def _contradictions(frequencies: pl.DataFrame, sources: pl.DataFrame, method: Method) -> list[tuple[pl.Expr, pl.Expr]]:
    """Cells that can be read, but that disagree with each other or name something that no source has."""
    sources = sources.filter(exposure_unit="km_year")
    known = {
        "medium": sorted({*REGISTER_FILE["medium"].choices, *sources["medium"]}),
        "material": sorted({*REGISTER_FILE["material"].choices, *frequencies["material"].unique()} - {ALL}),
        "source": sorted(sources["source"]),
    }
    faults = [
        (name, ~pl.col(name).is_in(values), words.NOT_IN_ANY_SOURCE.format(choices=", ".join(values)))
        for name, values in known.items()
    ]
    faults += [
        ("p_overflow", ~pl.col("crater_in_crest") & (pl.col("p_overflow") > 0), words.CONTRADICTS_NO_CRATER),
        ("wall_mm", 2 * pl.col("wall_mm") >= pl.col("diameter_mm"), words.WALL_TOO_THICK),
    ]
    # Assessed as one segment, a longer pipe would count for too little, in its trajectory too.
    too_long = words.PARALLEL_TOO_LONG.format(length=f"{method.parallel_length_m:g}")
    for zone in ZONES:
        lies_there = (pl.col("kind") == PARALLEL) & (pl.col("zone").fill_null(zone) == zone)
        faults.append((f"{zone}_m", lies_there & (on_edge(pl.col(f"{zone}_m")) > method.parallel_length_m), too_long))
    return [(wrong, mend(pl.lit(name), pl.col(name), pl.lit(reason))) for name, wrong, reason in faults]
