"""Read delimited text quickly, as long as every row has the header's width."""

from collections.abc import Collection, Iterator

import numpy as np
import polars as pl
import pyarrow as pa
from pyarrow import csv as arrow_csv

_CODED = pa.dictionary(pa.int32(), pa.string())
_BLOCK_BYTES = 16 * 2**20
_COUNTED_AT_ONCE = 2**18
_CR, _LF = b"\r\n"


class Uneven(Exception):
    """The rows from here on need Python's slower `csv` reader."""


def read(data: bytes, start: int, separator: str, width: int, repetitive: Collection[int]) -> Iterator[pl.DataFrame]:
    """Read the rows from byte `start` on, in batches. Polars reads until a block is not plain, and Arrow the rest."""
    while start < len(data):
        end = data.find(b"\n", start + _BLOCK_BYTES) + 1 or len(data)
        if (cells := _read_with_polars(memoryview(data)[start:end], separator, width)) is None:
            yield from _read_with_arrow(data, start, separator, width, repetitive)
            return
        yield cells
        start = end


def _read_with_polars(lines: memoryview, separator: str, width: int) -> pl.DataFrame | None:
    """Read a block twice as quickly as Arrow. Give None if it has quotation marks or uneven rows."""
    # A first row of our own keeps Polars from taking the start for that of a compressed file, or a byte-order mark.
    first = separator.encode() * (width - 1)
    block = b"".join([first, b"\n", lines, b"" if lines[-1] == _LF else b"\n"])
    if width == 1 or b'"' in block or _has_bare_cr(block):
        return None
    try:
        columns = dict.fromkeys(map(str, range(width)), pl.String)
        cells = pl.read_csv(block, has_header=False, separator=separator, quote_char=None, schema=columns)
    except pl.exceptions.PolarsError:
        return None
    # Polars refuses a long row, so none is short if the separators add up.
    return cells[1:] if _count_separators(block, separator) == cells.height * (width - 1) else None


def _read_with_arrow(
    data: bytes, start: int, separator: str, width: int, repetitive: Collection[int]
) -> Iterator[pl.DataFrame]:
    quoted = data.find(b'"', start) >= 0
    # Arrow takes a quotation mark after a space for text.
    if quoted and data.find(f'{separator} "'.encode(), start, start + _BLOCK_BYTES) >= 0:
        raise Uneven
    names = [str(n) for n in range(width)]
    try:
        with arrow_csv.open_csv(
            pa.BufferReader(pa.py_buffer(data).slice(start)),
            arrow_csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=quoted, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types={name: _CODED if int(name) in repetitive else pa.string() for name in names},
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        ) as reader:
            for block in reader:
                yield pl.DataFrame(block)
    except pa.ArrowInvalid:
        raise Uneven from None


def _count_separators(block: bytes, separator: str) -> int:
    """Count four times as quickly as `bytes.count`, and let other threads run meanwhile."""
    codes = np.frombuffer(block, np.uint8)
    parts = range(0, len(codes), _COUNTED_AT_ONCE)
    return int(sum(np.count_nonzero(codes[at : at + _COUNTED_AT_ONCE] == ord(separator)) for at in parts))


def _has_bare_cr(block: bytes) -> bool:
    """Tell whether a carriage return ends a line by itself, which Polars does not see."""
    if b"\r" not in block:
        return False
    codes = np.frombuffer(block, np.uint8)
    return bool((codes[np.flatnonzero(codes == _CR) + 1] != _LF).any())
