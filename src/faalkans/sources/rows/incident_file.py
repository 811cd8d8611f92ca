"""One incidents file, parsed once into what later refreshes need of it."""

import re
from dataclasses import replace

import polars as pl

from faalkans import reading
from faalkans.core.cache import Result
from faalkans.core.findings import Finding, refusal
from faalkans.core.input_file import InputFile
from faalkans.core.text import counted
from faalkans.reading.cell_text import value_counts, with_counts
from faalkans.reading.distinct import per_text
from faalkans.sources.config import SourceConfig
from faalkans.sources.rows import outcomes
from faalkans.sources.rows.labels import as_text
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
_COUNT_HEADER = re.compile(
    r"n|count|aantal|((number|no|nr)[ _.]*of|count|aantal|n)?[ _]*(incidents|incidenten|storingen|breaks|failures"
    r"|leaks|lekken|lekkages|breuken)|(incident|break|failure|leak)[ _]*count",
    re.IGNORECASE,
)


def load(file: InputFile, config: SourceConfig) -> Result:
    """Tables `incidents` (a row each), `counts` (per year and details) and `tallies` (per operator and year)."""
    standard = reading.read_table(file, INCIDENTS, config.incidents, config.codes, compact=True)
    dated_by = [name for name in ("date", "year") if name in standard.present]
    if not dated_by:
        raise refusal(
            "missing_column",
            "This file has no column for the date or the year of an incident.",
            'Name it under [incidents] in source.toml, as columns = { date = "..." }. '
            f"Headers that are not in use: {', '.join(standard.unused_headers) or 'none'}.",
            file=file.name,
        )
    reading.refuse_near_headers(standard, INCIDENTS, config.incidents)
    rows = standard.frame.with_columns(year=pl.coalesce(pl.col("date").dt.year(), "year"))
    undated = pl.col("year").is_null()
    problems = outcomes.empty_cells(standard, rows.filter(undated), dated_by[0], "The incident has no date or year.")
    screened = outcomes.screen(
        replace(standard, problems=problems),
        rows,
        config,
        vital=dated_by,
        unreadable=undated,
        outside=outcomes.outside_years(config),
    )
    kept, findings = _without_replacement_pipes(screened.kept, standard)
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
    return Result(screened.result.tables | tables, screened.result.findings + findings + _unread_counts(standard))


def key_version() -> int:
    """Changes when keys would: Polars may hash otherwise in another version, or on another processor."""
    probe = {"operator": "an operator whose name is long", "id": "1", "year": 2000}
    return int(_with_key(pl.DataFrame(probe))["key"].item())


def _with_key(incidents: pl.DataFrame) -> pl.DataFrame:
    operator = per_text(incidents["operator"], lambda names: names.hash(seed=1))
    high_bits = (pl.col("id").hash() ^ operator) & pl.lit(2**64 - 2**YEAR_BITS, pl.UInt64)
    return incidents.with_columns(
        key=pl.when(pl.col("id").is_not_null()).then(high_bits | pl.col("year").cast(pl.UInt64))
    )


def count(incidents: pl.DataFrame) -> pl.DataFrame:
    return _counted_by(incidents, "year", *DETAILS)


def tally(incidents: pl.DataFrame) -> pl.DataFrame:
    """One row per operator and year, with its incidents per day in `days` and per kind of pipe in `kinds`."""
    totals = incidents.group_by(_ON).agg(without_id=pl.col("id").null_count(), row=pl.col("row").min())
    days = _counted_by(incidents, *_ON, "date")
    return _nested(as_text(totals), days, _counted_by(incidents, *_ON, "material", "band", "pressure_class"))


def without(counts: pl.DataFrame, tallies: pl.DataFrame, rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A file's counts and tallies less those of some of its rows. The other rows need not be read again."""
    both = (tallies, tally(rows))
    days, kinds = (
        _minus(*(each.select(*_ON, name).explode(name).unnest(name) for each in both)) for name in ("days", "kinds")
    )
    return _minus(counts, count(rows)), _nested(tallies.select(*_ON, "without_id", "row"), days, kinds)


def _minus(whole: pl.DataFrame, part: pl.DataFrame) -> pl.DataFrame:
    keys = whole.drop("incidents").columns
    rest = pl.concat([whole, part.with_columns(-pl.col("incidents"))]).group_by(keys, maintain_order=True).sum()
    return rest.filter(pl.col("incidents") > 0)


def _nested(totals: pl.DataFrame, days: pl.DataFrame, kinds: pl.DataFrame) -> pl.DataFrame:
    by_day = days.group_by(_ON).agg(
        incidents=pl.col("incidents").sum(),
        first_date=pl.col("date").min(),
        last_date=pl.col("date").max(),
        days=pl.struct("date", "incidents"),
    )
    by_kind = kinds.group_by(_ON).agg(kinds=pl.struct(pl.exclude(_ON)))
    return totals.join(by_day, on=_ON).join(by_kind, on=_ON).sort(_ON)


def _counted_by(incidents: pl.DataFrame, *keys: str) -> pl.DataFrame:
    # The streaming engine counts by many keys twice as fast.
    counts = incidents.lazy().group_by(keys).agg(incidents=pl.len().cast(pl.Int64)).collect(engine="streaming")
    return as_text(counts.sort(keys))


def _unread_counts(standard: reading.StandardTable) -> list[Finding]:
    return [
        Finding(
            "hold",
            "incidents_are_counts",
            "This column looks like a number of incidents, but each row counts as one. Frequencies may be too low.",
            "Deliver one row per incident, or deliver the counts as a summary in a source of its own.",
            standard.file.name,
            column=header,
            key=f"incidents_are_counts:{standard.file.name}:{header}",
        )
        for header in filter(_COUNT_HEADER.fullmatch, standard.unused_headers)
    ]


def _without_replacement_pipes(
    rows: pl.DataFrame, standard: reading.StandardTable
) -> tuple[pl.DataFrame, list[Finding]]:
    replacement = (pl.col("year") < pl.col("install_year")).fill_null(False)
    affected = rows.select(pl.col("row").filter(replacement)).to_series()
    if affected.is_empty():
        return rows, []
    materials = rows.select(pl.col("material").filter(replacement)).to_series().cast(pl.String)
    named = f" The materials in these rows: {with_counts(value_counts(materials))}." if materials.count() else ""
    finding = Finding(
        "note",
        "replacement_pipe",
        f"Dated before the pipe was laid: {counted(len(affected), 'incident')}, from this row on. Such a row "
        f"describes the replacement pipe, so it counts in the totals, with the pipe's details unknown.{named}",
        file=standard.file.name,
        row=affected[0],
        column=standard.headers["install_year"],
    )
    return rows.with_columns(pl.when(~replacement).then(name).alias(name) for name in _PIPE), [finding]
