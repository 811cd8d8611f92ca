"""Read a Parquet file as text, like every other format."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import polars as pl
import pyarrow as pa
from pyarrow import parquet

from faalkans.core import InputFile, refusal
from faalkans.messages import Message
from faalkans.reading import limits
from faalkans.reading.cell_text import TYPED
from faalkans.reading.formats.grid import BATCH_ROWS, Grid, Request, numbered


def open_table(file: InputFile) -> Grid:
    with _opened(file) as table:
        if table.metadata.num_rows > limits.ROWS:
            raise refusal("too_large", Message("reading.too_large.rows", limit=limits.ROWS), file=file.name)
        return _Parquet(head=[table.schema_arrow.names], file=file)


@contextmanager
def _opened(file: InputFile) -> Iterator[parquet.ParquetFile]:
    with file.path.open("rb") as stream:
        try:
            yield parquet.ParquetFile(stream)
        except (pa.ArrowException, OSError, ValueError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
            raise refusal("unreadable_file", Message("reading.file.damaged_parquet"), file=file.name) from None


@dataclass(kw_only=True)
class _Parquet(Grid):
    file: InputFile

    def body(self, request: Request) -> Iterator[pl.DataFrame]:
        row = 2
        with _opened(self.file) as table:
            for block in table.iter_batches(BATCH_ROWS):
                block.validate(full=True)
                yield numbered(pl.DataFrame({str(n): as_text(cells) for n, cells in enumerate(block.columns)}), row)
                row += block.num_rows


def as_text(cells: pa.Array) -> pl.Series:
    if pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type):
        text = pl.Series(cells.cast(pa.string()))
        return text.str.replace(r"\.0+$", "").str.replace(r"^(-?\d*\.\d+)$", f"${{1}}{TYPED}")
    if pa.types.is_timestamp(cells.type) and cells.type.tz:
        # Arrow needs a database of time zones, which Windows lacks; Polars brings its own.
        return pl.Series(cells).cast(pl.String)
    try:
        return pl.Series(cells.cast(pa.string())).replace("", None)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        # A geometry or a list is harmless until a recipe asks for it, and then it is unreadable.
        return pl.repeat("#BINARY!", len(cells), eager=True)
