"""From a file to a table of text: its data rows, under the headers that are needed."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from faalkans.core import SOURCE_FILE, Finding, InputFile, Refused, refusal
from faalkans.messages import Message
from faalkans.reading import limits, remarks, units
from faalkans.reading.cell_text import PADDING
from faalkans.reading.distinct import as_text, per_text
from faalkans.reading.formats import detection
from faalkans.reading.formats.grid import Request
from faalkans.reading.layout import header_rows, headers, parts, side_by_side, totals
from faalkans.reading.layout.headers import Binding
from faalkans.reading.layout.locating import Layout, locate
from faalkans.reading.recipe import Recipe
from faalkans.reading.results import ROW, TextTable, first_few
from faalkans.tables.columns import Column, Table
from faalkans.tables.extracts import INCIDENTS, LENGTHS

_FOOT_ROWS = 10
_SAMPLE_ROWS, _SAMPLE_COLUMNS = 2_000, 1_000


def read_text(
    file: InputFile,
    table: Table,
    recipe: Recipe | None = None,
    *,
    header_pattern: str | None = None,
    compact: bool = False,
) -> TextTable:
    """Read the columns that the table and the recipe need, and those whose whole header matches `header_pattern`.

    With a pattern, the caller is about to reshape the table, so no column is required yet. With `compact`,
    columns of few values are Categorical: not for tables of amounts, whose totals are checked as text.
    """
    recipe = (recipe or Recipe()).for_file(file)
    refuse_open_questions(file, table, recipe)
    pattern = re.compile(header_pattern, re.IGNORECASE) if header_pattern else None
    layouts = locate(file, detection.open_grids(file, recipe), table, recipe, pattern)
    read = partial(_read_needed, file, table=table, recipe=recipe, pattern=pattern, compact=compact)
    return parts.read_all(layouts, read, table, recipe)


def _read_needed(
    file: InputFile, layout: Layout, table: Table, recipe: Recipe, pattern: re.Pattern[str] | None, compact: bool
) -> TextTable:
    bindings = headers.bind(file, layout.headers, table, recipe, complete=pattern is None)
    bound = {header: binding for binding in bindings.values() for header in binding.headers}
    own = {header: binding for header, binding in bound.items() if header in layout.headers}
    for header in layout.headers:
        if pattern and header and pattern.fullmatch(header) and header not in own:
            if layout.headers.count(header) > 1:
                raise refusal("duplicate_header", Message("reading.header.twice", header=header), file=file.name)
            column = Column("length_km", "number", "A length of a table that is spread over many columns.")
            own[header] = Binding(column, (header,), None)
    filters = [headers.find(wanted, layout.headers)[0] for wanted in (*recipe.keep, *recipe.drop)]
    text = _text_table(file, layout, table, own, filters, compact)
    if table in (INCIDENTS, LENGTHS):
        text.findings.extend(side_by_side.find(text, {header: binding.column for header, binding in own.items()}))
    return _with_defaults(text, [header for header in bound if header not in own], recipe)


def read_every_column(file: InputFile, table: Table, recipe: Recipe | None = None) -> TextTable:
    """Read every column whose header occurs once. The table and the recipe only help to find the rows."""
    own = (recipe or Recipe()).for_file(file)

    def read(layout: Layout) -> TextTable:
        single = [header for header in layout.headers if header and layout.headers.count(header) == 1]
        bindings = {
            header: Binding(table[name], (header,), headers.stated_unit(header, table[name], table))
            for name, found in headers.candidates(single, table, own).items()
            for header in found
            if header in single
        }
        return _text_table(file, layout, table, bindings, single, compact=False)

    return parts.read_all(locate(file, detection.open_grids(file, own), table, own, None), read, table, own)


def _with_defaults(text: TextTable, defaults: Iterable[str], recipe: Recipe) -> TextTable:
    cells = {header: pl.lit(headers.default_text(header, recipe)) for header in defaults}
    return replace(text, frame=text.frame.with_columns(**cells))


def refuse_open_questions(file: InputFile, table: Table, recipe: Recipe) -> None:
    source_file = file.name.removesuffix(file.inner_name) + SOURCE_FILE
    fault = partial(Finding, "error", "undecided", file=source_file)
    findings = [
        fault(Message("reading.file.undecided", question=question), column=f"{table.name}.undecided.{key}")
        for key, question in recipe.undecided.items()
    ]
    if findings:
        raise Refused(*findings)


def _text_table(
    file: InputFile, layout: Layout, table: Table, bindings: Mapping[str, Binding], others: list[str], compact: bool
) -> TextTable:
    columns = {header: binding.column for header, binding in bindings.items()}
    position = {header: str(layout.headers.index(header)) for header in (*columns, *others)}
    by_position = {position[header]: column for header, column in columns.items()}
    descriptive = {int(name) for name, column in by_position.items() if totals.is_descriptive(column)}
    descriptive |= {int(position[header]) for header in others}
    repetitive = {
        header: pl.Categorical()
        for header, name in position.items()
        if compact and int(name) in descriptive and not _is_id(columns.get(header))
    }
    request = _request(layout, bindings, repetitive, others)
    read = {name: by_position.get(name) for name in position.values()}
    position = position | _columns_with_units(layout, position.values())
    batches = [pl.DataFrame(schema={ROW: pl.Int64()} | dict.fromkeys(position, pl.String()) | repetitive)]
    stated: list[dict[str, Any]] = []
    foot, sample = pl.DataFrame(), pl.DataFrame(schema={ROW: pl.Int64()})
    for cells in layout.grid.body(request):
        if layout.grid.longest_cell > limits.CELL_BYTES:
            _check_cell_length(file, cells)
        cells = cells.cast({position[header]: dtype for header, dtype in repetitive.items()})
        if (suspect := _suspect_rows(cells, layout, by_position)).height:
            labelled = totals.labelled_totals(suspect, by_position)
            stated += suspect.filter(pl.col(ROW).is_in(labelled.implode())).to_dicts()
            no_data = pl.concat([labelled, _empty_and_header_rows(suspect, layout)])
            rest = suspect.filter(~pl.col(ROW).is_in(no_data.implode()))
            repeated = header_rows.repeated_headers(file, rest, layout.headers, read, table)
            cells = cells.filter(~pl.col(ROW).is_in([*no_data, *repeated]))
        if totals.has_amounts(table):
            position |= _columns_with_totals(cells, layout, set(position.values()))
        if sample.is_empty():
            sample = _under_headers(as_text(cells.head(_SAMPLE_ROWS)), layout)
        foot = pl.concat([foot, as_text(cells.tail(_FOOT_ROWS))], how="diagonal").tail(_FOOT_ROWS)
        batches.append(cells.select(ROW, *(pl.col(name).alias(header) for header, name in position.items())))
    frame = pl.concat(batches, how="diagonal").rechunk()
    batches.clear()
    for row in reversed(foot.rows(named=True)):
        filled = list(_filled_cells(row, {}).values())
        if len(filled) > 1 or not remarks.is_remark(filled):
            break
        stated.append(row)
        frame = frame.head(-1)
    skipped = [row[ROW] for row in stated]
    if totals.ends_in_sum(frame, columns, table):
        skipped.append(frame[ROW][-1])
        frame = frame.head(-1)
    named = [header for header in layout.headers if header]
    grid, sample = layout.grid, sample.filter(pl.col(ROW).is_in(frame[ROW].head(_SAMPLE_ROWS).implode()))
    text = TextTable(file, frame, named, grid.findings, grid.separator, grid.first_year, sample)
    if skipped:
        message = Message("reading.total.skipped", count=len(skipped), rows=first_few(sorted(skipped)))
        text.findings.append(Finding("note", "totals_row", message, file=file.name))
    if stated:
        header_at = {name: header for header, name in position.items()}
        said = {row[ROW]: _filled_cells(row, header_at) for row in stated}
        summable = {header_at.get(name, f"#{name}") for name in _numeric_columns(foot, by_position)}
        text.findings.extend(totals.compare_with_rows(text, said, table, columns, summable))
    return text


def _request(layout: Layout, bindings: Mapping[str, Binding], repetitive: Iterable[str], others: list[str]) -> Request:
    place = layout.headers.index
    summed = {place(header) for header, binding in bindings.items() if binding.column.name in headers.SUMMED}
    factors = {}
    for header, binding in bindings.items():
        if possible := units.factors(binding.column):
            own = possible.get(binding.unit or "", 1)
            factors[place(header)] = {unit: factor / own for unit, factor in possible.items()}
    lengths = [place(header) for header, binding in bindings.items() if binding.column == LENGTHS["length_km"]]
    read = set(map(place, (*bindings, *others)))
    return Request(layout.header_row, summed, set(map(place, repetitive)), factors, lengths, read)


def _columns_with_units(layout: Layout, read: Collection[str]) -> dict[str, str]:
    """Find unused columns that may name units. They are read too, to compare them with the units in use."""
    first = layout.grid.head[layout.header_row :]
    return {
        header if header and layout.headers.count(header) == 1 else f"#{n + 1}": str(n)
        for n, header in enumerate(layout.headers[:_SAMPLE_COLUMNS])
        if str(n) not in read and units.is_column_of_units(header, [row[n] for row in first if n < len(row)])
    }


def _under_headers(cells: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Name each column after its header, or after its position if it has no header of its own."""
    names = {
        str(n): header if header and layout.headers.count(header) == 1 else f"#{n + 1}"
        for n, header in enumerate(layout.headers[:_SAMPLE_COLUMNS])
    }
    return cells.select(ROW, *(pl.col(name).alias(header) for name, header in names.items() if name in cells))


