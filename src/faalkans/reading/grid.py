"""Cells in rows and columns, before anything is known about them: what each file format delivers."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from faalkans.findings import Finding
from faalkans.reading.results import ROW

BATCH_ROWS = 100_000


@dataclass(kw_only=True)
class Grid(ABC):
    head: list[list[str]]
    """The first rows, from row 1, among which the header is."""
    sheet: str | None = None
    separator: str | None = None
    first_year: Literal[1900, 1904] = 1900
    findings: list[Finding] = field(default_factory=list)

    @abstractmethod
    def body(self, header_row: int, descriptive: Collection[int]) -> Iterator[pl.DataFrame]:
        """The rows below the header, a batch at a time: `row`, and String columns named by position from "0".

        An empty cell is null. A cell merged over several rows is repeated in the `descriptive` columns only:
        a merged material holds for each row, but a merged length must count once.
        """


def batch(rows: Sequence[Sequence[str]], first_row: int) -> pl.DataFrame:
    """Rows of equal length as a batch."""
    cells = {str(n): pl.Series(column, dtype=pl.String) for n, column in enumerate(zip(*rows, strict=True))}
    return numbered(pl.DataFrame(cells).select(pl.all().replace("", None)), first_row)


def numbered(cells: pl.DataFrame, first_row: int) -> pl.DataFrame:
    return cells.with_columns(pl.int_range(first_row, first_row + cells.height, dtype=pl.Int64, eager=True).alias(ROW))
