"""From a file to a table of text."""

import polars as pl

from faalkans.columns import Table
from faalkans.input_file import InputFile
from faalkans.reading.recipe import Recipe
from faalkans.reading.results import ROW, TextTable


def read_text(
    file: InputFile, table: Table, recipe: Recipe | None = None, *, header_pattern: str | None = None
) -> TextTable:
    frame = pl.read_csv(file.path.read_bytes(), infer_schema=False)
    return TextTable(file, frame.with_row_index(ROW, 2).cast({ROW: pl.Int64}), frame.columns, separator=",")