def _filled_cells(row: Mapping[str, object], header_at: Mapping[str, str]) -> totals.Cells:
    texts = {name: cell.strip(PADDING) for name, cell in row.items() if isinstance(cell, str)}
    return {header_at.get(name, f"#{name}"): text for name, text in texts.items() if text}


def _numeric_columns(foot: pl.DataFrame, columns: Mapping[str, Column]) -> list[str]:
    """Find the positions where the last rows have numbers that someone might add up: no ids, dates or codes."""
    return [
        cells.name
        for cells in foot.drop(ROW, strict=False)
        if (cells.name not in columns or columns[cells.name].kind == "number")
        and cells.str.contains(r"^[\s€$-]*\d[\d\s.,eE-]*$").any()
    ]


def _is_id(column: Column | None) -> bool:
    return column is not None and column.name.endswith("id")


def _check_cell_length(file: InputFile, cells: pl.DataFrame) -> None:
    lengths = pl.col(pl.String).str.len_bytes(), pl.col(pl.Categorical).cat.len_bytes()
    for column in cells.select(lengths):
        if (long := column > limits.CELL_BYTES).any():
            raise limits.long_cell(file, cells[ROW].filter(long)[0])


def _suspect_rows(cells: pl.DataFrame, layout: Layout, columns: Mapping[str, Column]) -> pl.DataFrame:
    """Select the rows that may be empty, a header or a total. For speed, look at one descriptive column only."""
    descriptive = [name for kind in ("date", "year", "code") for name, column in columns.items() if column.kind == kind]
    if not descriptive:
        return as_text(cells)
    name = descriptive[0]
    suspect = totals.describes_nothing({name: columns[name]}) | (pl.col(name).str.strip_chars(PADDING) == "")
    if columns[name].kind != "code":
        suspect |= header_rows.may_be_header(pl.col(name), layout.headers)
    else:
        suspect |= pl.col(name).str.strip_chars(PADDING).is_in(layout.headers)
    rows = per_text(cells[name], lambda texts: texts.to_frame(name).select(suspect).to_series())
    if columns[name].kind == "code":
        # Any word may be a code, so only a column of numbers shows a header of other words.
        numbers = [name for name, column in columns.items() if column.kind == "number"]
        numbers.sort(key=lambda name: not columns[name].required)
        for name in numbers[:1]:
            header = header_rows.may_be_header(pl.col(name).cast(pl.String), layout.headers).fill_null(True)
            rows |= cells.select(header).to_series()
    return as_text(cells.filter(rows))


def _empty_and_header_rows(cells: pl.DataFrame, layout: Layout) -> pl.Series:
    """Give the numbers of the rows that are empty or repeat the header, as in files that were pasted together."""
    empty = repeated = cells
    for name, header in zip(cells.columns, layout.headers, strict=False):
        cell = pl.col(name).str.strip_chars(PADDING).fill_null("")
        empty, repeated = empty.filter(cell == ""), repeated.filter(cell == header)
        if empty.is_empty() and repeated.is_empty():
            break
    return pl.concat([empty[ROW], repeated[ROW]])


def _columns_with_totals(cells: pl.DataFrame, layout: Layout, read: set[str]) -> dict[str, str]:
    """Find unused columns that contain a total's label. They are read too, so that subtotals can be refused."""
    return {
        header or f"column {n + 1}": str(n)
        for n, header in enumerate(layout.headers)
        if str(n) not in read and cells[str(n)].str.contains(remarks.LABEL).any()
    }
