"""From a file to a table of text: its data rows, under the headers that are needed."""

import re
from collections.abc import Mapping

import polars as pl

from faalkans.columns import Column, Table
from faalkans.findings import Finding, Refused
from faalkans.input_file import InputFile
from faalkans.reading import formats, headers, limits, totals
from faalkans.reading.cell_text import PADDING
from faalkans.reading.layout import Layout, locate
from faalkans.reading.recipe import Recipe
from faalkans.reading.results import ROW, TextTable
from faalkans.text import counted

_FOOT_ROWS = 10


def read_text(
    file: InputFile, table: Table, recipe: Recipe | None = None, *, header_pattern: str | None = None
) -> TextTable:
    """The columns that the table and the recipe need, and those whose whole header matches `header_pattern`.

    With a pattern, the caller is about to reshape the table, so no column is required yet.
    """
    recipe = recipe or Recipe()
    _refuse_open_questions(file, recipe)
    pattern = re.compile(header_pattern, re.IGNORECASE) if header_pattern else None
    layout = locate(file, formats.open_grids(file, recipe), table, recipe, pattern)
    bindings = headers.bind(file, layout.headers, table, recipe, complete=pattern is None)
    columns = {header: binding.column for binding in bindings.values() for header in binding.headers}
    for header in layout.headers:
        if pattern and header and pattern.fullmatch(header) and header not in columns:
            if layout.headers.count(header) > 1:
                message = f"Two columns have the header '{header}'."
                raise Refused(Finding("error", "duplicate_header", message, "Rename or remove one.", file.name))
            columns[header] = Column(header, "number", "A value of a table that is spread over many columns.")
    filters = [headers.find(wanted, layout.headers)[0] for wanted in (*recipe.keep, *recipe.drop)]
    return _text_table(file, layout, table, columns, filters)


def read_every_column(file: InputFile, table: Table, recipe: Recipe | None = None) -> TextTable:
    """The same rows under every header that occurs once. The table and the recipe only help to find the rows."""
    recipe = recipe or Recipe()
    layout = locate(file, formats.open_grids(file, recipe), table, recipe, None)
    single = [header for header in layout.headers if header and layout.headers.count(header) == 1]
    found = headers.candidates(single, table, recipe)
    columns = {header: table[name] for name, each in found.items() for header in each}
    return _text_table(file, layout, table, columns, single)


def _refuse_open_questions(file: InputFile, recipe: Recipe) -> None:
    if recipe.undecided:
        raise Refused(
            *(
                Finding(
                    "error",
                    "undecided",
                    f"source.toml leaves a question open. {question}",
                    f"In source.toml, do as the comments above the line 'undecided.{key}' say. Then delete that line.",
                    file.name,
                )
                for key, question in recipe.undecided.items()
            )
        )


def _text_table(
    file: InputFile, layout: Layout, table: Table, columns: Mapping[str, Column], others: list[str]
) -> TextTable:
    position = {header: str(layout.headers.index(header)) for header in (*columns, *others)}
    by_position = {position[header]: column for header, column in columns.items()}
    descriptive = {int(name) for name, column in by_position.items() if totals.is_descriptive(column)}
    parts = [pl.DataFrame(schema={ROW: pl.Int64} | dict.fromkeys(position, pl.String))]
    skipped: list[int] = []
    foot = pl.DataFrame()
    for batch in layout.grid.body(layout.header_row, descriptive | {int(position[each]) for each in others}):
        _check_cell_length(file, batch)
        cells = _without_empty_rows_and_headers(batch, layout)
        if len(labelled := totals.labelled_totals(cells, by_position)):
            skipped.extend(labelled)
            cells = cells.filter(~pl.col(ROW).is_in(labelled.implode()))
        if totals.has_amounts(table):
            position |= _columns_with_totals(cells, layout, set(position.values()))
        foot = pl.concat([foot, cells.tail(_FOOT_ROWS)], how="diagonal").tail(_FOOT_ROWS)
        parts.append(cells.select(ROW, *(pl.col(name).alias(header) for header, name in position.items())))
    frame = pl.concat(parts, how="diagonal")
    for row in reversed(foot.rows(named=True)):
        number = row.pop(ROW)
        filled = [cell for cell in row.values() if cell and cell.strip(PADDING)]
        if len(filled) > 1 or not totals.is_remark(filled):
            break
        skipped.append(number)
        frame = frame.head(-1)
    if totals.ends_in_sum(frame, columns, table):
        skipped.append(frame[ROW][-1])
        frame = frame.head(-1)
    findings = layout.grid.findings
    if skipped:
        rows = ", ".join(map(str, sorted(skipped)[:10])) + (", ..." if len(skipped) > 10 else "")
        message = f"Skipped as totals or remarks: {counted(len(skipped), 'row')} (row {rows})."
        findings.append(Finding("note", "totals_row", message, file=file.name))
    named = [header for header in layout.headers if header]
    return TextTable(file, frame, named, findings, layout.header_row, layout.grid.separator, layout.grid.first_year)


def _check_cell_length(file: InputFile, cells: pl.DataFrame) -> None:
    longest = cells.select(pl.exclude(ROW).str.len_bytes().max().fill_null(0)).row(0)
    if max(longest) > limits.CELL_BYTES:
        long = cells.filter(pl.any_horizontal(pl.exclude(ROW).str.len_bytes() > limits.CELL_BYTES))
        raise limits.long_cell(file, long[ROW][0])


def _without_empty_rows_and_headers(cells: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Files that were pasted together repeat their header."""
    empty = repeated = cells
    # Each column leaves fewer rows to look at, and mostly the first leaves none.
    for name, header in zip(cells.columns, layout.headers, strict=False):
        cell = pl.col(name).str.strip_chars(PADDING).fill_null("")
        empty, repeated = empty.filter(cell == ""), repeated.filter(cell == header)
        if empty.is_empty() and repeated.is_empty():
            return cells
    return cells.filter(~pl.col(ROW).is_in(pl.concat([empty[ROW], repeated[ROW]]).implode()))


def _columns_with_totals(cells: pl.DataFrame, layout: Layout, read: set[str]) -> dict[str, str]:
    """The unused columns in which a total's label stands. They come along, so that subtotals can be refused."""
    return {
        header or f"column {n + 1}": str(n)
        for n, header in enumerate(layout.headers)
        if str(n) not in read and cells[str(n)].str.contains(totals.LABEL).any()
    }
