"""The sizes beyond which a file is refused before it can exhaust the machine."""

from faalkans.core import InputFile, Refused, refusal
from faalkans.messages import Message

FILE_BYTES = 4 * 10**9
UNPACKED_BYTES = 2 * 10**9
ARCHIVE_FILES = 10_000
SHEET_CELLS = 50_000_000
SPARSE_SHEET_CELLS = 6_000_000
LEAST_FILLED = 0.1
"""A sheet with a smaller share of filled cells is sparse. An empty cell takes as much memory as a filled one."""
ROWS = 100_000_000
COLUMNS = 5_000
CELL_BYTES = 1_000_000
HEAD_ROWS = 100
"""The header is looked for in this many rows."""


def long_cell(file: InputFile, row: int) -> Refused:
    return refusal("too_large", Message("reading.too_large.cell", limit=CELL_BYTES), file=file.name, row=row)
