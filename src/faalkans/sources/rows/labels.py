"""Columns with few distinct texts and many rows are held as categories: smaller, and faster to group and store."""

from collections.abc import Sequence
from typing import TypeVar

import polars as pl
import polars.selectors as cs

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)


def mapped(values: pl.Series, labels: Sequence[str | None], default: str | None = None) -> pl.Expr:
    """The column that these distinct values come from, with each replaced by its label."""
    places = pl.col(values.name).replace_strict(values, range(len(values)), default=len(values), return_dtype=pl.UInt32)
    return pl.lit(pl.Series([*labels, default], dtype=pl.Categorical)).gather(places)


def as_text(frame: Frame) -> Frame:
    """Without categories, which do not join with text."""
    return frame.with_columns(cs.categorical().cast(pl.String))
