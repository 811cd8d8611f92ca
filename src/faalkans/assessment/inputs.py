"""Read each row of the register as the method does: its medium's rules, its defaults, and its contradictions."""

from dataclasses import fields

import polars as pl

from faalkans.assessment.expressions import false_if_null, is_filled, round_for_comparison
from faalkans.assessment.register.problems import mend_where
from faalkans.assessment.steps import step
from faalkans.messages import Message
from faalkans.settings import Method
from faalkans.tables.columns import ALL
from faalkans.tables.crossings import CENTRAL, INNER, OUTER, PARALLEL, REGIONAL, REGISTER_FILE, ZONES
from faalkans.tables.media import MEDIA, Medium
from faalkans.tables.sentences import Writer

_MEASURES = ("use_install_year", "digging_ban", "condition_statement", "inline_inspection")


@step(takes="medium", gives={rule.name: rule.metadata["meaning"] for rule in fields(Medium)})
def medium_rules(pipes: pl.DataFrame) -> pl.DataFrame:
    """Look up the rules of each pipe's medium in tables/media.py."""
    return pipes.select(
        pl.col("medium")
        .replace_strict({name: getattr(medium, rule) for name, medium in MEDIA.items()}, default=usual)
        .alias(rule)
        for rule, usual in vars(Medium()).items()
    )


@step(
    takes="medium source material own_material",
    gives={"material": "The register's own word if the pipe's source has such a material, else the standard one."},
)
def material(pipes: pl.DataFrame, frequencies: pl.DataFrame, sources: pl.DataFrame) -> pl.DataFrame:
    """Choose between the two readings of a word such as pe100."""
    serving = dict(sources.filter("serves_medium").select("medium", "source").rows())
    source = pl.coalesce("source", pl.col("medium").replace(serving))
    of_sources = frequencies.select(pl.concat_str("source", "material", separator="/")).to_series().unique()
    is_own = pl.concat_str(source, "own_material", separator="/").is_in(of_sources.implode())
    return pipes.select(material=pl.when(is_own).then("own_material").otherwise("material"))


@step(
    takes="kind zone outer_m central_m inner_m dike_type crater_in_crest sheet_pile_uc pressure_bar crater_by_pressure",
    gives={
        "parallel": "The pipe runs along the dike.",
        "regional": "The dike is regional.",
        **{f"{zone}_length": f"The metres of pipe in the {zone} zone; null if it is not in it." for zone in ZONES},
        "no_crater": "The pressure is too low to make a crater.",
        "crest_crater": "A crater can reach the crest. An empty crater_in_crest counts as yes.",
        "sheet_pile": "There is a sheet pile that is strong enough.",
    },
)
def place(pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Say where the pipe lies in the dike, with the defaults for what the row leaves empty."""
    parallel = false_if_null(pl.col("kind") == PARALLEL)
    default_m = {OUTER: method.outer_length_m, CENTRAL: method.central_length_m, INNER: method.inner_length_m}
    low_pressure = round_for_comparison(pl.col("pressure_bar")) <= method.no_crater_up_to_bar
    return pipes.select(
        *(
            pl.when(parallel)
            .then(pl.when(pl.col("zone") == zone).then(float(method.parallel_length_m)))
            .otherwise(pl.col(f"{zone}_m").fill_null(default_m[zone]))
            .alias(f"{zone}_length")
            for zone in ZONES
        ),
        parallel=parallel,
        regional=false_if_null(pl.col("dike_type") == REGIONAL),
        no_crater=false_if_null(pl.col("crater_by_pressure") & low_pressure),
        crest_crater=pl.col("crater_in_crest").fill_null(value=True),
        sheet_pile=false_if_null(pl.col("sheet_pile_uc") <= method.max_unity_check),
    )


@step(
    takes="use_install_year digging_ban condition_statement inline_inspection strength_uc wall_mm weld_evidence",
    gives={
        **dict.fromkeys(_MEASURES, "As in the register; empty counts as no."),
        "strong": "The strength check is met.",
        "overloaded": "The strength check is not met.",
        "thick_wall": "The wall is thick enough for the further reductions.",
        "weld_checked": "There is evidence on the welds.",
    },
)
def measures(pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Say which measures are taken. An empty one is not."""
    return pipes.select(
        false_if_null(pl.col(_MEASURES)),
        strong=false_if_null(pl.col("strength_uc") <= method.max_unity_check),
        overloaded=false_if_null(pl.col("strength_uc") > method.max_unity_check),
        thick_wall=false_if_null(round_for_comparison(pl.col("wall_mm")) > method.thick_wall_above_mm),
        weld_checked=false_if_null(pl.col("weld_evidence") != "none"),
    )


@step(
    takes="row problem medium material source crater_in_crest p_overflow wall_mm diameter_mm kind zone outer_m "
    "central_m inner_m",
    gives={
        "contradictions": "What to mend: values that disagree, or that name something that no source has.",
        "inputs_valid": "Every value can be read, and none contradicts another.",
    },
)
def contradictions(
    pipes: pl.DataFrame, frequencies: pl.DataFrame, sources: pl.DataFrame, method: Method, writer: Writer
) -> pl.DataFrame:
    """Find the faults that reading one value at a time cannot show."""
    sources = sources.filter(exposure_unit="km_year")
    known = {
        "medium": sorted({*REGISTER_FILE["medium"].choices, *sources["medium"]}),
        "material": sorted({*REGISTER_FILE["material"].choices, *frequencies["material"].unique()} - {ALL}),
        "source": sorted(sources["source"]),
    }
    faults = [
        mend_where(~pl.col(name).is_in(values), name, Message("notes.mend.in_no_source", choices=values))
        for name, values in known.items()
    ]
    overflows = ~pl.col("crater_in_crest") & (pl.col("p_overflow") > 0)
    faults.append(mend_where(overflows, "p_overflow", Message("notes.mend.contradicts_no_crater")))
    too_thick = 2 * pl.col("wall_mm") >= pl.col("diameter_mm")
    faults.append(mend_where(too_thick, "wall_mm", Message("notes.mend.wall_too_thick")))
    # Assessed as one segment, a longer pipe would count for too little, in its trajectory too.
    one_segment = Message("notes.mend.parallel_too_long", length=method.parallel_length_m)
    for zone in ZONES:
        lies_there = (pl.col("kind") == PARALLEL) & (pl.col("zone").fill_null(zone) == zone)
        too_long = round_for_comparison(pl.col(f"{zone}_m")) > method.parallel_length_m
        faults.append(mend_where(lies_there & too_long, f"{zone}_m", one_segment))
    pipes = pipes.with_columns(contradictions=writer.write(pipes, faults))
    return pipes.with_columns(inputs_valid=~is_filled("problem") & ~is_filled("contradictions"))
