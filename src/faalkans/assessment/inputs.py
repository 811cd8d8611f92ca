"""Read each row of the register as the method does: its medium's rules, its contradictions, and its defaults."""

from dataclasses import fields

import polars as pl

from faalkans.assessment.expressions import false_if_null, is_filled, round_for_comparison
from faalkans.assessment.register import medium_words
from faalkans.assessment.register.problems import mend_where
from faalkans.assessment.steps import step
from faalkans.messages import Message
from faalkans.settings import Method
from faalkans.tables.columns import ALL, UNKNOWN
from faalkans.tables.crossings import CENTRAL, INNER, OUTER, PARALLEL, REGIONAL, REGISTER_FILE, ZONES
from faalkans.tables.media import MEDIA, Medium
from faalkans.tables.sentences import Writer

_MEASURES = ("use_install_year", "digging_ban", "condition_statement", "inline_inspection")


@step(
    takes="medium source sf_inner_creeping",
    gives={
        "medium": "The medium, in the word of the pipe's source.",
        "own_medium": "It is none of the standard media.",
        **{rule.name: rule.metadata["meaning"] for rule in fields(Medium)},
    },
)
def medium_rules(pipes: pl.DataFrame, sources: pl.DataFrame) -> pl.DataFrame:
    """Look up the rules of each pipe's medium in tables/media.py.

    A source may call a standard medium by one of its other names, such as rioolpersleiding for sewer_pressure.
    """
    distinct = pipes.select("medium", "source").unique()
    rows = []
    for medium, named in distinct.rows():
        standard = medium and medium_words.standard(medium)
        candidates = sources.filter(pl.col("source") == named if named else pl.col("serves_medium"))
        of_medium = [row for row in candidates.to_dicts() if medium_words.standard(row["medium"]) == standard]
        own = [row for row in of_medium if row["medium"] == medium or len(of_medium) == 1]
        rules = vars(MEDIA.get(standard, Medium())) | {"own_medium": standard not in MEDIA}
        if rules["own_medium"]:
            rules["liquid"] = any(row["liquid"] for row in own)
        rows.append(rules | {"word": own[0]["medium"] if own else standard})
    schema = dict.fromkeys([*vars(Medium()), "own_medium"], pl.Boolean) | {"word": pl.String}
    rules_by_row = distinct.hstack(pl.DataFrame(rows, schema=pl.Schema(schema)))
    pipes = pipes.join(rules_by_row, on=["medium", "source"], how="left", nulls_equal=True, maintain_order="left")
    creeps = pl.col("own_medium") & is_filled("sf_inner_creeping")
    return pipes.with_columns(medium="word", liquid=pl.col("liquid") | creeps)


@step(
    takes="medium source material own_material",
    gives={"material": "The register's own word if the pipe's source has such a material, else the standard one."},
)
def material(pipes: pl.DataFrame, frequencies: pl.DataFrame, sources: pl.DataFrame) -> pl.DataFrame:
    """Choose between the two readings of a word such as pe100. A material that is not known counts as empty."""
    serving = dict(sources.filter("serves_medium").select("medium", "source").rows())
    source = pl.coalesce("source", pl.col("medium").replace(serving))
    of_sources = frequencies.select(pl.concat_str("source", "material", separator="/")).to_series().unique()
    is_own = pl.concat_str(source, "own_material", separator="/").is_in(of_sources.implode())
    return pipes.select(material=pl.when(is_own).then("own_material").otherwise("material").replace(UNKNOWN, None))


