"""From a table of text to the typed columns of a `Table`."""

from dataclasses import replace

import polars as pl

from faalkans.core import Finding, InputFile, Refused, refusal
from faalkans.messages import Message, decode
from faalkans.reading.layout import headers, totals
from faalkans.reading.layout.headers import Binding
from faalkans.reading.recipe import Codes, Recipe
from faalkans.reading.results import PROBLEMS, ROW, StandardTable, TextTable
from faalkans.reading.values import filters, odd_rows, subtotals, unit_columns, unread_dates
from faalkans.reading.values.column_values import ColumnReader
from faalkans.tables import frames
from faalkans.tables.columns import Table
from faalkans.tables.row_rules import breaches

_SMALLEST_MAIN_MM = 25
_HIGHEST_USUAL_BAR = 16


def standardise(
    text: TextTable, table: Table, recipe: Recipe | None = None, codes: Codes | None = None
) -> StandardTable:
    """Apply `keep` and `drop`, and parse the rows to the table's types and units. Row numbers may repeat."""
    try:
        return _standardise(text, table, (recipe or Recipe()).for_file(text.file), codes)
    except Refused as refused:
        raise Refused(*map(text.parts.locate, refused.findings)) from None


def _standardise(text: TextTable, table: Table, recipe: Recipe, codes: Codes | None) -> StandardTable:
    bindings = headers.bind(text.file, text.headers, table, recipe)
    rows, filter_findings = filters.apply(text, recipe, bindings, extra_rows_harm=not totals.is_register(table))
    by_header = {header: binding.column for binding in bindings.values() for header in binding.headers}
    totals.refuse_subtotals(text.file, rows, by_header, table)

    reader = ColumnReader(text, rows, bindings, recipe, codes or {})
    columns, found = {ROW: rows[ROW]}, [pl.DataFrame(schema=PROBLEMS)]
    for column in table.columns:
        if binding := bindings.get(column.name):
            columns[column.name], own = reader.read(binding)
            _refuse_unreadable_default(text.file, binding, own)
            found.append(own)
            reader.findings += _assumed_unit(text.file, binding, columns[column.name])
        else:
            columns[column.name] = pl.repeat(None, rows.height, dtype=frames.DTYPES[column.kind], eager=True)
    frame, problems = pl.DataFrame(columns), pl.concat(found).sort(ROW, maintain_order=True)
    _validate(text.file, frame, replace(table, columns=tuple(binding.column for binding in bindings.values())))
    if "length_km" in bindings:
        reader.findings += subtotals.find(text, frame, problems, bindings)
        reader.findings += odd_rows.find(text, rows, problems, bindings)
    reader.findings += unit_columns.find(text, rows, bindings)
    first_headers = {name: binding.headers[0] for name, binding in bindings.items()}
    reader.findings += unread_dates.report(text.file, frame, problems, first_headers)

    used = {*by_header, *(headers.find(wanted, text.headers)[0] for wanted in (*recipe.keep, *recipe.drop))}
    return StandardTable(
        file=text.file,
        frame=frame,
        present=set(bindings),
        headers=first_headers,
        unused_headers=[header for header in text.headers if header not in used],
        problems=problems,
        rows_read=text.frame.height,
        filtered=text.frame.height - rows.height,
        findings=[*text.findings, *map(text.parts.locate, (*filter_findings, *reader.findings))],
        sample=text.sample,
        parts=text.parts,
        texts=reader.texts,
    )


def _refuse_unreadable_default(file: InputFile, binding: Binding, problems: pl.DataFrame) -> None:
    """Refuse a default that cannot be read. A word of a column with words of the user's own is listed as any other."""
    if binding.headers[0].startswith(headers.DEFAULT) and problems.height and not binding.column.extensible:
        first = problems.row(0, named=True)
        problem, remedy = decode(first["coded_problem"]), decode(first["coded_remedy"])
        raise refusal("recipe", problem, remedy, file=file.name, column=binding.headers[0], value=first["value"])


def _assumed_unit(file: InputFile, binding: Binding, values: pl.Series) -> list[Finding]:
    """Report that a header without a unit gets the standard one. Refuse diameters that are too small for that."""
    column, header = binding.column, binding.headers[0]
    if binding.unit or not column.unit:
        return []
    typical = values.filter(values > 0).median()
    median = typical if isinstance(typical, float) else None
    remedy = Message("reading.unit.confirm", key=column.key, unit=column.unit)
    if column.key == "diameter" and median is not None and median < _SMALLEST_MAIN_MM:
        message = Message("reading.unit.small_diameters", median=median)
        raise refusal("unit", message, remedy, file=file.name, column=header)
    doubtful = column.unit == "bar" and median is not None and median > _HIGHEST_USUAL_BAR
    message = Message("reading.unit.assumed", unit=column.unit)
    return [Finding("warning" if doubtful else "note", "unit_assumed", message, remedy, file.name, column=header)]


def _validate(file: InputFile, frame: pl.DataFrame, table: Table) -> None:
    """Check the rows against the table's schema, which later stages rely on without looking again."""
    # A row that lacks a required value has its problem already.
    complete = frame.drop_nulls([column.name for column in table.columns if column.required])
    if found := breaches(complete, table):
        message = Message("reading.file.schema", table=table.name, error=f"{found[0].rule}: {found[0].value}")
        raise refusal("schema", message, file=file.name, column=found[0].column)
