"""Make the cells of a source that consists of published tables."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from faalkans import reading
from faalkans.core import Finding, Refused, grouped, of_severity
from faalkans.core.cache import Result
from faalkans.messages import Message
from faalkans.sources.config import Source
from faalkans.sources.summary import breakdowns, sums
from faalkans.sources.summary.figure import Figure, Period
from faalkans.sources.summary.files import read_files, with_exposure
from faalkans.tables import classes, frames
from faalkans.tables.columns import ALL, Table
from faalkans.tables.frequencies import CELL_DIMENSIONS, CELLS
from faalkans.tables.summaries import LEAK_SHARES, SUMMARY_FIGURES

_SHOWN = 5
"""The findings of one kind that are listed for one file."""


def load_summary(source: Source) -> Result:
    """Make the tables cells, leak_shares and summary_figures. Any fault in a published table is an error."""
    findings: list[Finding] = []
    try:
        tables = _load(source, findings)
    except Refused as refused:
        tables, findings = {}, list(refused.findings)
    return Result(tables, [replace(finding, source=source.name) for finding in _shorten(findings)])


def _load(source: Source, findings: list[Finding]) -> dict[str, pl.DataFrame]:
    def stop_at_error(*found: Finding) -> None:
        findings.extend(found)
        if of_severity(findings, "error"):
            raise Refused(*findings)

    config, sets = source.config, source.config.diameter_sets
    content = read_files(source.files["summary"], config)
    stop_at_error(*content.findings, *_unmatched_patterns(source))

    figures, faults = with_exposure(content, config.exposure_unit)
    figures = breakdowns.with_breakdowns(figures, sets)
    names = {file.name for file in reading.matching(source.files["summary"], config.summary.complete)}
    stop_at_error(*faults, *breakdowns.repeats(figures), *breakdowns.overlaps(figures))
    stop_at_error(*sums.not_summable([each for each in figures if each.file in names]))
    stop_at_error(*breakdowns.repeats([figure for figure, _ in content.craters]), *_missing_periods(figures))

    span = config.years or _span(figures)
    complete = [each for each in breakdowns.with_diameters(figures, sets) if each.file in names]
    figures += sums.roll_ups(complete, sets)
    figures += sums.span_sums(_one_per_cell(figures), span)
    stop_at_error(*breakdowns.overlaps(figures))

    cells = sums.with_unknown_shares(breakdowns.with_diameters(_one_per_cell(figures), sets))
    # Incidents of unknown material have nothing to do with length of unknown material.
    cells = [each for each in cells if not each.cell.of_unknown_pipes]
    stop_at_error(*_span_findings(source, cells, span), *sums.gaps_in_span(cells, span))
    shares = (_to_record(source, each, span) | _crater_share(each, count) for each, count in content.craters)
    return {
        CELLS.name: _to_frame((_to_record(source, each, span) for each in cells), CELLS),
        SUMMARY_FIGURES.name: _to_frame((_to_record(source, each, span) for each in figures), SUMMARY_FIGURES),
        LEAK_SHARES.name: _to_frame(shares, LEAK_SHARES).unique(LEAK_SHARES.key, keep="first", maintain_order=True),
    }


def _unmatched_patterns(source: Source) -> Iterator[Finding]:
    key = "summary.complete"
    for pattern in source.config.summary.complete:
        if not reading.matching(source.files["summary"], [pattern]):
            message, file = Message("sources.no_such_summary"), source.config_file.name
            yield Finding("error", "pattern_matches_nothing", message, message.remedy, file, None, key, pattern)


def _span(figures: list[Figure]) -> Period:
    years = [year for figure in figures for year in figure.cell.period or ()]
    return (min(years), max(years)) if years else None


def _missing_periods(figures: list[Figure]) -> Iterator[Finding]:
    for figure in figures if _span(figures) else ():
        if figure.cell.period is None:
            yield figure.error("summary_period", Message("sources.period_missing"), "period_start")


def _span_findings(source: Source, cells: list[Figure], span: Period) -> Iterator[Finding]:
    file = source.config_file.name
    if not cells:
        yield Finding("error", "summary_empty", Message("sources.no_frequency"), file=file)
    elif span and all(each.cell.period != span for each in cells):
        yield Finding("warning", "summary_no_span", Message("sources.no_span", first=span[0], last=span[1]), file=file)


def _one_per_cell(figures: list[Figure]) -> list[Figure]:
    """Choose for each cell the first figure that has an exposure. The gate checks whether the others agree."""
    chosen = []
    for alike in grouped(figures, lambda each: (each.breakdown, each.cell)).values():
        best = next((each for each in alike if each.exposure is not None), alike[0])
        chosen.append(replace(best, printed_frequency=alike[0].printed_frequency))
    return chosen


def _crater_share(figure: Figure, with_crater: int) -> dict[str, Any]:
    return {"with_crater": with_crater, "crater_share": figure.incidents and with_crater / figure.incidents}


def _to_record(source: Source, figure: Figure, span: Period) -> dict[str, Any]:
    cell, diameter = figure.cell, figure.diameter
    has_pressure = cell.pressure_class != ALL and not cell.of_unknown_pipes
    pressure = classes.pressure_classes([cell.pressure_class])[0] if has_pressure else None
    start, end = cell.period or (None, None)
    return vars(figure) | {
        "source": source.name,
        "period_kind": "span" if cell.period == span else "year" if start == end else "window",
        "period_start": start,
        "period_end": end,
        **{name: getattr(cell, name) for name in CELL_DIMENSIONS},
        "diameter_from_mm": diameter and diameter.lower,
        "diameter_to_mm": diameter and diameter.upper,
        "diameter_rule": diameter and diameter.rule,
        "pressure_from_bar": pressure and pressure.lower,
        "pressure_to_bar": pressure and pressure.upper,
    }


def _to_frame(records: Iterable[dict[str, Any]], table: Table) -> pl.DataFrame:
    names = table.names
    rows = [[record[name] for name in names] for record in records]
    return frames.conform(pl.DataFrame(rows, schema=frames.schema(table), orient="row"), table)


def _shorten(findings: list[Finding]) -> Iterator[Finding]:
    """List only the first findings of a kind: one mistake, such as a missing column, can affect every row."""
    for alike in grouped(findings, lambda each: (each.file, each.code, each.column, each.severity)).values():
        if len(alike) <= _SHOWN + 1:
            yield from alike
            continue
        yield from alike[:_SHOWN]
        message = Message("sources.same_in_more_rows", rows=len(alike) - _SHOWN)
        yield replace(alike[_SHOWN], message=message, remedy=message.remedy, value=None)
