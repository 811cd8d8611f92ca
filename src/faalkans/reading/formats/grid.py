"""Cells in rows and columns, before anything is known about them: what each file format delivers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

import polars as pl

from faalkans.core import Finding
from faalkans.reading.results import ROW

BATCH_ROWS = 100_000


@dataclass(frozen=True)
class Request:
    """Which rows to read, and how. Columns are given by position."""

    header_row: int
    summed: Collection[int]
    """The columns in which a merged value counts once, such as a length. Elsewhere it holds for all its cells."""
    repetitive: Collection[int]
    """The columns with few distinct values. They may come as Categorical, which is quicker and smaller."""
    units: Mapping[int, Mapping[str, Fraction]] = field(default_factory=dict)
    """For each column of numbers, the units that a cell may show, with their factors to the unit of the column."""
    lengths: Collection[int] = ()
    """The columns in which every row needs a length of its own."""
    read: Collection[int] = ()
    """All columns that are used."""


@dataclass(kw_only=True)
class Grid(ABC):
    head: list[list[str]]
    """The first rows, from row 1, among which the header is."""
    sheet: str | None = None
    sheet_height: int = 0
    """The rows of a sheet, from the first that is filled to the last."""
    separator: str | None = None
    first_year: Literal[1900, 1904] = 1900
    longest_cell: float = math.inf
    """No cell has more bytes, where the format can tell that without looking at each."""
    findings: list[Finding] = field(default_factory=list)

    def shown_unit(self, header_row: int, column: int) -> str | None:
        """Give the usual unit in a column's number formats, if each of its numbers shows one."""
        return None

    @abstractmethod
    def body(self, request: Request) -> Iterator[pl.DataFrame]:
        """Read the rows below the header in batches: `row`, and String columns named by position from "0".

        An empty cell is null.
        """


def batch(rows: Sequence[Sequence[str]], first_row: int) -> pl.DataFrame:
    """Turn rows of equal length into a batch."""
    cells = {str(n): pl.Series(column, dtype=pl.String) for n, column in enumerate(zip(*rows, strict=True))}
    return numbered(pl.DataFrame(cells).select(pl.all().replace("", None)), first_row)


def numbered(cells: pl.DataFrame, first_row: int) -> pl.DataFrame:
    return cells.with_columns(pl.int_range(first_row, first_row + cells.height, dtype=pl.Int64, eager=True).alias(ROW))
