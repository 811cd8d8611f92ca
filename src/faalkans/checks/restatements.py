"""The gate against the last release: figures of the past that now give a lower frequency."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from faalkans.checks.expectations import Check
from faalkans.checks.wording import Case, cell_in_period, groups, listing, pick, release_key
from faalkans.core import Finding
from faalkans.messages import Message
from faalkans.settings.gate import Gate
from faalkans.tables.columns import ALL, UNKNOWN
from faalkans.tables.frequencies import CELL_DIMENSIONS
from faalkans.tables.protocol import Tables

_FIGURES = ("incidents", "exposure", "frequency")
_SUBJECTS = ("source", "year", "operator", "material", "operator_year", "known")
"""What the sums of a row-level source are over, by `level`. A hold lists them in this order."""


def checks(previous: Tables, new: Tables, gate: Gate) -> list[Check]:
    """Compare past counts, rates and exposure with the new ones. A source that vanished has its own check."""
    spans = previous.table("sources").join(
        new.table("sources").select("source", new_first="first_year", new_last="last_year"), on="source"
    )
    parts = _row_sources(previous, new, spans, gate), _summaries(previous, new, spans)
    cases = pl.concat(parts, how="diagonal_relaxed").sort("source", "level", "what")
    counts = cases.filter(pl.col("incidents") > 0).with_columns(
        old="incidents", new=pl.col("new_incidents").fill_null(0), figure=pl.lit("incidents")
    )
    # Where both releases have an exposure, count and exposure say all that the rate would.
    printed = pl.col("exposure").is_null() | (pl.col("new_exposure").is_null() & pl.col("new_frequency").is_not_null())
    rates = cases.filter(pl.col("frequency") > 0, printed).with_columns(
        old="frequency", new=pl.col("new_frequency").fill_null(0), figure=pl.lit("frequency")
    )
    falls = pl.concat([counts, rates], how="vertical_relaxed").with_columns(
        fall=1 - pl.col("new") / pl.col("old"), beyond_corrections=pl.col("old") - pl.col("new") > pl.col("corrections")
    )
    growths = cases.drop_nulls(["exposure", "new_exposure"]).with_columns(
        old="exposure", new="new_exposure", figure=pl.lit("exposure")
    )
    growths = growths.with_columns(growth=pl.col("new") / pl.col("old") - 1)
    changed = pl.col("old") != pl.col("new")
    return [
        Check("past_counts_fall", falls.filter(changed), partial(_explain, "past_counts_fall", previous)),
        Check("past_exposure_grows", growths.filter(changed), partial(_explain, "past_exposure_grows", previous)),
    ]


def _row_sources(previous: Tables, new: Tables, spans: pl.DataFrame, gate: Gate) -> pl.DataFrame:
    """Compare sums over the years of the last release only, so that a new year neither hides nor causes a change."""
    past = spans.filter(pl.col("kind") == "rows").select("source", "first_year", "last_year")
    cases = _join_new(_past_sums(previous, past), _past_sums(new, past), ["source", "level", "what"])
    corrections = pl.when(pl.col("level") == 0).then(0).otherwise(gate.max_incidents_corrected)
    return cases.with_columns(corrections=corrections)


def _past_sums(release: Tables, past: pl.DataFrame) -> pl.DataFrame:
    def in_past(table: pl.DataFrame) -> pl.DataFrame:
        return table.join(past, on="source").filter(pl.col("year").is_between("first_year", "last_year"))

    def sums(subject: str, table: pl.DataFrame, what: pl.Expr, *by: str) -> pl.DataFrame:
        summed = table.group_by("source", *by, what=what).agg(pl.col("incidents", "exposure").sum())
        return summed.with_columns(level=_SUBJECTS.index(subject), frequency=pl.lit(None, pl.Float64))

    def split_by(*names: str) -> pl.DataFrame:
        return yearly.filter((pl.col(name) != ALL) == (name in names) for name in CELL_DIMENSIONS)

    cells = release.table("frequencies").filter(pl.col("period_start") == pl.col("period_end"))
    yearly = in_past(cells.select("source", "breakdown", *CELL_DIMENSIONS, *_FIGURES, year="period_start"))
    operators = in_past(release.table("operator_years")).drop_nulls("operator")
    parts = [
        sums("source", split_by(), pl.lit(ALL)),
        sums("year", split_by(), pl.col("year").cast(pl.String), "year"),
        sums("operator", operators, pl.format("'{}'", "operator"), "operator"),
        sums("material", split_by("material"), pl.col("material"), "material"),
        sums("operator_year", operators, pl.format("'{}' in {}", "operator", "year"), "operator", "year"),
    ]
    # A column that drops out of an export leaves the totals as they were, and empties the cells that crossings use.
    for name in CELL_DIMENSIONS[1:]:
        placed = sums("known", split_by(name).filter(pl.col(name) != UNKNOWN), pl.lit(name), "breakdown")
        parts.append(placed.sort("incidents").unique("source", keep="last").drop("breakdown", "exposure"))
    return pl.concat(parts, how="diagonal")


def _summaries(previous: Tables, new: Tables, spans: pl.DataFrame) -> pl.DataFrame:
    """Compare every cell of a published table. Over a span that grew, compare only the counts."""
    first, last = pl.col("new_first"), pl.col("new_last")
    same = first.eq_missing(pl.col("first_year")) & last.eq_missing(pl.col("last_year"))
    grown = ~same & (first <= pl.col("first_year")) & (last >= pl.col("last_year"))
    summaries = spans.filter(pl.col("kind") == "summary").select("source", first, last, same=same, grown=grown)
    key = ["source", "period_start", "period_end", *CELL_DIMENSIONS]
    moved = (pl.col("period_kind") == "span") & ~pl.col("same")
    old = (
        previous.table("frequencies")
        .join(summaries, on="source", maintain_order="left")
        .filter(~moved | pl.col("grown"))
        .with_columns(
            what=_cell_names(),
            period_start=pl.when(moved).then(first).otherwise("period_start"),
            period_end=pl.when(moved).then(last).otherwise("period_end"),
            exposure=pl.when(~moved).then("exposure"),
            frequency=pl.when(~moved).then("frequency"),
            level=pl.sum_horizontal(pl.col(name) != ALL for name in CELL_DIMENSIONS),
        )
        .unique(key, keep="first")
    )
    now = (
        new.table("frequencies")
        .join(summaries, on="source", how="semi", maintain_order="left")
        .unique(key, keep="first")
    )
    return _join_new(old.select(*key, "period_kind", "level", "what", *_FIGURES), now, key).with_columns(corrections=0)


def _cell_names() -> pl.Expr:
    """Name the cells, to sort them. The key of a hold depends on that order."""
    values = pl.concat_str(
        (pl.when(pl.col(name) != ALL).then(name) for name in CELL_DIMENSIONS), separator=", ", ignore_nulls=True
    )
    period = pl.when(pl.col("period_kind") != "span").then(pl.format("in {}-{}", "period_start", "period_end"))
    return pl.concat_str(values.replace("", "the total"), period, separator=" ", ignore_nulls=True)


def _join_new(old: pl.DataFrame, new: pl.DataFrame, key: list[str]) -> pl.DataFrame:
    return old.join(new.select(*key, pl.col(_FIGURES).name.prefix("new_")), on=key, how="left", nulls_equal=True)


def _explain(code: str, previous: Tables, failing: pl.DataFrame) -> Iterator[Finding]:
    for cases in groups(failing, "source"):
        source = cases[0]["source"]
        changes = [
            Message(f"checks.changes.{case['figure']}", subject=_subject(case), old=case["old"], new=case["new"])
            for case in cases
        ]
        message = Message(f"checks.restated.{code}", release=previous.number, changes=listing(changes))
        yield Finding("hold", code, message, source=source, key=release_key(code, previous.number, [source, *changes]))


def _subject(case: Case) -> Message:
    if case["period_kind"] is None:  # a sum of a row-level source
        names = pick(case, "year", "operator", "material")
        return Message(f"checks.subject.{_SUBJECTS[case['level']]}", dimension=case["what"], **names)
    has_period = case["period_kind"] != "span" and case["period_start"]
    return cell_in_period(case, f"{case['period_start']}-{case['period_end']}" if has_period else None)
