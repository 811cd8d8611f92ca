"""Columns with few distinct texts and many rows are kept as categories: smaller, and faster to group and store."""

from collections.abc import Sequence
from typing import TypeVar

import polars as pl
import polars.selectors as cs

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)


def as_categories(labels: Sequence[str | None], places: pl.Series) -> pl.Series:
    """Give each row the label at its place, as `distinct.factorise` gives them."""
    return pl.Series(labels, dtype=pl.Categorical).gather(places)


def as_text(frame: Frame) -> Frame:
    """Turn categories into text: the two do not join."""
    return frame.with_columns(cs.categorical().cast(pl.String))
