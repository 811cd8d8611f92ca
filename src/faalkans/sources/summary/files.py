"""Read the files of a published table into figures, each with the exposure of its own row or of the same pipes."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from faalkans import reading
from faalkans.core import Finding, InputFile, Refused, of_severity
from faalkans.messages import Message
from faalkans.sources import class_units
from faalkans.sources.config import SourceConfig
from faalkans.sources.summary.figure import Cell, Figure, Period
from faalkans.tables import classes
from faalkans.tables.columns import ALL, UNKNOWN
from faalkans.tables.frequencies import CELL_DIMENSIONS, FREQUENCIES
from faalkans.tables.summaries import SUMMARY

Row = dict[str, Any]

_LABELLED = ("diameter_class", "pressure_class", "install_period")
_TYPOGRAPHY = str.maketrans({"≤": "<=", "≥": ">=", "–": "-", "−": "-", ",": ".", '"': "in"})
_DATE = re.compile(r"\d{5}(\.0)?|0\d-\d+|\d+[-/]\d+[-/]\d+.*|\d+[-/]?[a-z]{3,9}\.?([-/]?\d+)?|[a-z]{3}\.?[-/]?\d+")
_POPULATION_FACTORS = ("population_years", "reported_share", "contaminating_share")
_ROUNDING = 0.01
"""How far two given exposures of the same pipes may differ. Beyond it one is a slip, whatever [gate] allows."""
REPORTED = "reported"


@dataclass
class Content:
    """What is in the files of one source."""

    figures: list[Figure] = field(default_factory=list)
    lengths: list[Figure] = field(default_factory=list)
    """The rows of files that give exposure and nothing else."""
    craters: list[tuple[Figure, int]] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def read_files(files: tuple[InputFile, ...], config: SourceConfig) -> Content:
    content = Content()
    for file in files:
        try:
            _read_file(file, config, content)
        except Refused as refused:
            content.findings += refused.findings
    return content


def _same_exposure(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_ROUNDING)


def _read_file(file: InputFile, config: SourceConfig, content: Content) -> None:
    table = class_units.read_table(file, SUMMARY, config.summary, config.codes)
    # An export of `frequencies` may be handed back in, with the columns that are computed.
    unread = [header for header in table.unused_headers if header.lower() not in ("release", *FREQUENCIES.names)]
    table = replace(table, unused_headers=unread)
    reading.refuse_near_headers(table, SUMMARY, config.summary)
    findings = [*table.findings, *table.problem_findings("error"), *_check_file(table)]
    content.findings += findings
    if of_severity(findings, "error"):
        return
    for row in table.frame.iter_rows(named=True):
        try:
            figure = _read_figure(row, table, config)
            if "with_crater" in table.present:
                content.craters.append((figure, _read_craters(figure, row["with_crater"])))
            elif table.present & {"incidents", "frequency"}:
                content.figures.append(figure)
            else:
                content.lengths.append(figure)
        except Refused as refused:
            headers = table.headers
            content.findings += [
                replace(each, column=headers.get(each.column or "", each.column)) for each in refused.findings
            ]


def _check_file(table: reading.StandardTable) -> Iterator[Finding]:
    name = table.file.name
    if table.frame.is_empty():
        yield Finding("error", "summary_empty", Message("sources.table_empty"), file=name)
    if not table.present & {"incidents", "frequency", "exposure", "mean_length_km", "population"}:
        yield Finding("error", "summary_columns", Message("sources.no_figure_columns"), file=name)
    for header in table.unused_headers:
        yield Finding("warning", "summary_header", Message("sources.column_not_read"), file=name, column=header)


def _read_figure(row: Row, table: reading.StandardTable, config: SourceConfig) -> Figure:
    at = Figure(Cell(None, *[ALL] * len(CELL_DIMENSIONS)), table.file.name, row["row"])
    values = [_read_dimension(at, name, row[name]) if name in table.present else ALL for name in CELL_DIMENSIONS]
    at = replace(at, cell=Cell(_read_period(at, row, config.years), *values))
    if row["exposure_unit"] not in (None, config.exposure_unit):
        message = Message("sources.wrong_unit", medium=config.medium, unit=config.exposure_unit)
        raise Refused(at.error("summary_unit", message, "exposure_unit", row["exposure_unit"]))
    rate = row["frequency"]
    return replace(
        at,
        breakdown=row["breakdown"] or "",
        incidents=row["incidents"],
        exposure=_read_exposure(at, row, config),
        # Twelve digits undo the noise of the division, so that the printed digits can be told afterwards.
        printed_frequency=None if rate is None else float(f"{rate / config.summary.frequency_per:.12g}"),
        mean_length_km=row["mean_length_km"],
        basis=row["basis"],
        unknown_share=row["unknown_share"],
        reference=row["reference"],
    )


def _read_dimension(at: Figure, name: str, value: str | None) -> str:
    if value is None:
        raise Refused(at.error("summary_class", Message("sources.class_empty"), name))
    if name not in _LABELLED:
        return value
    label = re.sub(r"\s|mm|bar", "", value.lower().translate(_TYPOGRAPHY)).replace("inch", "in")
    if label in (ALL, UNKNOWN):
        return label
    if _DATE.fullmatch(label):
        raise Refused(at.error("summary_class", Message("sources.class_is_date"), name, value))
    try:
        parse_labels(name, [label])
    except ValueError as error:
        message = Message("sources.class_unreadable", reason=error.args[0])
        raise Refused(at.error("summary_class", message, name, value)) from None
    return label


def parse_labels(dimension: str, labels: list[str]) -> list[classes.Class]:
    """Read one set of classes of a dimension. Raise ValueError if one is unreadable or two overlap."""
    if dimension == "pressure_class":
        return classes.pressure_classes(labels)
    if dimension == "install_period":
        for label in labels:
            if not re.fullmatch(r"[12]\d{3}-[12]\d{3}", label):
                raise ValueError(Message("sources.no_install_period", label=label))
    # Periods of whole years include both edges, as classes of whole millimetres do.
    return classes.diameter_classes(labels)


def _read_period(at: Figure, row: Row, years: Period) -> Period:
    start, end = row["period_start"] or row["year"], row["period_end"] or row["year"]
    if start is None and end is None:
        return years
    if start is None or end is None or start > end:
        raise Refused(at.error("summary_period", Message("sources.no_period"), "period_end", end))
    if years and not years[0] <= start <= end <= years[1]:
        message = Message("sources.period_outside", start=start, end=end, first=years[0], last=years[1])
        raise Refused(at.error("summary_period", message, "period_end", end))
    return start, end


def _read_exposure(at: Figure, row: Row, config: SourceConfig) -> float | None:
    """Read the exposure that the row itself gives. Where it gives it in two ways, these must agree."""
    size, other = ("population", "mean_length_km")
    if config.exposure_unit == "km_year":
        size, other = other, size
    for column in (other, *(() if row["population"] else _POPULATION_FACTORS)):
        if row[column] is not None:
            message = Message("sources.column_unused", size=size)
            raise Refused(at.error("summary_exposure", message, column, row[column]))
    given: float | None = row["exposure"]
    if row[size] is None or row["basis"] == REPORTED:
        return given
    years = row["population_years"] or at.cell.years
    if years is None:
        raise Refused(at.error("summary_exposure", Message("sources.years_unknown"), size, row[size]))
    product: float = row[size] * years * (row["reported_share"] or 1) * (row["contaminating_share"] or 1)
    # Incomplete years make an exposure smaller than length times years, but nothing makes it larger.
    if given and given > product and not _same_exposure(given, product):
        message = Message("sources.exposure_too_large", size=size, exposure=product, years=years)
        raise Refused(at.error("summary_exposure", message, "exposure", given))
    return given or product


def _read_craters(figure: Figure, with_crater: int | None) -> int:
    if set(figure.cell.split) - {"material"}:
        raise Refused(figure.error("summary_craters", Message("sources.craters_split")))
    if with_crater is None or not figure.incidents or with_crater > figure.incidents:
        raise Refused(figure.error("summary_craters", Message("sources.crater_counts"), "with_crater", with_crater))
    return with_crater


def with_exposure(content: Content, exposure_unit: str) -> tuple[list[Figure], list[Finding]]:
    """Give each figure its basis, and an exposure unless it is a printed rate."""
    # The exposure of tanks holds the shares that were reported and contaminated, and so differs by cause.
    in_km = exposure_unit == "km_year"
    exposure_rows: dict[Cell, Figure] = {}
    findings = []
    for figure in (*content.lengths, *(content.figures if in_km else ())):
        if figure.exposure is None:
            continue
        first = exposure_rows.setdefault(figure.cell.pipes, figure)
        if first.exposure and not _same_exposure(first.exposure, figure.exposure):
            message = Message("sources.exposures_differ", exposure=first.exposure, place=first.place)
            findings.append(figure.error("summary_exposure", message, "exposure", figure.exposure))
    figures = [_fill_exposure(figure, exposure_rows.get(figure.cell.pipes), in_km) for figure in content.figures]
    findings += filter(None, map(_check_usable, figures))
    return figures, [*findings, *_unused_lengths(content)]


def _fill_exposure(figure: Figure, same_pipes: Figure | None, in_km: bool) -> Figure:
    exposure_row = same_pipes if same_pipes and figure.exposure is None else figure
    length, years = figure.mean_length_km or exposure_row.mean_length_km, figure.cell.years
    if length is None and in_km and exposure_row.exposure and years:
        length = exposure_row.exposure / years
    if figure.incidents is None or exposure_row.exposure is None or figure.basis == REPORTED:
        # A length is not inferred from count over rate: a rate of one printed digit would not make it known.
        return replace(figure, exposure=None, mean_length_km=length, basis=REPORTED)
    other_basis = same_pipes.basis if same_pipes and same_pipes.basis != REPORTED else None
    basis = figure.basis or other_basis or "observed"
    return replace(figure, exposure=exposure_row.exposure, mean_length_km=length, basis=basis)


def _check_usable(figure: Figure) -> Finding | None:
    count, rate = figure.incidents, figure.printed_frequency
    if figure.exposure is not None or (figure.cell.of_unknown_pipes and count is not None):
        return None
    if count is None and rate is None:
        return figure.error("summary_no_figure", Message("sources.no_figure"), "incidents")
    if rate is None:
        return figure.error("summary_no_exposure", Message("sources.count_without_exposure"), "incidents", count)
    if rate == 0:
        return figure.error("summary_zero_rate", Message("sources.zero_rate"), "frequency", 0)
    if count == 0:
        return figure.error("summary_zero_count", Message("sources.zero_count"), "incidents", 0)
    return None


def _unused_lengths(content: Content) -> Iterator[Finding]:
    with_incidents = {figure.cell.pipes for figure in content.figures}
    for length in content.lengths:
        if length.exposure is None:
            yield length.error("summary_no_figure", Message("sources.row_without_exposure"))
        elif length.cell.pipes not in with_incidents:
            yield replace(length.error("summary_idle_length", Message("sources.unused_length")), severity="warning")
