"""The cells of `frequencies` that differ between two releases, and whether a new year stands out."""

import polars as pl

from faalkans.frequencies import trends, yearly_counts
from faalkans.settings import method_of
from faalkans.tables.columns import ALL
from faalkans.tables.frequencies import CELL_KEY
from faalkans.tables.protocol import Tables
from faalkans.tables.trends import TOO_LITTLE_DATA

KINDS = RESTATED, EXTENDED, OTHER_PERIOD, VANISHED, NEW_YEAR, NEW_CELL, NEW_SOURCE = (
    "restated", "extended", "other_period", "vanished", "new_year", "new_cell", "new_source",
)  # fmt: skip
HIGHER, LOWER, WITHIN_CHANCE = "higher", "lower", "within_chance"

_PERIOD = ("period_start", "period_end")
SPAN_KEY = tuple(name for name in CELL_KEY if name not in _PERIOD)
"""What identifies a cell of a source's whole span, also when that span grows."""

_FIGURES = ("incidents", "exposure", "frequency")
# The same lengths, summed in another order, differ in their last bits. That is no restatement.
_NOISE = 1e-12
_SIDES = ("old", "new")
_EDGE_OF_CHANCE = 3.84
"""Chance gives a larger deviance one time in twenty."""
_NEW_YEARS = pl.Schema(
    {
        "source": pl.String(),
        "material": pl.String(),
        "year": pl.Int32(),
        "incidents": pl.Int64(),
        "expected": pl.Float64(),
        "p_value": pl.Float64(),
        "verdict": pl.String(),
    }
)


def cell_changes(old: Tables, new: Tables) -> pl.DataFrame:
    """One row per cell that differs, with its kind of `change`; by kind, and within it the largest factor first.

    A span with other years is the same cell: `old_period_start` and `old_period_end` give the years that it had.
    `relative_change` is null for a cell that was absent or 0, or is absent now.
    """
    before, after = _cells(old, "old"), _cells(new, "new")
    spans = (
        _spans(after, "new")
        .join(_spans(before, "old"), on=SPAN_KEY, suffix="_old")
        .filter(pl.any_horizontal(pl.col(name).ne_missing(pl.col(f"{name}_old")) for name in _PERIOD))
    )
    grown = (pl.col("period_start") <= pl.col("period_start_old")) & (pl.col("period_end") >= pl.col("period_end_old"))
    spans = spans.with_columns(change=pl.when(grown).then(pl.lit(EXTENDED)).otherwise(pl.lit(OTHER_PERIOD))).rename(
        {f"{name}_old": f"old_{name}" for name in _PERIOD}
    )

    pairs = before.join(after, on=CELL_KEY, how="full", coalesce=True, nulls_equal=True)
    was, stays = pl.col("old_kind").is_not_null(), pl.col("new_kind").is_not_null()
    known_periods = before.select("source", *_PERIOD, known_period=pl.lit(True)).unique()
    others = (
        pairs.filter(~was | ~stays | pl.any_horizontal(map(_moved, _FIGURES)))
        .join(spans.select(*SPAN_KEY, paired=pl.lit(True)), on=SPAN_KEY, how="left")
        .filter((was & stays) | pl.col("paired").is_null() | (pl.coalesce("old_kind", "new_kind") != "span"))
        .join(known_periods, on=["source", *_PERIOD], how="left", nulls_equal=True)
        .with_columns(
            *(pl.when(was).then(name).alias(f"old_{name}") for name in _PERIOD),
            change=pl.when(was & stays).then(pl.lit(RESTATED))
            .when(was).then(pl.lit(VANISHED))
            .when("known_period").then(pl.lit(NEW_CELL))
            .when(pl.col("source").is_in(before["source"].unique().to_list())).then(pl.lit(NEW_YEAR))
            .otherwise(pl.lit(NEW_SOURCE)),
        )
    )  # fmt: skip

    columns = ["change", *CELL_KEY, *(f"old_{name}" for name in _PERIOD)]
    columns += [f"{side}_{name}" for name in _FIGURES for side in ("old", "new")]
    factor = pl.when(pl.col("old_frequency") > 0).then(pl.col("new_frequency") / pl.col("old_frequency"))
    return (
        pl.concat([spans.select(columns), others.select(columns)])
        .with_columns(relative_change=factor - 1)
        .sort(
            pl.col("change").cast(pl.Enum(KINDS)),
            -factor.log().abs(),
            -pl.max_horizontal("old_incidents", "new_incidents"),
            *CELL_KEY,
            nulls_last=True,
        )
    )


