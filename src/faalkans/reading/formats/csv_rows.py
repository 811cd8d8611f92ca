"""Split delimited text into rows and cells. Arrow's parser does all of it, for rows of any width."""

import io
import re
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator
from typing import Any

import polars as pl
import pyarrow as pa
from pyarrow import csv as arrow_csv

from faalkans.reading import limits
from faalkans.reading.results import ROW

_CODED = pa.dictionary(pa.int32(), pa.string())
_BLOCK_BYTES = 16 * 2**20
_HEAD_BYTES = (2**14, 2**17, 2**21)

Block = list[pl.DataFrame]
"""Consecutive rows, in one frame for each number of cells. The last column is `row`, and an empty cell is null."""
Row = tuple[int, list[str]]
"""A row's number and its cells."""


class EndlessRow(Exception):
    """A row is longer than a block. The argument is its number."""


def blocks(data: bytes, separator: str, width: int, repetitive: Collection[int] = ()) -> Iterator[Block]:
    """Read all rows. Those with `width` cells are the quickest, and their `repetitive` columns are Categorical.

    An empty line has `width` empty cells. Of a row with more than `limits.COLUMNS` cells, only one more is read.
    """
    data = _without_spaces_before_quotes(data, separator)
    quoted = b'"' in data
    waiting: deque[arrow_csv.InvalidRow] = deque()

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        waiting.append(row)
        return "skip"

    options = _options(separator, width, _BLOCK_BYTES, repetitive, quoted=quoted)
    options["parse_options"].invalid_row_handler = set_aside
    first = 1
    try:
        with arrow_csv.open_csv(pa.BufferReader(data), **options) as reader:
            for batch in reader:
                end, others = first + batch.num_rows, []
                while waiting and waiting[0].number <= end:
                    others.append(waiting.popleft())
                    end += 1
                numbers = pl.int_range(first, end, dtype=pl.Int64, eager=True).alias(ROW)
                if others:
                    numbers = numbers.filter(~numbers.is_in([row.number for row in others]))
                yield [pl.DataFrame(batch).with_columns(numbers), *_split_by_width(others, separator)]
                first = end
    except pa.ArrowInvalid:
        raise EndlessRow(first + len(waiting)) from None
    yield _split_by_width(waiting, separator)


def first_rows(data: bytes, separator: str, count: int) -> list[list[str]]:
    """Read the first rows, as far as they lie in the first megabytes."""
    rows: list[Row] = []
    for size in _HEAD_BYTES if data else ():
        start = data[:size].decode(errors="ignore").encode()
        parts = (part for block in blocks(start, separator, 1) for part in block)
        rows = in_order(part.head(part[ROW].search_sorted(count + 1, side="right")) for part in parts)
        if len(rows) > count or size >= len(data):
            break
    return [[cell.lstrip(" ") for cell in cells] for _, cells in rows[:count]]


def in_order(parts: Iterable[pl.DataFrame]) -> list[Row]:
    """List the rows of some frames by their numbers."""
    return sorted((number, [cell or "" for cell in cells]) for part in parts for *cells, number in part.iter_rows())


def _split_by_width(rows: Iterable[arrow_csv.InvalidRow], separator: str) -> Block:
    """Parse the rows that were set aside, those of one width together."""
    by_width = defaultdict(list)
    for row in rows:
        by_width[row.actual_columns].append(row)
    parts = []
    for width, alike in by_width.items():
        # An empty line comes first, or Arrow would take the start of the first row for a byte-order mark.
        text = "".join(f"\n{row.text}" for row in alike).encode()
        cells = arrow_csv.read_csv(pa.BufferReader(text), **_options(separator, width, len(text) + 1, (), quoted=True))
        numbers = pl.Series(ROW, [row.number for row in alike], pl.Int64)
        parts.append(pl.DataFrame(cells.slice(1)).with_columns(numbers))
    return parts


def _options(
    separator: str, width: int, block_bytes: int, repetitive: Collection[int], *, quoted: bool
) -> dict[str, Any]:
    names = [str(place) for place in range(width)]
    wanted = names[: limits.COLUMNS + 1]
    return {
        # Only without threads does Arrow know the number of a row.
        "read_options": arrow_csv.ReadOptions(column_names=names, block_size=block_bytes, use_threads=False),
        "parse_options": arrow_csv.ParseOptions(
            delimiter=separator, quote_char=quoted and '"', newlines_in_values=quoted, ignore_empty_lines=False
        ),
        "convert_options": arrow_csv.ConvertOptions(
            column_types={name: _CODED if int(name) in repetitive else pa.string() for name in wanted},
            include_columns=wanted,
            null_values=[""],
            strings_can_be_null=True,
            check_utf8=False,
        ),
    }


def _without_spaces_before_quotes(data: bytes, separator: str) -> bytes:
    """Turn `1, "a, b"` into `1,"a, b"`: Arrow takes a quotation mark after a space for text."""
    cell_start = rb"(?<![^%s\r\n])" % re.escape(separator.encode())
    if separator == " " or b'"' not in data or b' "' not in data or not re.search(cell_start + b' +"', data):
        return data
    result, copied = io.BytesIO(), 0
    for cell in re.finditer(cell_start + rb'( *)"[^"]*+(?:""[^"]*+)*+"?', data):
        result.write(data[copied : cell.start()])
        copied = cell.end(1)
    result.write(data[copied:])
    return result.getvalue()
