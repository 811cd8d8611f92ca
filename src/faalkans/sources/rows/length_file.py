"""Parse one lengths file, yearly or an inventory, and sum it per group of pipes."""

import re
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from faalkans import reading, sql
from faalkans.core import InputFile
from faalkans.core.cache import Result
from faalkans.core.findings import Finding, Severity, refusal
from faalkans.messages import Message
from faalkans.reading import StandardTable
from faalkans.reading.results import first_few
from faalkans.sources.config import SourceConfig
from faalkans.sources.drafting.evidence import hints_at, material_named
from faalkans.sources.rows import outcomes, repeated_lengths, repeated_pipes, spread
from faalkans.sources.rows.pipe_groups import GROUP, with_groups
from faalkans.tables import frames
from faalkans.tables.extracts import LENGTHS

_YEAR_IN_NAME = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_YEAR_HEADER = re.compile(r"year|jaar", re.IGNORECASE)
_DATE_HEADER = re.compile(r"year|jaar|date|datum|laid|gelegd|aanleg|install", re.IGNORECASE)
_MANY_PIPES = 200
_LONG_PIPE_KM = 10
_MANY_ZEROS, _MOSTLY_ZEROS = 0.2, 0.5


def load(file: InputFile, config: SourceConfig) -> Result:
    """Make the tables `lengths` (sums; `year` is null for an inventory) and `pipes` (the rows, to find repeats by)."""
    result = _read_and_sum(file, config)
    if not config.lengths.allow_repeats:
        result.findings += repeated_lengths.within_file(file, result.tables["pipes"], config)
    return result


def _read_and_sum(file: InputFile, config: SourceConfig) -> Result:
    if config.lengths.spread:
        standard = spread.read(file, config, config.lengths.spread)
    else:
        standard = reading.read_table(file, LENGTHS, config.lengths, config.codes)
        standard = replace(standard, frame=with_groups(standard.frame, config))
    reading.refuse_near_headers(standard, LENGTHS, config.lengths)
    has_year_column = "year" in standard.present
    if config.lengths.year_from_name and not has_year_column:
        rows = standard.frame.with_columns(year=pl.lit(_year_in_name(file), pl.Int32))
        standard = replace(standard, frame=rows, present=standard.present | {"year"})

    bad_completeness = standard.problems.filter(pl.col("column") == "completeness")["row"]
    unreadable = pl.col("length_km").is_null() | pl.col("row").is_in(bad_completeness.implode())
    if "year" in standard.present:
        standard = outcomes.require_year(standard, "year", Message("sources.length_undated"))
        unreadable, outside = unreadable | pl.col("year").is_null(), outcomes.outside_years(config)
    elif config.years:
        outside = pl.col("install_year") > config.years[1]
    else:
        raise refusal("inventory_without_years", Message("sources.inventory_without_years"), file=file.name)
    spread_headers = set(standard.problems["column"].unique()) - set(LENGTHS.names)
    vital = ["length_km", "year", "completeness", *spread_headers]
    kept, result = outcomes.screen(standard, config, vital=vital, unreadable=unreadable, outside=outside)

    pipes = kept.filter(pl.col("length_km") > 0).select("row", *repeated_lengths.PIPE, "length_km")
    result.tables["pipes"] = pipes
    result.tables["lengths"] = frames.query(
        sql.read("file_lengths"),
        {"pipes": kept.select("operator", "year", *GROUP, "install_year", "completeness", "length_km")},
        {"first_year": config.years[0] if config.years else 0},
    )
    unregistered = _count_zero_completeness(kept, standard)
    result.tables["account"] = result.tables["account"].with_columns(without_exposure=unregistered)
    if "year" not in standard.present:
        result.findings += _check_inventory(standard)
    if "year" not in standard.present or not (has_year_column or _has_a_row_per_kind(pipes)):
        result.findings += _check_metres(standard, pipes)
    result.findings += _check_zeros(standard, kept, pipes)
    if not config.lengths.spread:
        result.findings += _check_other_materials(standard)
    result.findings += repeated_pipes.find(standard, pipes, config)
    return result


