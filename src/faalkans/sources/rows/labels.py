"""Columns with few distinct texts and many rows are held as categories: smaller, and faster to group and store."""

from collections.abc import Sequence
from typing import TypeVar

import polars as pl
import polars.selectors as cs

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)


def spread_out(labels: Sequence[str | None], places: pl.Series) -> pl.Series:
    """For each row the label at its place, as `distinct.factorise` gives them."""
    return pl.Series(labels, dtype=pl.Categorical).gather(places)


def as_text(frame: Frame) -> Frame:
    """Without categories, which do not join with text."""
    return frame.with_columns(cs.categorical().cast(pl.String))
