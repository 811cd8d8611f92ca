"""Polars schemas from column definitions, and DuckDB queries over Polars frames."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import duckdb
import polars as pl

from faalkans.tables.columns import Kind, Table

DTYPES: dict[Kind, pl.DataType] = {
    "text": pl.String(),
    "code": pl.String(),
    "integer": pl.Int64(),
    "number": pl.Float64(),
    "year": pl.Int32(),
    "date": pl.Date(),
    "flag": pl.Boolean(),
    "norm": pl.Float64(),
    "timestamp": pl.Datetime("us"),
}


def schema(table: Table) -> pl.Schema:
    return pl.Schema({column.name: DTYPES[column.kind] for column in table.columns})


def empty(table: Table) -> pl.DataFrame:
    return pl.DataFrame(schema=schema(table))


def conform(frame: pl.DataFrame, table: Table) -> pl.DataFrame:
    """Give the frame exactly the table's columns and types, sorted by its key. An absent column is an error."""
    typed = frame.select(pl.col(name).cast(dtype) for name, dtype in schema(table).items())
    if not table.key or typed.is_sorted(table.key, nulls_last=True):
        return typed
    return typed.sort(table.key, nulls_last=True, maintain_order=True)


def with_every_column(frame: pl.DataFrame, table: Table) -> pl.DataFrame:
    """Add the table's columns that the frame lacks, as null."""
    return frame.with_columns(
        pl.lit(None, dtype).alias(name) for name, dtype in schema(table).items() if name not in frame
    )


def distinct_rows(frame: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
    """Give the distinct rows in the order in which they come, and for each row its position among those."""
    numbered = frame.with_row_index("_row")
    first = numbered.select(pl.col("_row").min().over(frame.columns)).to_series()
    is_first = first == numbered["_row"]
    return frame.filter(is_first), (is_first.cum_sum() - 1).gather(first)


def new_database() -> duckdb.DuckDBPyConnection:
    """Open an in-memory DuckDB that stays off the network and the disk."""
    return duckdb.connect(config={"autoinstall_known_extensions": False, "temp_directory": ""})


# Starting a database takes longer than most of our queries.
_shared_database = cache(new_database)


def engine(frames: Mapping[str, pl.DataFrame]) -> duckdb.DuckDBPyConnection:
    """Open a connection with the frames as views under their names. Whatever it creates must be temporary."""
    connection: duckdb.DuckDBPyConnection = _shared_database().cursor()
    for name, frame in frames.items():
        connection.register(name, frame.to_arrow())
    return connection


def query(text: str, frames: Mapping[str, pl.DataFrame], parameters: Mapping[str, Any] | None = None) -> pl.DataFrame:
    """Run one query over the frames."""
    with engine(frames) as connection:
        result: pl.DataFrame = connection.sql(text, params=parameters).pl()
    return result