def _has_a_row_per_kind(rows: pl.DataFrame) -> bool:
    """Tell a table of sums per kind of pipe from a list of single pipes, in which kinds repeat."""
    return rows.is_empty() or 2 * rows.select(repeated_lengths.PIPE).n_unique() > rows.height


def _check_zeros(standard: StandardTable, kept: pl.DataFrame, pipes: pl.DataFrame) -> Iterator[Finding]:
    """Report many rows without length: the column may be one that is hardly filled in."""
    rows = kept["row"].n_unique()
    zeros = rows - pipes["row"].n_unique()
    if zeros < _MANY_ZEROS * rows or pipes.is_empty():
        return
    others = [header for header in standard.unused_headers if hints_at("headers", "length", header)]
    # A table of sums has a 0 for each kind of pipe that the network lacks.
    of_sums = "year" in standard.present and _has_a_row_per_kind(kept)
    mostly = zeros >= _MOSTLY_ZEROS * rows
    if of_sums and not (others or mostly):
        return
    file, column = standard.file.name, standard.headers.get("length_km")
    message = Message("sources.lengths_zero", zeros=zeros, rows=rows, others=first_few(list(map(repr, others)), 5))
    if (mostly and not of_sums) or (others and (mostly or not of_sums)):
        yield Finding("hold", "lengths_zero", message, file=file, column=column, key=f"lengths_zero:{file}:{column}")
    else:
        yield Finding("warning", "lengths_zero", message, file=file, column=column)


def _check_other_materials(standard: StandardTable) -> Iterator[Finding]:
    """Report a length that is read from one material's column, while those of other materials are not read."""
    column, others = standard.headers["length_km"], list(filter(material_named, standard.unused_headers))
    if others and material_named(column):
        message = Message("sources.one_material_read", others=first_few(list(map(repr, others)), 5))
        yield Finding("warning", "one_material_read", message, file=standard.file.name, column=column)


def _count_zero_completeness(kept: pl.DataFrame, standard: StandardTable) -> int:
    """Count the rows that give no exposure because their completeness is 0."""
    if "completeness" not in standard.present:
        return 0
    completeness = pl.col("completeness").fill_null(pl.col("completeness").min().over("operator", "year"))
    rejected = standard.frame.filter(pl.col("length_km").is_null())
    return kept.filter(completeness == 0).join(rejected, on="row", how="anti")["row"].n_unique()


def _year_in_name(file: InputFile) -> int:
    years = set(_YEAR_IN_NAME.findall(file.basename))
    if len(years) != 1:
        raise refusal("no_year_in_name", Message("sources.no_year_in_name", years=len(years)), file=file.name)
    return int(years.pop())


def _check_inventory(standard: StandardTable) -> Iterator[Finding]:
    """Report signs that an inventory gives too much exposure."""
    file = standard.file.name
    dated = "install_year" in standard.present
    unread = list(filter((_YEAR_HEADER if dated else _DATE_HEADER).search, standard.unused_headers))
    if unread:
        message, key = Message("sources.inventory_unread_year"), f"inventory_unread_year:{file}:{unread[0]}"
        severity: Severity = "warning" if dated else "hold"
        yield Finding(severity, "inventory_unread_year", message, file=file, column=unread[0], key=key)
    elif not dated:
        yield Finding("warning", "inventory_undated", Message("sources.inventory_undated"), file=file)


def _check_metres(standard: StandardTable, pipes: pl.DataFrame) -> Iterator[Finding]:
    """Report single pipes that are so long that their unit is likely wrong."""
    file = standard.file.name
    typical = pipes.select(pl.col("length_km").median()).item()
    if pipes.height >= _MANY_PIPES and typical > _LONG_PIPE_KM:
        message, key = Message("sources.inventory_in_metres", km=typical), f"inventory_in_metres:{file}:{typical:.0f}"
        column = standard.headers.get("length_km")
        yield Finding("hold", "inventory_in_metres", message, file=file, column=column, key=key)
