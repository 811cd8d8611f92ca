"""What a skipped totals row says, held against the rows that were read. A difference may be rows that went missing."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from faalkans.core.findings import Finding
from faalkans.core.input_file import InputFile
from faalkans.messages import Message
from faalkans.reading import remarks
from faalkans.reading.cell_text import PADDING
from faalkans.reading.layout import totals
from faalkans.reading.results import ROW
from faalkans.tables.columns import Column, Table

_THINGS = r"rows?|records?|rijen|regels|incident(?:s|en)|storingen|meldingen|breaks|leaks|failures|lekkages"
_OF_ALL = rf"(?:(?:eind|grand)?[ -]?(?:totaal|totalen|totals?)|som|sum|aantal|count|number|of|generaal|{_THINGS})"
_COUNT = r"\d{1,3}(?:[., ]\d{3})+|\d+"
_COUNT_LABEL = re.compile(rf"(?i)\W*(?:{_OF_ALL}\W*)+(?:(?:19|20)\d\d\W*)?")
_COUNT_IN_LABEL = re.compile(rf"(?i)\W*(?:(?:{_OF_ALL}\s*)+[:=]\s*({_COUNT})\D*|({_COUNT}) (?:{_THINGS})\b\D*)")
_LENGTH_LABEL = re.compile(rf"(?i)\W*(?:(?:{_OF_ALL}|totale|lengte|length|km|m)\W*)+")
_MOST_TOTALS = 200
"""With more, they are subtotals throughout, and only the last ones are compared."""


@dataclass(frozen=True)
class Skipped:
    row: int
    cells: dict[str, str]
    """The filled cells, by header; under their position where the column is not read."""

    @classmethod
    def of(cls, cells: Mapping[str, object], headers: Mapping[str, str]) -> "Skipped":
        """From a row of a batch, with the header of each position that is read."""
        texts = {name: cell.strip(PADDING) for name, cell in cells.items() if isinstance(cell, str)}
        return cls(int(str(cells[ROW])), {headers.get(name, f"#{name}"): text for name, text in texts.items() if text})


def contradictions(
    file: InputFile,
    frame: pl.DataFrame,
    skipped: Sequence[Skipped],
    table: Table,
    columns: Mapping[str, Column],
    summable: set[str],
) -> Iterator[Finding]:
    """`summable` are the columns in which a total may be a sum of something else, such as costs."""
    ordered = sorted(skipped, key=lambda each: each.row)[-_MOST_TOTALS:]
    edges = [0, *(each.row for each in ordered)]
    for start, total in zip(edges, ordered, strict=False):
        # A total covers the whole file, or in a file that was pasted together, the rows above it or its own part.
        first, last = (int(frame[ROW].search_sorted(row)) for row in (start, total.row))
        parts = [frame, *(part for part in (frame[:last], frame[first:last]) if part.height)]
        if not totals.has_amounts(table):
            yield from _wrong_count(file, total, [part.height for part in parts], table, columns, summable)
        elif "length_km" in table.names and any(map(_LENGTH_LABEL.fullmatch, total.cells.values())):
            yield from _wrong_sums(file, total, parts, columns)


def _wrong_count(
    file: InputFile, total: Skipped, counts: list[int], table: Table, columns: Mapping[str, Column], summable: set[str]
) -> Iterator[Finding]:
    stated = [match[1] or match[2] for text in total.cells.values() if (match := _COUNT_IN_LABEL.fullmatch(text[:200]))]
    if any(_COUNT_LABEL.fullmatch(text[:60]) for text in total.cells.values()):
        years = {header for header, column in columns.items() if column.kind == "year"}
        stated += [
            text
            for header, text in total.cells.items()
            if header not in summable and re.fullmatch(_COUNT, text) and not (header in years and len(text) == 4)
        ]
    numbers = [int(re.sub(r"\D", "", text)[:18]) for text in stated]
    if len(set(numbers)) != 1 or numbers[0] in counts:
        return
    said = numbers[0]
    read = min(counts, key=lambda count: abs(count - said))
    if said > read and table.name == "incidents":
        message = Message("reading.total.missing_incidents", stated=said, read=read)
        key = f"total_contradicts:{file.name}:{said}:{read}"
        yield Finding("hold", "total_contradicts", message, file=file.name, row=total.row, key=key)
    else:
        message = Message("reading.total.wrong_count", stated=said, read=read)
        yield Finding("warning", "total_contradicts", message, file=file.name, row=total.row)


def _wrong_sums(
    file: InputFile, total: Skipped, parts: list[pl.DataFrame], columns: Mapping[str, Column]
) -> Iterator[Finding]:
    # Subtotals that `drop` will leave out are still among the rows, but so may be an operator named Total.
    is_subtotal = pl.any_horizontal(pl.exclude(ROW).str.contains(remarks.LABEL)).fill_null(False)
    parts = [*parts, *(part.filter(~is_subtotal) for part in parts)]
    for header, column in columns.items():
        text = total.cells.get(header)
        if text is None or totals.is_descriptive(column) or column.name == "completeness":
            continue
        cells = pl.concat([pl.Series([text]), parts[0][header]])
        marks = ",." if cells.str.contains(r",(?:\d{1,2}|\d{4,})\s*$|\.\d{3},").any() else ".,"
        readings = [
            (said, float(totals.numbers(part[header], mark).sum()))
            for mark in marks
            if (said := totals.numbers(cells[:1], mark)[0]) is not None
            for part in parts
        ]
        rounding = 0.5 if text.isdigit() else 0
        if readings and all(abs(said - read) > max(totals.SUM_TOLERANCE * read, rounding) for said, read in readings):
            message = Message("reading.total.wrong_sum", stated=readings[0][0], read=readings[0][1])
            yield Finding("warning", "total_contradicts", message, file=file.name, row=total.row, column=header)
            return
