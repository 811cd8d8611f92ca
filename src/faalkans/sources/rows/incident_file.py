"""Parse one incidents file into what later refreshes need of it."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from faalkans import reading
from faalkans.core import Finding, InputFile, refusal
from faalkans.core.cache import Result
from faalkans.messages import Message
from faalkans.reading.cell_text import value_counts, with_counts
from faalkans.reading.distinct import as_text, per_text
from faalkans.sources.config import SourceConfig
from faalkans.sources.rows import outcomes
from faalkans.sources.rows.pipe_groups import GROUP, with_groups
from faalkans.tables.columns import UNKNOWN
from faalkans.tables.extracts import INCIDENTS

DETAILS = (*GROUP, "cause", "leak_size")

YEAR_BITS = 12
"""Rows with the same operator, id and year share a key: its low bits hold the year, and the rest hash the others."""

_ON = ("operator", "year")
_PIPE = ("material", "diameter_mm", "pressure_bar", "install_year")
# What people type for "no number", and what is left of a long number that Excel has rounded.
_NO_ID = r"(?i)^(0+|[-?.x#]+|n\.?/?a\.?|n\.?v\.?t\.?|unknown|onbekend|none|null|geen|\d([.,]\d{1,5})?e\+\d+)$"


def load(file: InputFile, config: SourceConfig) -> Result:
    """Make the tables `incidents` (a row each), `counts` (per year and details) and `tallies` (see `tally`)."""
    standard = reading.read_table(file, INCIDENTS, config.incidents, config.codes, compact=True)
    dated_by = [name for name in ("date", "year") if name in standard.present]
    if not dated_by:
        message = Message("sources.no_date_column", headers=standard.unused_headers)
        raise refusal("missing_column", message, file=file.name)
    reading.refuse_near_headers(standard, INCIDENTS, config.incidents)
    rows = standard.frame.with_columns(year=pl.coalesce(pl.col("date").dt.year(), "year"))
    standard = outcomes.require_year(replace(standard, frame=rows), dated_by[0], Message("sources.incident_undated"))
    undated, outside = pl.col("year").is_null(), outcomes.outside_years(config)
    kept, result = outcomes.screen(standard, config, vital=dated_by, unreadable=undated, outside=outside)
    kept, findings = _clear_replacement_pipes(kept, standard)
    incidents = with_groups(kept, config).select(
        "row",
        "operator",
        pl.when(pl.lit(config.incidents.deduplicate) & ~pl.col("id").str.contains(_NO_ID))
        .then(pl.col("id").str.to_uppercase())
        .alias("id"),
        "year",
        "date",
        *GROUP,
        pl.col("cause", "leak_size").fill_null(UNKNOWN).cast(pl.Categorical),
    )
    tables = {"incidents": _with_key(incidents), "counts": count(incidents), "tallies": tally(incidents)}
    return Result(result.tables | tables, [*result.findings, *findings, *_unread_counts(standard)])


def key_version() -> int:
    """Give a number that changes when keys would: Polars' hashes may differ between versions and processors."""
    probe = {"operator": "an operator whose name is long", "id": "1", "year": 2000}
    return int(_with_key(pl.DataFrame(probe))["key"].item())


def _with_key(incidents: pl.DataFrame) -> pl.DataFrame:
    operator = per_text(incidents["operator"], lambda names: names.hash(seed=1))
    high_bits = (pl.col("id").hash() ^ operator) & pl.lit(2**64 - 2**YEAR_BITS, pl.UInt64)
    return incidents.with_columns(
        key=pl.when(pl.col("id").is_not_null()).then(high_bits | pl.col("year").cast(pl.UInt64))
    )


def count(incidents: pl.DataFrame) -> pl.DataFrame:
    return _count_by(incidents, "year", *DETAILS)


def tally(incidents: pl.DataFrame) -> pl.DataFrame:
    """Make one row per operator and year, with its incidents per day in `days` and per kind of pipe in `kinds`."""
    totals = incidents.group_by(_ON).agg(without_id=pl.col("id").null_count(), row=pl.col("row").min())
    days = _count_by(incidents, *_ON, "date")
    return _nest_tallies(as_text(totals), days, _count_by(incidents, *_ON, "material", "band", "pressure_class"))


def subtract(counts: pl.DataFrame, tallies: pl.DataFrame, rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Take some rows out of a file's counts and tallies, without reading its other rows again."""
    both = (tallies, tally(rows))
    days, kinds = (
        _minus(*(each.select(*_ON, name).explode(name).unnest(name) for each in both)) for name in ("days", "kinds")
    )
    return _minus(counts, count(rows)), _nest_tallies(tallies.select(*_ON, "without_id", "row"), days, kinds)


def _minus(whole: pl.DataFrame, part: pl.DataFrame) -> pl.DataFrame:
    keys = whole.drop("incidents").columns
    rest = pl.concat([whole, part.with_columns(-pl.col("incidents"))]).group_by(keys, maintain_order=True).sum()
    return rest.filter(pl.col("incidents") > 0)


def _nest_tallies(totals: pl.DataFrame, days: pl.DataFrame, kinds: pl.DataFrame) -> pl.DataFrame:
    by_day = days.group_by(_ON).agg(
        incidents=pl.col("incidents").sum(),
        first_date=pl.col("date").min(),
        last_date=pl.col("date").max(),
        days=pl.struct("date", "incidents"),
    )
    by_kind = kinds.group_by(_ON).agg(kinds=pl.struct(pl.exclude(_ON)))
    return totals.join(by_day, on=_ON).join(by_kind, on=_ON).sort(_ON)


def _count_by(incidents: pl.DataFrame, *keys: str) -> pl.DataFrame:
    # The streaming engine counts by many keys twice as fast.
    counts = incidents.lazy().group_by(keys).agg(incidents=pl.len().cast(pl.Int64)).collect(engine="streaming")
    return as_text(counts.sort(keys))


def _unread_counts(standard: reading.StandardTable) -> Iterator[Finding]:
    message, file = Message("sources.incidents_are_counts"), standard.file.name
    for header in reading.count_headers(standard):
        key = f"incidents_are_counts:{file}:{header}"
        yield Finding("hold", "incidents_are_counts", message, file=file, column=header, key=key)


def _clear_replacement_pipes(rows: pl.DataFrame, standard: reading.StandardTable) -> tuple[pl.DataFrame, list[Finding]]:
    replacement = (pl.col("year") < pl.col("install_year")).fill_null(False)
    affected = rows.select(pl.col("row").filter(replacement)).to_series()
    if affected.is_empty():
        return rows, []
    materials = rows.select(pl.col("material").filter(replacement)).to_series().cast(pl.String)
    listed = with_counts(value_counts(materials)) if materials.count() else ""
    message = Message("sources.replacement_pipe", incidents=len(affected), materials=listed)
    column = standard.headers["install_year"]
    finding = Finding("note", "replacement_pipe", message, file=standard.file.name, row=affected[0], column=column)
    return rows.with_columns(pl.when(~replacement).then(name).alias(name) for name in _PIPE), [finding]
