"""Check that the figures of one source agree with each other. A disagreement is an error."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial

import polars as pl

from faalkans.checks.expectations import Check
from faalkans.checks.wording import cell_name, groups, pick
from faalkans.core import Finding, amount
from faalkans.messages import Message
from faalkans.settings.gate import Gate
from faalkans.tables.columns import ALL
from faalkans.tables.frequencies import CELL_DIMENSIONS, PIPE_DIMENSIONS

_PERIOD = ("source", "period_start", "period_end")
_SPLIT_SIZE = pl.sum_horizontal(pl.col(name) != ALL for name in CELL_DIMENSIONS)


def cuts_agree(figures: pl.DataFrame) -> Iterator[Check]:
    cell = (*_PERIOD, *CELL_DIMENSIONS)
    for column in ("incidents", "exposure"):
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
        yield Check(f"cuts_agree.{column}", cases, partial(_explain_differing_cuts, column))


def _explain_differing_cuts(column: str, failing: pl.DataFrame) -> Iterator[Finding]:
    for case, *_ in groups(failing, "source"):
        message = Message(
            "checks.consistency.row_differs" if case["row"] else "checks.consistency.file_differs",
            cell=cell_name(case),
            amount=case[column],
            other_file=case["other_file"],
            other_row=case["other_row"],
            other_amount=case[f"other_{column}"],
        )
        remedy = Message("checks.consistency.make_equal")
        yield Finding("error", "cuts_agree", message, remedy, case["file"], case["row"], column, source=case["source"])


def parts_within_totals(cells: pl.DataFrame) -> Iterator[Check]:
    splits = cells.select(pl.col(name) != ALL for name in CELL_DIMENSIONS).unique(maintain_order=True).to_dicts()
    sums = [_sum_parts(cells, [name for name in CELL_DIMENSIONS if split[name]]) for split in splits]
    if not sums:
        return
    totals = pl.concat(pl.collect_all(sums)).sort(_SPLIT_SIZE, *_PERIOD, *CELL_DIMENSIONS, "parts")
    for column in ("incidents", "exposure"):
        cases = totals.with_columns(excess=(pl.col(f"parts_{column}") / pl.col(column) - 1).fill_nan(0))
        yield Check(f"parts_within_totals.{column}", cases.drop_nulls("excess"), partial(_explain_excess, column))


def _sum_parts(cells: pl.DataFrame, split: list[str]) -> pl.LazyFrame:
    """Put each cell that splits by just these dimensions beside the sum of its parts in every finer breakdown."""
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


def _explain_excess(column: str, failing: pl.DataFrame) -> Iterator[Finding]:
    for case, *_ in groups(failing, "source", "parts"):
        parts = {"breakdown": case["parts"], "file": case["parts_file"], "sum": case[f"parts_{column}"]}
        message = Message("checks.consistency.parts_exceed", cell=cell_name(case), **parts)
        place = case["file"], case["row"], column, amount(case[column])
        yield Finding("error", "parts_within_totals", message, message.remedy, *place, source=case["source"])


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
    return Check("printed_rate_fits", cases.sort("source", "file", "row"), _explain_misfits)


def _last_digit(rate: float) -> float | None:
    """Give the value of a rate's last digit. Trailing zeros do not count: a spreadsheet drops them."""
    return 10.0 ** int(Decimal(repr(rate)).normalize().as_tuple().exponent) if rate else None


def _explain_misfits(failing: pl.DataFrame) -> Iterator[Finding]:
    for case, *others in groups(failing, "source", "file"):
        figures = pick(case, "incidents", "exposure", "exposure_unit", "frequency", "printed_frequency")
        message = Message("checks.consistency.misfit", cell=cell_name(case), others=len(others), **figures)
        place = case["file"], case["row"], "frequency"
        yield Finding("error", "printed_rate_fits", message, message.remedy, *place, source=case["source"])
