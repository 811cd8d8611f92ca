"""The sizes beyond which a file is refused before it can exhaust the machine."""

from faalkans.core.findings import Refused, refusal
from faalkans.core.input_file import InputFile

FILE_BYTES = 4 * 10**9
UNPACKED_BYTES = 2 * 10**9
SHEET_CELLS = 50_000_000
ROWS = 100_000_000
COLUMNS = 5_000
CELL_BYTES = 1_000_000
HEAD_ROWS = 100
"""The header is looked for in this many rows."""


def exceeded(file: InputFile, what: str, limit: int, remedy: str, row: int | None = None) -> Refused:
    """The refusal of a file that is over a limit; `what` has a place for the limit."""
    return refusal("too_large", f"{what.format(f'{limit:,}')}.", remedy, file=file.name, row=row)


def check_columns(file: InputFile, count: int) -> None:
    if count > COLUMNS:
        raise exceeded(file, "The table has more than {} columns", COLUMNS, "Export only the columns that you need.")


def long_cell(file: InputFile, row: int) -> Refused:
    remedy = 'Look for a quotation mark (") that is never closed, or export the table without that column.'
    return exceeded(file, "A cell is longer than {} characters", CELL_BYTES, remedy, row)
