"""Whether a source's rates are plausible for its medium. Lengths in the wrong unit show here."""

import math
from collections.abc import Iterator

import polars as pl

from faalkans.checks.expectations import Check
from faalkans.checks.wording import IN_METRES, Case, cell_name, groups
from faalkans.core.findings import Finding
from faalkans.core.text import amount
from faalkans.frequencies import poisson
from faalkans.settings.gate import Gate, Plausible
from faalkans.tables.columns import ALL, NON_EXTERNAL
from faalkans.tables.frequencies import CELL_DIMENSIONS, PIPE_DIMENSIONS

_CODE = "rates_plausible"
_TABLE = ("source", "breakdown", "period_start", "period_end")
_CONTEXT = ("medium", "kind", "serves_medium", "exposure_unit", "file")


def plausible(cells: pl.DataFrame, gate: Gate) -> list[Check]:
    """A counted rate is judged by its bounds, so that a small source is not held for being small."""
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
    return [
        Check(cases.sort("source", "rate", maintain_order=True), {"of_lowest": (1, None)}, _too_low),
        Check(cases.sort("source", -pl.col("rate"), maintain_order=True), {"of_highest": (None, 1)}, _too_high),
        Check(credible, {"of_longest": (None, 1), "of_usual": (1, None)}, _too_long),
        Check(serving, {"of_usual": (1, None)}, _unusual),
    ]


def _rates(cells: pl.DataFrame) -> pl.DataFrame:
    """Rates of all causes together: one for each counted table, and one for each group of pipes with printed rates."""
    # In a row-level source, only the total is sure to hold every incident.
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


def _too_low(failing: pl.DataFrame) -> Iterator[Finding]:
    for cases in groups(failing, "source"):
        limit = f"For {cases[0]['medium']}, less than {cases[0]['lowest']:g} is not plausible."
        yield _hold("low", cases, limit)


def _too_high(failing: pl.DataFrame) -> Iterator[Finding]:
    for cases in groups(failing, "source"):
        limit = f"For {cases[0]['medium']}, more than {cases[0]['highest']:g} is not plausible."
        yield _hold("high", cases, limit)


def _too_long(failing: pl.DataFrame) -> Iterator[Finding]:
    for cases in groups(failing, "source"):
        limit = f"That is low, and a network of {amount(cases[0]['length_km'])} km is not plausible."
        yield _hold("long", cases, limit)


def _unusual(failing: pl.DataFrame) -> Iterator[Finding]:
    for case, *_ in groups(failing, "source"):
        message = (
            f"{_rate(case)} That is far below the usual rates of leaks, and crossings of {case['medium']} use it. "
            "A register of serious incidents alone understates the leaks that harm a dike."
        )
        yield Finding("warning", _CODE, message, _remedy(case), case["file"], case["row"], source=case["source"])


def _hold(fault: str, cases: list[Case], limit: str) -> Finding:
    case = cases[0]
    # The order of magnitude stays when a year is added, and changes when the unit does.
    magnitude = round(math.log10(case["rate"])) if case["rate"] else None
    printed = sum(each["printed"] for each in cases)
    key = f"{_CODE}:{case['source']}:{fault}:{magnitude}:{printed}"
    message = f"{_rate(case)} {limit}"
    return Finding("hold", _CODE, message, _remedy(case), case["file"], case["row"], source=case["source"], key=key)


def _rate(case: Case) -> str:
    rate = f"{case['rate']:.2g} per {case['exposure_unit']}"
    if case["printed"]:
        return f"The printed rate for {cell_name(case)} is {rate}."
    return f"{case['incidents']:,} incidents over an exposure of {amount(case['exposure'])} give {rate}."


def _remedy(case: Case) -> str:
    if case["printed"]:
        return "Check its unit: for rates per metre, set frequency_per = 0.001 under [summary]; per 1000 km, 1000."
    if case["kind"] == "summary":
        return f"Check that the exposure is in {case['exposure_unit']}s, and not in metres or thousands."
    return f"Check that all incidents were delivered, and the unit of the lengths. {IN_METRES}"
