"""From a table of text to the typed columns of a `Table`."""

import polars as pl

from faalkans.columns import Table
from faalkans.frames import DTYPES
from faalkans.reading.recipe import Codes, Recipe
from faalkans.reading.results import PROBLEMS, ROW, StandardTable, TextTable


def standardise(
    text: TextTable, table: Table, recipe: Recipe | None = None, codes: Codes | None = None
) -> StandardTable:
    columns, problems = [text.frame[ROW]], [pl.DataFrame(schema=PROBLEMS)]
    present = set(table.names) & set(text.frame.columns)
    for column in table.columns:
        raw = text.frame[column.name] if column.name in present else pl.Series([None] * text.frame.height, dtype=pl.String)
        if column.kind == "flag":
            typed = raw.replace_strict({"yes": True, "no": False}, default=None, return_dtype=pl.Boolean)
        elif column.kind == "date":
            typed = raw.str.to_date("%Y-%m-%d", strict=False)
        elif column.kind == "norm":
            typed = raw.str.strip_prefix("1/").cast(pl.Float64, strict=False)
            typed = typed.zip_with(typed < 1, 1 / typed)
        else:
            typed = (raw.replace("n/a", "inf") if column.not_applicable else raw).cast(DTYPES[column.kind], strict=False)
        columns.append(typed.alias(column.name))
        problems.append(
            pl.DataFrame({ROW: text.frame[ROW], "value": raw})
            .filter(typed.is_null() & (raw.is_not_null() | column.required))
            .with_columns(column=pl.lit(column.name), problem=pl.lit("Unreadable."), remedy=pl.lit("Correct it."))
            .select(PROBLEMS.names())
        )
    unused = [header for header in text.headers if header not in present]
    headers = {name: name for name in present}
    return StandardTable(
        text.file, pl.DataFrame(columns), present, headers, unused, pl.concat(problems), text.frame.height, 0, []
    )
