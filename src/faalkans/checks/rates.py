"""Check that a source's rates are plausible for its medium. Lengths in the wrong unit show here."""

import math
from collections.abc import Iterator
from functools import partial

import polars as pl

from faalkans.checks.expectations import Check
from faalkans.checks.wording import IN_METRES, Case, cell_name, groups, pick
from faalkans.core import Finding
from faalkans.frequencies import poisson
from faalkans.messages import Message, joined
from faalkans.settings.gate import Gate, Plausible
from faalkans.tables.columns import ALL, NON_EXTERNAL
from faalkans.tables.frequencies import CELL_DIMENSIONS, PIPE_DIMENSIONS

_CODE = "rates_plausible"
_TABLE = ("source", "breakdown", "period_start", "period_end")
_CONTEXT = ("medium", "kind", "serves_medium", "exposure_unit", "file")


def plausible(cells: pl.DataFrame, gate: Gate) -> list[Check]:
    """Check each rate against its medium's limits. A counted rate is judged by its bounds, to spare small sources."""
    if cells.is_empty():
        return []
    media = cells["medium"].unique(maintain_order=True)
    limits = pl.DataFrame([gate.plausible_for(medium).model_dump() for medium in media]).with_columns(media)
    cases = (
        _rates(cells)
        .join(limits.cast(dict.fromkeys(Plausible.model_fields, pl.Float64)), on="medium", maintain_order="left")
        .with_columns(
            of_lowest=pl.col("at_most") / pl.col("lowest"),
            of_usual=pl.col("at_most") / pl.col("usual_from"),
            of_highest=pl.col("at_least") / pl.col("highest"),
            of_longest=pl.col("length_km") / pl.col("longest_network_km"),
        )
    )
    # A rate that is too low in itself needs no second finding.
    credible = cases.filter(pl.col("of_lowest").min().over("source") >= 1)
    serving = credible.filter("serves_medium", pl.col("of_longest").fill_null(0).max().over("source") <= 1)
    rising, falling = (cases.sort("source", sign * pl.col("rate"), maintain_order=True) for sign in (1, -1))
    return [
        Check("rates_plausible.low", rising, partial(_explain_implausible, "low")),
        Check("rates_plausible.high", falling, partial(_explain_implausible, "high")),
        Check("rates_plausible.long", credible, partial(_explain_implausible, "long")),
        Check("rates_plausible.unusual", serving, _explain_unusual),
    ]


def _rates(cells: pl.DataFrame) -> pl.DataFrame:
    """Give the rates of all causes together: one per counted table, and one per group of pipes with printed rates."""
    # In a row-level source, only the total is sure to include every incident.
    whole = pl.all_horizontal(pl.col(name) == ALL for name in CELL_DIMENSIONS) | (pl.col("kind") == "summary")
    pipes = (
        cells.filter(whole, pl.col("cause") != NON_EXTERNAL)
        .group_by(*_TABLE, *PIPE_DIMENSIONS, printed=pl.col("exposure").is_null(), maintain_order=True)
        .agg(
            pl.col(*_CONTEXT, "row").first(),
            pl.col("incidents").sum(),
            pl.col("exposure").max(),
            rate=pl.col("frequency").sum(),
            length_km=pl.col("mean_length_km").max(),
        )
    )
    counted = (
        pipes.filter(~pl.col("printed"))
        .group_by(*_TABLE, "printed", maintain_order=True)
        .agg(pl.col(_CONTEXT).first(), pl.col("incidents", "exposure", "length_km").sum())
    )
    count, exposure = counted["incidents"].to_numpy(), counted["exposure"].to_numpy()
    counted = counted.with_columns(
        rate=count / exposure, at_least=poisson.lower(count) / exposure, at_most=poisson.upper(count) / exposure
    )
    printed = pipes.filter("printed").with_columns(at_least="rate", at_most="rate")
    rates = pl.concat([counted, printed], how="diagonal")
    return rates.with_columns(pl.col(PIPE_DIMENSIONS).fill_null(ALL), cause=pl.lit(ALL), leak_size=pl.lit(ALL))


def _explain_implausible(fault: str, failing: pl.DataFrame) -> Iterator[Finding]:
    for cases in groups(failing, "source"):
        case = cases[0]
        # The order of magnitude stays when a year is added, and changes when the unit does.
        magnitude = round(math.log10(case["rate"])) if case["rate"] else None
        printed = sum(each["printed"] for each in cases)
        key = f"{_CODE}:{case['source']}:{fault}:{magnitude}:{printed}"
        limit = Message(f"checks.rates.fault.{fault}", **pick(case, "medium", "lowest", "highest", "length_km"))
        message = joined([_describe_rate(case), limit])
        yield Finding("hold", _CODE, message, _remedy(case), key=key, **pick(case, "file", "row", "source"))


def _explain_unusual(failing: pl.DataFrame) -> Iterator[Finding]:
    for case, *_ in groups(failing, "source"):
        message = joined([_describe_rate(case), Message("checks.rates.unusual", medium=case["medium"])])
        yield Finding("warning", _CODE, message, _remedy(case), **pick(case, "file", "row", "source"))


def _describe_rate(case: Case) -> Message:
    if case["printed"]:
        return Message("checks.rates.printed", cell=cell_name(case), **pick(case, "rate", "exposure_unit"))
    return Message("checks.rates.counted", **pick(case, "incidents", "exposure", "rate", "exposure_unit"))


def _remedy(case: Case) -> Message:
    if case["printed"]:
        return Message("checks.rates.check_printed")
    if case["kind"] == "summary":
        return Message("checks.rates.check_exposure", unit=case["exposure_unit"])
    return Message("checks.rates.check_delivery", in_metres=IN_METRES)