@step(
    takes="row problem medium own_medium pressure_pipe crater_by_pressure material source crater_in_crest p_overflow "
    "wall_mm diameter_mm pressure_bar kind zone outer_m central_m inner_m",
    gives={
        "contradictions": "What to mend: values that disagree, or that name something that no source has.",
        "set_aside": "It is no pressure pipe, and nothing in its row says otherwise.",
        "inputs_valid": "Every value can be read, and none contradicts another.",
        "no_crater": "The pressure is too low to make a crater.",
        **dict.fromkeys(("material", "crater_in_crest", "wall_mm"), "As before; null if it is contradicted."),
    },
)
def contradictions(
    pipes: pl.DataFrame, frequencies: pl.DataFrame, sources: pl.DataFrame, method: Method, writer: Writer
) -> pl.DataFrame:
    """Find the faults that reading one value at a time cannot show."""
    sources = sources.filter(exposure_unit="km_year")
    media = sorted({*MEDIA, *sources["medium"]})
    materials = sorted({*REGISTER_FILE["material"].choices, *frequencies["material"].unique()} - {ALL})
    unclear = [word for word in pipes.filter("own_medium")["medium"].unique() if medium_words.is_unclear(word, media)]
    no_such_material = ~pl.col("material").is_in(materials)
    no_such_source = ~pl.col("source").is_in(sources["source"].implode())
    overflows = ~pl.col("crater_in_crest") & (pl.col("p_overflow") > 0)
    pressure = round_for_comparison(pl.col("pressure_bar"))
    low_pressure = pl.col("crater_by_pressure") & (pressure <= method.no_crater_up_to_bar)
    crater_without_pressure = low_pressure & pl.col("crater_in_crest")
    too_thick = 2 * pl.col("wall_mm") >= pl.col("diameter_mm")
    under_pressure = ~pl.col("pressure_pipe") & is_filled("pressure_bar")
    faults = [
        mend_where(pl.col("medium").is_in(unclear), "medium", Message("notes.mend.unclear_medium", choices=media)),
        mend_where(no_such_material, "material", Message("notes.mend.in_no_source", choices=materials)),
        mend_where(no_such_source, "source", Message("notes.mend.in_no_source", choices=sorted(sources["source"]))),
        mend_where(overflows, "p_overflow", Message("notes.mend.contradicts_no_crater")),
        mend_where(
            crater_without_pressure, "pressure_bar", Message("notes.mend.too_low", limit=method.no_crater_up_to_bar)
        ),
        mend_where(too_thick, "wall_mm", Message("notes.mend.wall_too_thick")),
        mend_where(under_pressure, "pressure_bar", Message("notes.mend.no_pressure_pipe")),
    ]
    # Assessed as one segment, a longer pipe would count for too little in its trajectory.
    one_segment = Message("notes.mend.parallel_too_long", length=method.parallel_length_m)
    for zone in ZONES:
        lies_there = (pl.col("kind") == PARALLEL) & (pl.col("zone").fill_null(zone) == zone)
        too_long = round_for_comparison(pl.col(f"{zone}_m")) > method.parallel_length_m
        faults.append(mend_where(lies_there & too_long, f"{zone}_m", one_segment))
    set_aside = ~pl.col("pressure_pipe") & ~under_pressure
    texts = writer.write(pipes, faults, only=~set_aside)
    return pipes.select(
        contradictions=texts,
        set_aside=set_aside,
        inputs_valid=~is_filled("problem") & texts.is_null(),
        no_crater=false_if_null(low_pressure) & ~false_if_null(crater_without_pressure),
        material=pl.when(~no_such_material).then("material"),
        crater_in_crest=pl.when(~false_if_null(overflows)).then("crater_in_crest"),
        wall_mm=pl.when(~false_if_null(too_thick)).then("wall_mm"),
    )


@step(
    takes="kind zone outer_m central_m inner_m length_m segment_m dike_type sheet_pile_uc",
    gives={
        "parallel": "The pipe runs along the dike.",
        "regional": "The dike is regional.",
        **{
            f"{zone}_length": f"The metres of pipe that are judged in the {zone} zone, if it lies there."
            for zone in ZONES
        },
        "segments": "How many times its probability a pipe adds to its trajectory.",
        "sheet_pile": "There is a sheet pile that is strong enough.",
    },
)
def place(pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Say where the pipe lies in the dike, with the defaults for what the row leaves empty."""
    parallel = false_if_null(pl.col("kind") == PARALLEL)
    default_m = {OUTER: method.outer_length_m, CENTRAL: method.central_length_m, INNER: method.inner_length_m}
    segments = (pl.col("length_m") / method.parallel_length_m).fill_null(1)
    return pipes.select(
        *(
            pl.when(parallel).then("segment_m").otherwise(pl.col(f"{zone}_m").fill_null(length)).alias(f"{zone}_length")
            for zone, length in default_m.items()
        ),
        parallel=parallel,
        regional=false_if_null(pl.col("dike_type") == REGIONAL),
        segments=pl.when(parallel).then(segments).otherwise(1.0),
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
