"""One lengths file, yearly or an inventory, parsed once and summed per group of pipes."""

import re
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from faalkans import reading, sql
from faalkans.core.cache import Result
from faalkans.core.findings import Finding, refusal
from faalkans.core.input_file import InputFile
from faalkans.reading import StandardTable
from faalkans.sources.config import SourceConfig
from faalkans.sources.rows import outcomes, repeated_lengths, spread
from faalkans.sources.rows.pipe_groups import GROUP, with_groups
from faalkans.tables import frames
from faalkans.tables.extracts import LENGTHS

_YEAR_IN_NAME = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_YEAR_HEADER = re.compile(r"year|jaar", re.IGNORECASE)
_DATE_HEADER = re.compile(r"year|jaar|date|datum|laid|gelegd|aanleg|install", re.IGNORECASE)
_MANY_PIPES = 200
_LONG_PIPE_KM = 10


def load(file: InputFile, config: SourceConfig) -> Result:
    """Tables `lengths` (sums; `year` is null for an inventory) and `pipes` (the rows, to find repeats by)."""
    result = _summed(file, config)
    if not config.lengths.allow_repeats:
        result.findings += repeated_lengths.within_file(file, result.tables["pipes"], config)
    return result


def _summed(file: InputFile, config: SourceConfig) -> Result:
    if config.lengths.spread:
        standard = spread.read(file, config, config.lengths.spread)
    else:
        standard = reading.read_table(file, LENGTHS, config.lengths, config.codes)
        standard = replace(standard, frame=with_groups(standard.frame, config))
    reading.refuse_near_headers(standard, LENGTHS, config.lengths)
    if config.lengths.year_from_name and "year" not in standard.present:
        rows = standard.frame.with_columns(year=pl.lit(_year_in_name(file), pl.Int32))
        standard = replace(standard, frame=rows, present=standard.present | {"year"})

    bad_completeness = standard.problems.filter(pl.col("column") == "completeness")["row"]
    unreadable = pl.col("length_km").is_null() | pl.col("row").is_in(bad_completeness.implode())
    if "year" in standard.present:
        undated = pl.col("year").is_null()
        problems = outcomes.empty_cells(standard, standard.frame.filter(undated), "year", "The length has no year.")
        standard = replace(standard, problems=problems)
        unreadable, outside = unreadable | undated, outcomes.outside_years(config)
    else:
        outside = pl.col("install_year") > _years_of_inventory(file, config)[1]
    spread_headers = set(standard.problems["column"].unique()) - set(LENGTHS.names)
    vital = ["length_km", "year", "completeness", *spread_headers]
    screened = outcomes.screen(standard, standard.frame, config, vital=vital, unreadable=unreadable, outside=outside)

    kept, result = screened.kept, screened.result
    pipes = kept.filter(pl.col("length_km") > 0).select("row", *repeated_lengths.PIPE, "length_km")
    result.tables["pipes"] = pipes
    result.tables["lengths"] = frames.query(
        sql.read("file_lengths"),
        {"pipes": kept.select("operator", "year", *GROUP, "install_year", "completeness", "length_km")},
        {"first_year": config.years[0] if config.years else 0},
    )
    result.tables["account"] = result.tables["account"].with_columns(without_exposure=_unregistered(kept, standard))
    if "year" not in standard.present:
        result.findings += _inventory_doubts(standard, pipes)
    return result


def _unregistered(kept: pl.DataFrame, standard: StandardTable) -> int:
    """The rows that give no exposure because their completeness is 0."""
    if "completeness" not in standard.present:
        return 0
    completeness = pl.col("completeness").fill_null(pl.col("completeness").min().over("operator", "year"))
    rejected = standard.frame.filter(pl.col("length_km").is_null())
    return kept.filter(completeness == 0).join(rejected, on="row", how="anti")["row"].n_unique()


def _year_in_name(file: InputFile) -> int:
    years = set(_YEAR_IN_NAME.findall(file.basename))
    if len(years) != 1:
        raise refusal(
            "no_year_in_name",
            f"source.toml takes the year from the file's name, but this name has {'several' if years else 'none'}.",
            "Rename the file, so that it has the one year of its lengths, as in lengths_2024.csv.",
            file=file.name,
        )
    return int(years.pop())


def _years_of_inventory(file: InputFile, config: SourceConfig) -> tuple[int, int]:
    if config.years is None:
        raise refusal(
            "inventory_without_years",
            "This file has no year column, so it is an inventory of today's pipes. "
            "It does not tell in which years incidents were registered.",
            "Add the fully registered years at the top of source.toml, as years = [2012, 2024]. If the lengths are "
            'per year, put columns = { year = "..." } or year_from_name = true under [lengths].',
            file=file.name,
        )
    return config.years


def _inventory_doubts(standard: StandardTable, pipes: pl.DataFrame) -> Iterator[Finding]:
    """Signs that an inventory gives too much exposure."""
    file = standard.file
    dated = "install_year" in standard.present
    unread = list(filter((_YEAR_HEADER if dated else _DATE_HEADER).search, standard.unused_headers))
    if unread:
        yield Finding(
            "warning" if dated else "hold",
            "inventory_unread_year",
            "This file is read as an inventory, whose pipes count in every year, and this column is not read. "
            "If it holds the year of the length or the year of laying, frequencies are too low.",
            'If so, name it under [lengths], as columns = { year = "..." } or columns = { install_year = "..." }.',
            file.name,
            column=unread[0],
            key=f"inventory_unread_year:{file.name}:{unread[0]}",
        )
    elif not dated:
        message = "This inventory has no year of laying, so every pipe counts in every year."
        remedy = "If the network has grown, frequencies are too low: add the year of laying, or give lengths per year."
        yield Finding("warning", "inventory_undated", message, remedy, file.name)
    typical = pipes.select(pl.col("length_km").median()).item()
    if pipes.height >= _MANY_PIPES and typical > _LONG_PIPE_KM:
        yield Finding(
            "hold",
            "inventory_in_metres",
            f"Half of the pipes in this inventory are over {typical:,.0f} km long. Are the lengths in metres?",
            'If so, put units = { length = "m" } under [lengths].',
            file.name,
            column=standard.headers.get("length_km"),
            key=f"inventory_in_metres:{file.name}:{typical:.0f}",
        )
