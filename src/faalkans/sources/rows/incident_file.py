"""Parse one incidents file into what later refreshes need of it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from faalkans import reading
from faalkans.core import Finding, InputFile, refusal
from faalkans.core.cache import Result
from faalkans.messages import Message
from faalkans.reading.cell_text import value_counts, with_counts
from faalkans.reading.distinct import factorise, group
from faalkans.sources.config import SourceConfig
from faalkans.sources.rows import operators, outcomes
from faalkans.sources.rows.counted import DETAILS, ON, Counted, count
from faalkans.sources.rows.pipe_groups import with_groups
from faalkans.tables.columns import UNKNOWN
from faalkans.tables.extracts import INCIDENTS

YEAR_BITS = 12
"""Rows with the same operator, id and year share a key: its low bits hold the year, and the rest hash the others."""

_PIPE = ("material", "diameter_mm", "pressure_bar", "install_year")
# What people type for "no number", and what is left of a long number that Excel has rounded.
_NO_ID = r"(?i)^(0+|[-?.x#]+|n\.?/?a\.?|n\.?v\.?t\.?|unknown|onbekend|none|null|geen|\d([.,]\d{1,5})?e\+\d+)$"
_USUAL_ID = r"^[A-Z0_/-]*[1-9][A-Z0-9_/-]*$"
"""An id that is none of those, and is in upper case already."""


def load(file: InputFile, config: SourceConfig) -> Result:
    """Make the tables of `Counted`, `incidents` (the rows' ids and places) and `tallies` (per operator and year)."""
    standard = reading.read_table(file, INCIDENTS, config.incidents, config.codes, compact=True)
    dated_by = [name for name in ("date", "year") if name in standard.present]
    if not dated_by:
        message = Message("sources.no_date_column", headers=standard.unused_headers)
        raise refusal("missing_column", message, file=file.name)
    reading.refuse_near_headers(standard, INCIDENTS, config.incidents)
    unread_counts = list(_unread_counts(standard))
    # From here on, each distinct occasion and description is handled once. A row only has its places among them.
    occasions, occasion = group(standard.frame.select(*ON, "date"), standard.texts)
    occasions = occasions.with_columns(year=pl.coalesce(pl.col("date").dt.year(), "year"))
    frame = standard.frame.with_columns(occasions["year"].gather(occasion))
    texts = standard.texts | {"year": factorise(occasions["year"])[1].gather(occasion)}
    descriptions, description = group(frame.select("year", *_PIPE, "cause", "leak_size"), texts)
    standard = replace(standard, frame=frame.select("row", "id", *ON, occasion=occasion, description=description))
    standard = outcomes.require_year(standard, dated_by[0], Message("sources.incident_undated"))
    undated, outside = pl.col("year").is_null(), outcomes.outside_years(config)
    kept, result = outcomes.screen(standard, config, vital=dated_by, unreadable=undated, outside=outside)
    descriptions, findings = _clear_replacement_pipes(descriptions, kept, standard)
    classed = with_groups(descriptions, config).with_columns(pl.col("cause", "leak_size").fill_null(UNKNOWN))
    ids = _comparable(kept["id"]) if config.incidents.deduplicate else kept["id"].clear(kept.height)
    tables = _count(kept.with_columns(id=ids), operators.with_keys(occasions, config.operators)[0], classed)
    return Result(result.tables | tables, [*result.findings, *findings, *unread_counts])


def key_version() -> int:
    """Give a number that changes when keys would: Polars' hashes may differ between versions and processors."""
    days = pl.DataFrame({"operator": "an operator whose name is long", "year": 2000})
    return int(_keys(pl.Series(["1"]), days, pl.Series([0])).item())


def _comparable(ids: pl.Series) -> pl.Series:
    """Put ids in upper case, and make those null that stand for 'no number'."""
    if ids.str.contains(_USUAL_ID).all():
        return ids
    return ids.str.to_uppercase().set(ids.str.contains(_NO_ID).fill_null(False), None)


def _count(rows: pl.DataFrame, occasions: pl.DataFrame, descriptions: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Count the rows by what their occasions and descriptions mean: several spellings may mean the same."""
    days, day = group(occasions)
    day = day.gather(rows["occasion"])
    operator_years, of_day = group(days.select(ON))
    kinds, kind = group(descriptions.select("year", *DETAILS))
    kind = kind.gather(rows["description"])
    classes, of_kind = group(kinds.select("material", "band", "pressure_class"))
    numbered = {"operator_year": of_day.gather(day), "classes": of_kind.gather(kind)}
    pairs, pipe = group(pl.DataFrame(numbered), numbered)
    pipes = operator_years[pairs["operator_year"]].hstack(classes[pairs["classes"]])
    tables = {
        name: table.with_columns(incidents=count(places, table))
        for name, table, places in (("days", days, day), ("pipes", pipes, pipe), ("kinds", kinds, kind))
    }
    first_rows = np.full(days.height, np.iinfo(np.int64).max)
    np.minimum.at(first_rows, day.to_numpy(), rows["row"].to_numpy())
    by_day = days.with_columns(without_id=count(day.filter(rows["id"].is_null()), days), row=first_rows)
    totals = by_day.group_by(ON).agg(pl.sum("without_id"), pl.min("row"))
    return tables | {
        "tallies": Counted(**tables).tallies().join(totals, on=ON, maintain_order="left"),
        "incidents": rows.select("row", "id", key=_keys(rows["id"], days, day), day=day, pipe=pipe, kind=kind),
    }


def _keys(ids: pl.Series, days: pl.DataFrame, day: pl.Series) -> pl.Series:
    """Make each row's key (see `YEAR_BITS`). It is null without an id."""
    high_bits = pl.Series([2**64 - 2**YEAR_BITS], dtype=pl.UInt64)
    of_days = (days["operator"].hash(seed=1) & high_bits) | days["year"].cast(pl.UInt64)
    return ((ids.hash() & high_bits) ^ of_days.gather(day)).set(ids.is_null(), None)


def _unread_counts(standard: reading.StandardTable) -> Iterator[Finding]:
    message, file = Message("sources.incidents_are_counts"), standard.file.name
    for header in reading.count_headers(standard):
        key = f"incidents_are_counts:{file}:{header}"
        yield Finding("hold", "incidents_are_counts", message, file=file, column=header, key=key)


def _clear_replacement_pipes(
    descriptions: pl.DataFrame, rows: pl.DataFrame, standard: reading.StandardTable
) -> tuple[pl.DataFrame, list[Finding]]:
    replacement = (descriptions["year"] < descriptions["install_year"]).fill_null(False)
    of_replacements = rows.select("row", "description").filter(replacement.gather(rows["description"]))
    affected = of_replacements["row"]
    if affected.is_empty():
        return descriptions, []
    materials = descriptions["material"].gather(of_replacements["description"])
    listed = with_counts(value_counts(materials)) if materials.count() else ""
    message = Message("sources.replacement_pipe", incidents=len(affected), materials=listed)
    column = standard.headers["install_year"]
    finding = Finding("note", "replacement_pipe", message, file=standard.file.name, row=affected[0], column=column)
    return descriptions.with_columns(pl.when(~replacement).then(name).alias(name) for name in _PIPE), [finding]
