"""Whether the figures of one source agree with each other. A disagreement is an error."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial

import polars as pl

from faalkans.checks.expectations import Check
from faalkans.checks.wording import cell_name, groups
from faalkans.core.findings import Finding
from faalkans.core.text import amount, counted
from faalkans.settings.gate import Gate
from faalkans.tables.columns import ALL
from faalkans.tables.frequencies import CELL_DIMENSIONS, PIPE_DIMENSIONS

_PERIOD = ("source", "period_start", "period_end")
_SPLIT_SIZE = pl.sum_horizontal(pl.col(name) != ALL for name in CELL_DIMENSIONS)


def cuts_agree(figures: pl.DataFrame, gate: Gate) -> Iterator[Check]:
    cell = (*_PERIOD, *CELL_DIMENSIONS)
    for column, tolerance in (("incidents", 0.0), ("exposure", gate.exposure_tolerance)):
        cases = (
            figures.drop_nulls(column)
            .sort(column, maintain_order=True)
            .group_by(cell, maintain_order=True)
            .agg(
                pl.col(column, "file", "row").first(),
                pl.col(column, "file", "row").last().name.prefix("other_"),
                pl.len(),
            )
            .filter(pl.col("len") > 1)
            .with_columns(difference=(pl.col(f"other_{column}") / pl.col(column) - 1).fill_nan(0))
            .sort(_SPLIT_SIZE, *cell)
        )
        yield Check(cases, {"difference": (None, tolerance)}, partial(_cuts_differ, column))


def _cuts_differ(column: str, failing: pl.DataFrame) -> Iterator[Finding]:
    for case, *_ in groups(failing, "source"):
        other = case["other_file"] + (f", row {case['other_row']}," if case["other_row"] else "")
        message = (
            f"For {cell_name(case)}, this {'row gives' if case['row'] else 'file sums to'} {amount(case[column])}, "
            f"but {other} gives {amount(case[f'other_{column}'])}."
        )
        remedy = "Both describe the same incidents and pipes: correct the one that is wrong, or change both alike."
        yield Finding("error", "cuts_agree", message, remedy, case["file"], case["row"], column, source=case["source"])


def parts_within_totals(cells: pl.DataFrame, gate: Gate) -> Iterator[Check]:
    splits = cells.select(pl.col(name) != ALL for name in CELL_DIMENSIONS).unique(maintain_order=True).to_dicts()
    sums = [_parts_of(cells, [name for name in CELL_DIMENSIONS if split[name]]) for split in splits]
    if not sums:
        return
    totals = pl.concat(pl.collect_all(sums)).sort(_SPLIT_SIZE, *_PERIOD, *CELL_DIMENSIONS, "parts")
    for column, tolerance in (("incidents", 0.0), ("exposure", gate.exposure_tolerance)):
        cases = totals.with_columns(excess=(pl.col(f"parts_{column}") / pl.col(column) - 1).fill_nan(0))
        yield Check(cases.drop_nulls("excess"), {"excess": (None, tolerance)}, partial(_parts_exceed, column))


def _parts_of(cells: pl.DataFrame, split: list[str]) -> pl.LazyFrame:
    """Each cell that splits by just these dimensions, beside the sum of its parts in every finer breakdown."""
    splits_so = pl.all_horizontal(pl.lit(True), *(pl.col(name) != ALL for name in split))
    finer_incidents = [name for name in CELL_DIMENSIONS if name not in (*split, *PIPE_DIMENSIONS)]
    # Causes and leak sizes share one exposure, so only pipes add up to the exposure of a total.
    adds_up = pl.all_horizontal(pl.lit(True), *(pl.col(name) == ALL for name in finer_incidents))
    parts = (
        cells.lazy()
        .filter(splits_so, _SPLIT_SIZE.gt(len(split)))
        .group_by(*_PERIOD, *split, parts="breakdown")
        .agg(
            parts_incidents=pl.col("incidents").sum(),
            parts_exposure=pl.col("exposure").filter(adds_up).sum(),
            parts_file=pl.col("file").first(),
        )
    )
    totals = cells.lazy().filter(splits_so, _SPLIT_SIZE.eq(len(split)))
    return totals.join(parts, on=[*_PERIOD, *split], nulls_equal=True).select(
        *_PERIOD, *CELL_DIMENSIONS, "incidents", "exposure", "file", "row", pl.col("^parts.*$")
    )


def _parts_exceed(column: str, failing: pl.DataFrame) -> Iterator[Finding]:
    for case, *_ in groups(failing, "source", "parts"):
        where = f" in {case['parts_file']}" if case["parts_file"] else ""
        message = (
            f"The parts of {cell_name(case)} by {case['parts']}{where} sum to {amount(case[f'parts_{column}'])}, "
            "which is more than the total here."
        )
        remedy = "Compare the total and its parts with the report, and correct the one that is wrong."
        place = case["file"], case["row"], column, amount(case[column])
        yield Finding("error", "parts_within_totals", message, remedy, *place, source=case["source"])


def printed_rates_fit(cells: pl.DataFrame, gate: Gate) -> Check:
    printed = pl.col("printed_frequency")
    cases = cells.drop_nulls(["printed_frequency", "exposure"])
    steps = pl.Series([_last_digit(rate) for rate in cases["printed_frequency"]], dtype=pl.Float64)
    # A printed 0 is as exact as the most exact rate of its table.
    step = pl.col("step").fill_null(pl.col("step").min().over("source", "breakdown")).fill_null(0)
    allowed = step / 2 + gate.printed_rate_tolerance * printed
    cases = cases.with_columns(step=steps).with_columns(
        misfit=((pl.col("frequency") - printed).abs() / allowed).fill_nan(0)
    )
    return Check(cases.sort("source", "file", "row"), {"misfit": (None, 1)}, _misfits)


def _last_digit(rate: float) -> float | None:
    """What the last digit of a rate is worth. Trailing zeros do not count: a spreadsheet drops them."""
    return 10.0 ** int(Decimal(repr(rate)).normalize().as_tuple().exponent) if rate else None


def _misfits(failing: pl.DataFrame) -> Iterator[Finding]:
    for case, *others in groups(failing, "source", "file"):
        message = (
            f"For {cell_name(case)}, {case['incidents']:,} incidents over an exposure of {amount(case['exposure'])} "
            f"give {case['frequency']:.3g} per {case['exposure_unit']}, but the printed rate is "
            f"{case['printed_frequency']:.3g}."
        )
        if others:
            message += f" The same goes for {counted(len(others), 'more row')}."
        remedy = (
            "Correct the slip, or 'frequency_per' in source.toml if the rates have another unit. If you changed the "
            "counts on purpose, empty the column 'frequency' in this file: it only serves as this check."
        )
        place = case["file"], case["row"], "frequency"
        yield Finding("error", "printed_rate_fits", message, remedy, *place, source=case["source"])
