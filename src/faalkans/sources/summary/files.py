"""Reading one file of a published table into figures, and the faults that a single row can have."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from faalkans import reading
from faalkans.core.findings import Finding, Refused, of_severity
from faalkans.core.input_file import InputFile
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
"""How far two typed exposures of the same pipes may differ. Beyond it one is a slip, whatever [gate] allows."""


@dataclass
class Typed:
    """What the files of one source hold."""

    figures: list[Figure] = field(default_factory=list)
    lengths: list[Figure] = field(default_factory=list)
    """The rows of files that give exposure and nothing else."""
    craters: list[tuple[Figure, int]] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def read_files(files: tuple[InputFile, ...], config: SourceConfig) -> Typed:
    typed = Typed()
    for file in files:
        try:
            _read_file(file, config, typed)
        except Refused as refused:
            typed.findings += refused.findings
    return typed


def same_exposure(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_ROUNDING)


def _read_file(file: InputFile, config: SourceConfig, typed: Typed) -> None:
    table = reading.read_table(file, SUMMARY, config.summary, config.codes)
    # An export of `frequencies` may be handed back in, with the columns that are computed.
    strange = [header for header in table.unused_headers if header.lower() not in ("release", *FREQUENCIES.names)]
    table = replace(table, unused_headers=strange)
    reading.refuse_near_headers(table, SUMMARY, config.summary)
    findings = [*table.findings, *table.problem_findings("error"), *_file_faults(table)]
    typed.findings += findings
    if of_severity(findings, "error"):
        return
    for row in table.frame.iter_rows(named=True):
        try:
            figure = _figure(row, table, config)
            if "with_crater" in table.present:
                typed.craters.append((figure, _craters(figure, row["with_crater"])))
            elif table.present & {"incidents", "frequency"}:
                typed.figures.append(figure)
            else:
                typed.lengths.append(figure)
        except Refused as refused:
            headers = table.headers
            typed.findings += [
                replace(each, column=headers.get(each.column or "", each.column)) for each in refused.findings
            ]


def _file_faults(table: reading.StandardTable) -> Iterator[Finding]:
    name = table.file.name
    if table.frame.is_empty():
        yield Finding("error", "summary_empty", "This table has no rows.", "Fill it in, or remove the file.", name)
    if not table.present & {"incidents", "frequency", "exposure", "mean_length_km", "population"}:
        remedy = "Name the columns 'incidents' and 'exposure', or 'frequency', or map yours under [summary] columns."
        yield Finding("error", "summary_columns", "This table has no column with figures.", remedy, name)
    for header in table.unused_headers:
        remedy = "If it splits the table or holds figures, map it under [summary] columns."
        yield Finding("warning", "summary_header", "This column is not read.", remedy, name, column=header)


def _figure(row: Row, table: reading.StandardTable, config: SourceConfig) -> Figure:
    at = Figure(Cell(None, *[ALL] * len(CELL_DIMENSIONS)), table.file.name, row["row"])
    values = [_dimension(at, name, row[name]) if name in table.present else ALL for name in CELL_DIMENSIONS]
    at = replace(at, cell=Cell(_period(at, row, config.years), *values))
    if row["exposure_unit"] not in (None, config.exposure_unit):
        message = f"The exposure of {config.medium} is in {config.exposure_unit}."
        remedy = "Convert the exposure, and correct this cell."
        raise Refused(at.error("summary_unit", message, remedy, "exposure_unit", row["exposure_unit"]))
    rate = row["frequency"]
    return replace(
        at,
        breakdown=row["breakdown"] or "",
        incidents=row["incidents"],
        exposure=_exposure(at, row, config),
        # Twelve digits undo the noise of the division, so that the printed digits can be told afterwards.
        printed_frequency=None if rate is None else float(f"{rate / config.summary.frequency_per:.12g}"),
        mean_length_km=row["mean_length_km"],
        basis=row["basis"],
        unknown_share=row["unknown_share"],
        reference=row["reference"],
    )


def _dimension(at: Figure, name: str, value: str | None) -> str:
    if value is None:
        remedy = f"Repeat the value on every row. Write '{ALL}' in a row that does not split by it, or '{UNKNOWN}'."
        raise Refused(at.error("summary_class", "This cell is empty.", remedy, name))
    if name not in _LABELLED:
        return value
    label = re.sub(r"\s|mm|bar", "", value.lower().translate(_TYPOGRAPHY)).replace("inch", "in")
    if label in (ALL, UNKNOWN):
        return label
    if _DATE.fullmatch(label):
        message = "This is no class. It looks like a date: Excel turns a class such as 1-4 into one."
        remedy = "Format the column as Text and type the class again, or type it with its unit, as '1-4 bar'."
        raise Refused(at.error("summary_class", message, remedy, name, value))
    try:
        parse_labels(name, [label])
    except ValueError as error:
        raise Refused(at.error("summary_class", f"{error}.", "Correct the class.", name, value)) from None
    return label


def parse_labels(dimension: str, labels: list[str]) -> list[classes.Class]:
    """One set of classes of a dimension. Raises ValueError if one is unreadable or two overlap."""
    if dimension == "pressure_class":
        return classes.pressure_classes(labels)
    if dimension == "install_period":
        for label in labels:
            if not re.fullmatch(r"[12]\d{3}-[12]\d{3}", label):
                raise ValueError(f"'{label}' is no period: write it as '1960-1969'")
    # Periods of whole years hold both edges, as classes of whole millimetres do.
    return classes.diameter_classes(labels)


def _period(at: Figure, row: Row, years: Period) -> Period:
    start, end = row["period_start"] or row["year"], row["period_end"] or row["year"]
    if start is None and end is None:
        return years
    if start is None or end is None or start > end:
        remedy = "Give period_start and period_end, the earlier one first; for a single year, a column 'year' will do."
        raise Refused(at.error("summary_period", "This is no period.", remedy, "period_end", end))
    if years and not years[0] <= start <= end <= years[1]:
        message = f"The period {start}-{end} is not within the years of the source, {years[0]}-{years[1]}."
        raise Refused(at.error("summary_period", message, "Correct it, or 'years' in source.toml.", "period_end", end))
    return start, end


def _exposure(at: Figure, row: Row, config: SourceConfig) -> float | None:
    """The exposure that the row itself gives. Where it gives it in two ways, these must agree."""
    size, other = ("population", "mean_length_km")
    if config.exposure_unit == "km_year":
        size, other = other, size
    for column in (other, *(() if row["population"] else _POPULATION_FACTORS)):
        if row[column] is not None:
            message = f"This column plays no part in this row: its exposure comes from 'exposure' or '{size}'."
            raise Refused(at.error("summary_exposure", message, "Empty it, or check 'medium'.", column, row[column]))
    given: float | None = row["exposure"]
    if row[size] is None or row["basis"] == "reported":
        return given
    years = row["population_years"] or at.cell.years
    if years is None:
        remedy = "Add 'years' to source.toml, or the columns period_start and period_end."
        raise Refused(at.error("summary_exposure", "The number of years is not known.", remedy, size, row[size]))
    product: float = row[size] * years * (row["reported_share"] or 1) * (row["contaminating_share"] or 1)
    # Incomplete years make an exposure smaller than length times years, but nothing makes it larger.
    if given and given > product and not same_exposure(given, product):
        message = f"'{size}' gives an exposure of only {product:,.12g} in {years:g} years."
        raise Refused(at.error("summary_exposure", message, "Correct or empty one of the two.", "exposure", given))
    return given or product


def _craters(figure: Figure, with_crater: int | None) -> int:
    if set(figure.cell.split) - {"material"}:
        remedy = "Keep only the columns material, incidents, with_crater and reference in this file."
        raise Refused(figure.error("summary_craters", "Craters are counted by material alone.", remedy))
    if with_crater is None or not figure.incidents or with_crater > figure.incidents:
        message = "A share of craters needs 'incidents' above 0, and 'with_crater' of at most that."
        raise Refused(figure.error("summary_craters", message, "Correct the two counts.", "with_crater", with_crater))
    return with_crater
