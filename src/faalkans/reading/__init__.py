"""Read every table that the product takes: from file to text table, and from that to typed columns."""

from faalkans.core import InputFile, is_ignored
from faalkans.reading.file_names import matching
from faalkans.reading.layout.text_table import read_every_column, read_text
from faalkans.reading.recipe import Codes, Recipe
from faalkans.reading.results import StandardTable, TextTable
from faalkans.reading.values.counts import count_headers
from faalkans.reading.values.near_headers import refuse_near_headers
from faalkans.reading.values.standard_table import standardise
from faalkans.tables.columns import Table

__all__ = [
    "StandardTable", "TextTable", "count_headers", "is_ignored", "matching", "read_every_column",
    "read_table", "read_text", "refuse_near_headers", "standardise",
]  # fmt: skip


def read_table(
    file: InputFile, table: Table, recipe: Recipe | None = None, codes: Codes | None = None, *, compact: bool = False
) -> StandardTable:
    """Read a file as the table's typed columns. A fault of the whole file raises `Refused`.

    With `compact`, columns of few texts may be Categorical instead of String.
    """
    return standardise(read_text(file, table, recipe, compact=compact), table, recipe, codes)
