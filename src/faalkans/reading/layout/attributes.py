"""From the attributes of a layer to a table of text. Each feature is a row: there are no titles, totals or remarks."""

import polars as pl
import pyarrow as pa

from faalkans.core import InputFile
from faalkans.reading.formats.layers import FIRST_ROW
from faalkans.reading.formats.parquet import as_text
from faalkans.reading.layout import headers
from faalkans.reading.recipe import Recipe
from faalkans.reading.results import ROW, TextTable
from faalkans.tables.columns import Table

_SHAPEFILE_NAME = 10
"""A shapefile cuts its field names off at this length."""


def with_whole_names(attributes: pa.Table, table: Table, recipe: Recipe) -> pa.Table:
    """Give a standard name its end back, unless the recipe speaks of the short name."""
    named = {header for column in table.columns for header in headers.named(recipe, column) or ()}
    named = {header.lower() for header in (*named, *recipe.keep, *recipe.drop, *recipe.mislabelled)}

    def whole(header: str) -> str:
        short = header.lower()
        longer = [name for name in table.names if name[:_SHAPEFILE_NAME] == short and name != short]
        if len(longer) != 1 or short in named or longer[0] in attributes.column_names:
            return header.title() if header == ROW else header
        # diameter_m may also be a diameter in metres.
        sizes = as_text(attributes[header].combine_chunks()).cast(pl.Float64, strict=False)
        return header if longer[0] == "diameter_mm" and not (sizes > _SHAPEFILE_NAME).any() else longer[0]

    return attributes.rename_columns(list(map(whole, attributes.column_names)))


def text_of(file: InputFile, attributes: pa.Table, table: Table, recipe: Recipe) -> TextTable:
    """Turn the attributes that the table and the recipe need into text."""
    names = attributes.column_names
    bound = [header for binding in headers.bind(file, names, table, recipe).values() for header in binding.headers]
    filters = [headers.find(wanted, names)[0] for wanted in (*recipe.keep, *recipe.drop)]
    rows = pl.int_range(FIRST_ROW, FIRST_ROW + attributes.num_rows, dtype=pl.Int64, eager=True)
    cells = {
        header: as_text(attributes.column(names.index(header)).combine_chunks())
        if header in names
        else pl.repeat(headers.default_text(header, recipe), len(rows), eager=True)
        for header in (*bound, *filters)
    }
    return TextTable(file, pl.DataFrame({ROW: rows, **cells}), names)
