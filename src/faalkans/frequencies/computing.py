"""Make the tables `sources` and `frequencies` from the cells of all sources."""

from collections.abc import Iterator, Sequence

import polars as pl

from faalkans import sql
from faalkans.core import Finding, did_you_mean, grouped
from faalkans.core.cache import Result
from faalkans.frequencies import outlook_columns, poisson, references
from faalkans.messages import Message
from faalkans.settings import Method, Settings
from faalkans.sources.config import Source
from faalkans.tables import frames
from faalkans.tables.frequencies import FREQUENCIES, SOURCES

Editions = dict[str, list[Source]]
"""The sources of each register, the one to use first. Registers that differ in case alone are one."""


def compute(sources: Sequence[Source], cells: pl.DataFrame, settings: Settings) -> Result:
    """Compute each cell's frequency, bounds, reliability and outlook, and which source serves which medium."""
    spans = _find_spans(sources, cells)
    last_years = dict(spans.select("source", "last_year").iter_rows())
    editions = _group_editions(sources, last_years)
    referred, faults = references.resolve(editions)
    findings = [*_edition_findings(editions, last_years), *_register_findings(editions, settings), *faults]
    described = _describe_sources(editions, referred, settings).join(spans, on="source")
    table = frames.conform(described, SOURCES)
    return Result({SOURCES.name: table, FREQUENCIES.name: _frequencies(cells, table, settings.method)}, findings)


def _frequencies(cells: pl.DataFrame, sources: pl.DataFrame, method: Method) -> pl.DataFrame:
    counts = cells["incidents"].drop_nulls().unique()
    bounds = counts.to_frame().with_columns(
        count_lower=poisson.lower(counts.to_numpy(), method.confidence),
        count_upper=poisson.upper(counts.to_numpy(), method.confidence),
    )
    limits = method.model_dump(include={"low_below_incidents", "good_from_incidents", "min_length_km"})
    inputs = {"cells": cells, "sources": sources, "count_bounds": bounds}
    # Sorted, so that the fit of the outlook sums in the same order every time.
    rated = frames.query(sql.read("frequencies"), inputs, limits).sort(FREQUENCIES.key, nulls_last=True)
    return frames.conform(outlook_columns.add(rated, sources, method), FREQUENCIES)


def _find_spans(sources: Sequence[Source], cells: pl.DataFrame) -> pl.DataFrame:
    """Find each source's years, and its incidents: the highest count of any breakdown of its whole span."""
    breakdowns = cells.group_by("source", "breakdown").agg(
        first_year=pl.col("period_start").min(),
        last_year=pl.col("period_end").max(),
        incidents=pl.col("incidents").filter(pl.col("period_kind") == "span").sum(),
        counted=pl.col("incidents").filter(pl.col("period_kind") == "span").count() > 0,
    )
    spans = breakdowns.group_by("source").agg(
        pl.col("first_year").min(), pl.col("last_year").max(), pl.col("incidents").filter("counted").max()
    )
    names = pl.DataFrame({"source": [source.name for source in sources]}, schema={"source": pl.String})
    return names.join(spans, on="source", how="left")


def _edition_order(source: Source, last_years: dict[str, int | None]) -> tuple[bool, int]:
    return source.config.synthetic, -(last_years[source.name] or 0)


def _group_editions(sources: Sequence[Source], last_years: dict[str, int | None]) -> Editions:
    ordered = sorted(sources, key=lambda each: (_edition_order(each, last_years), each.name))
    return grouped(ordered, lambda each: each.register.casefold())


def _describe_sources(editions: Editions, referred: dict[str, str], settings: Settings) -> pl.DataFrame:
    serving = {medium: register.casefold() for medium, register in settings.serving_registers.items()}
    rows = [
        {
            "source": source.name,
            "register": source.register,
            "kind": source.kind,
            "reference_source": referred.get(source.name),
            "exposure_unit": source.config.exposure_unit,
            "latest": source is sources[0],
            "serves_medium": source is sources[0] and serving.get(source.config.medium) == register,
            **source.config.model_dump(include={"medium", "title", "credit", "synthetic", "liquid"}),
        }
        for register, sources in editions.items()
        for source in sources
    ]
    return pl.DataFrame(rows, schema=frames.schema(SOURCES)).drop("first_year", "last_year", "incidents")


def _edition_findings(editions: Editions, last_years: dict[str, int | None]) -> Iterator[Finding]:
    for latest, *others in editions.values():
        for other in others:
            both = {"latest": latest.name, "other": other.name, "register": latest.register}
            file = other.config_file.name
            if other.config.medium != latest.config.medium:
                media = {"medium": latest.config.medium, "other_medium": other.config.medium}
                message = Message("frequencies.register_medium", **both, **media)
                yield Finding("error", "register_medium", message, file=file, column="register", source=other.name)
            elif _edition_order(other, last_years) == _edition_order(latest, last_years):
                message = Message("frequencies.edition_tie", **both)
                yield Finding("error", "edition_tie", message, file=file, column="register", source=other.name)
            elif other.config.synthetic and not latest.config.synthetic:
                message = Message("frequencies.synthetic_edition", **both)
                yield Finding("note", "synthetic_edition", message, file=file, source=other.name)


def _register_findings(editions: Editions, settings: Settings) -> Iterator[Finding]:
    """Check the registers that faalkans.toml names. A workspace may lack the default ones."""
    for medium, register in settings.registers.items():
        sources = editions.get(register.casefold())
        if sources and sources[0].config.medium == medium:
            continue
        fitting = sorted(each[0].register for each in editions.values() if each[0].config.medium == medium)
        if sources:
            message = Message("frequencies.other_medium", actual=sources[0].config.medium, medium=medium)
        else:
            message = Message("frequencies.unknown_register")
        choices = Message("frequencies.registers_for", medium=medium, registers=fitting) if fitting else ""
        remedy = Message("frequencies.correct_line", hint=did_you_mean(register, fitting) or choices)
        yield Finding("error", "register", message, remedy, "faalkans.toml", None, f"registers.{medium}", register)