def rank_by_chance(changes: pl.DataFrame) -> pl.DataFrame:
    """Order the rows of `cell_changes` for people: within each kind, first the moves that chance explains least.

    The measure is the deviance of the two counts from one common rate. A move without counts cannot be judged, and
    stands between those that exceed chance and those that do not.
    """
    counts = [pl.col(f"{side}_incidents") for side in _SIDES]
    exposures = [
        pl.coalesce(f"{side}_exposure", pl.col(f"{side}_incidents") / pl.col(f"{side}_frequency")) for side in _SIDES
    ]
    common = (counts[0] + counts[1]) / (exposures[0] + exposures[1])
    old, new = (
        pl.when(count == 0).then(0).otherwise(2 * count * (count / (common * exposure)).log())
        for count, exposure in zip(counts, exposures, strict=True)
    )
    deviance = (old + new).fill_nan(None).fill_null(_EDGE_OF_CHANCE)
    return changes.sort(pl.col("change").cast(pl.Enum(KINDS)), -deviance, maintain_order=True)


def _cells(release: Tables, side: str) -> pl.DataFrame:
    return release.table("frequencies").select(
        *CELL_KEY, pl.col("period_kind").alias(f"{side}_kind"), pl.col(_FIGURES).name.prefix(f"{side}_")
    )


def _spans(cells: pl.DataFrame, side: str) -> pl.DataFrame:
    return cells.filter(pl.col(f"{side}_kind") == "span").unique(SPAN_KEY, keep="none")


def _moved(figure: str) -> pl.Expr:
    old, new = pl.col(f"old_{figure}"), pl.col(f"new_{figure}")
    return ((new - old).abs() > _NOISE * old).fill_null(old.ne_missing(new))


def new_years(old: Tables, new: Tables) -> pl.DataFrame:
    """For each source and material, each year that the old release lacks against the years that it has.

    All figures are the new release's. `expected` is the year's exposure times the pooled frequency of those years.
    """
    method = method_of(new)
    had = old.table("frequencies").filter(pl.col("period_start") == pl.col("period_end"))
    known = dict(had.group_by("source").agg(pl.col("period_start").unique()).rows())
    rows = []
    for cells in trends.yearly_series(new.table("frequencies").filter(pl.col("source").is_in(list(known)))):
        source, material = cells.select("source", "material").row(0)
        series, is_known = cells.filter(trends.COUNTED), pl.col("period_start").is_in(known[source])
        counts, exposures = series.filter(is_known).select("incidents", "exposure").cast(pl.Float64).to_numpy().T
        for year, count, exposure in series.filter(~is_known).select("period_start", "incidents", "exposure").rows():
            expected, chance, verdict = None, None, TOO_LITTLE_DATA
            if len(counts) >= method.trend_min_earlier_years:
                expected = float(exposure * counts.sum() / exposures.sum())
                chance = yearly_counts.chance_of_year(count, exposure, counts, exposures)
                verdict = WITHIN_CHANCE if chance >= 1 - method.confidence else HIGHER if count > expected else LOWER
            rows.append((source, material, year, count, expected, chance, verdict))
    table = pl.DataFrame(rows, schema=_NEW_YEARS, orient="row")
    return table.sort("source", "year", pl.col("material") != ALL, "material")
