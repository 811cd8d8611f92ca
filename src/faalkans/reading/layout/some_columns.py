"""Read a few more columns of a file that has been read already, without holding the others in memory again."""

from collections.abc import Collection

import polars as pl

from faalkans.core import InputFile
from faalkans.reading.formats import detection
from faalkans.reading.formats.grid import Request
from faalkans.reading.layout import parts
from faalkans.reading.layout.locating import Layout, locate
from faalkans.reading.recipe import Recipe
from faalkans.reading.results import ROW, TextTable
from faalkans.tables.columns import Table


def read_columns(file: InputFile, table: Table, recipe: Recipe, wanted: Collection[str]) -> pl.DataFrame:
    """Give `row` and the text under these headers, for every row: also those that are empty, or a total."""
    recipe = recipe.for_file(file)

    def read(layout: Layout) -> TextTable:
        places = {header: layout.headers.index(header) for header in wanted if layout.headers.count(header) == 1}
        columns = [pl.col(str(place)).alias(header) for header, place in places.items()]
        batches = layout.grid.body(Request(layout.header_row, summed=(), repetitive=(), read=places.values()))
        empty = pl.DataFrame(schema={ROW: pl.Int64()} | dict.fromkeys(places, pl.String()))
        frame = pl.concat([empty, *(cells.select(ROW, *columns) for cells in batches)])
        return TextTable(file, frame, list(places), sample=empty)

    return parts.read_all(
        locate(file, detection.open_grids(file, recipe), table, recipe, None), read, table, recipe
    ).frame
