"""Keep the incidents of a file as counts.

Three small tables count them: per day, per kind of pipe, and per kind of incident. Of each row only its number, its
id and its place in those tables are kept. That is enough to take it out again, or to describe it in a finding.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from faalkans.core.cache import Stage
from faalkans.sources.rows.pipe_groups import GROUP

ON = ("operator", "year")
DETAILS = (*GROUP, "cause", "leak_size")
PLACES = {"days": "day", "pipes": "pipe", "kinds": "kind"}
"""Each table of counts, with the column of the table `incidents` that gives a row's place in it."""


@dataclass(frozen=True)
class Counted:
    """The tables of counts. Each has the column `incidents`, which may be 0."""

    days: pl.DataFrame
    """Per operator, year and date."""
    pipes: pl.DataFrame
    """Per operator, year, material, band and pressure class."""
    kinds: pl.DataFrame
    """Per year and `DETAILS`."""

    @classmethod
    def of(cls, stage: Stage) -> Self:
        return cls(*map(stage.table, PLACES))

    @classmethod
    def joined(cls, files: Iterable[Self]) -> Self:
        """Put the counts of several files below each other, without those of 0. Places no longer hold."""
        tables = zip(*((each.days, each.pipes, each.kinds) for each in files), strict=True)
        return cls(*(pl.concat(parts).filter(pl.col("incidents") > 0) for parts in tables))

    def without(self, rows: pl.DataFrame) -> "Counted":
        """Take some rows out of the counts, by their places."""
        tables = zip((self.days, self.pipes, self.kinds), PLACES.values(), strict=True)
        return Counted(*(each.with_columns(pl.col("incidents") - count(rows[place], each)) for each, place in tables))

    def tallies(self) -> pl.DataFrame:
        """Make one row per operator and year, with its `incidents`, `first_date` and `last_date`."""
        dates = pl.col("date").min().alias("first_date"), pl.col("date").max().alias("last_date")
        return self.days.filter(pl.col("incidents") > 0).group_by(ON).agg(pl.sum("incidents"), *dates).sort(ON)

    def describe(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Give rows their operator, year, date and `DETAILS` back."""
        return rows.with_columns(*self.days.select(*ON, "date")[rows["day"]], *self.kinds.select(DETAILS)[rows["kind"]])


def count(places: pl.Series, table: pl.DataFrame) -> pl.Series:
    """Count how often each row of the table is among the places."""
    return pl.Series(np.bincount(places.to_numpy(), minlength=table.height), dtype=pl.Int64)


def scan_rows(stage: Stage) -> pl.LazyFrame:
    """Open a file's rows: `row`, `id`, `key` and the places."""
    return pl.scan_parquet(stage.path("incidents"), glob=False)
