"""Work on the distinct values of a column, which are few however many rows there are, or keep them as categories."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
import polars as pl
import polars.selectors as cs

_SAMPLE = 10_000
Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)


def factorise(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Split a column into its distinct values (null too) in order of appearance, and each cell's index among them.

    `cells` has text, categories, years or floats. Text that hardly repeats comes back as it is.
    """
    if cells.dtype == pl.String:
        if hardly_repeats(cells):
            return cells, _places(cells)
        cells = cells.cast(pl.Categorical)
    if cells.null_count() == len(cells):
        values, places = cells.head(1), pl.zeros(len(cells), pl.UInt32, eager=True)
    elif cells.dtype.is_float():
        values = cells.unique(maintain_order=True)
        places = cells.replace_strict(values, _places(values))
    else:
        values, places = _factorise_integers(cells)
    return values.cast(pl.String) if values.dtype == pl.Categorical else values, places


def hardly_repeats(cells: pl.Series) -> bool:
    """Tell whether nearly all cells differ, as ids do. Then finding repeats costs more than it saves."""
    return len(cells) >= _SAMPLE and 10 * cells.head(_SAMPLE).n_unique() >= 9 * _SAMPLE


def per_text(cells: pl.Series, compute: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """Run `compute` on the distinct texts only, and give its result for each cell."""
    texts, index = factorise(cells)
    return compute(texts).gather(index)


def texts_in(cells: pl.Series) -> pl.Series:
    """Give every text of a column at least once, in whichever way is quickest."""
    return cells if cells.dtype == pl.String else cells.unique().cast(pl.String)


def _factorise_integers(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Factorise categories or years with look-up arrays, which is quicker than hashing."""
    physical = cells.to_physical()
    codes = ((physical + 1).fill_null(0) if cells.has_nulls() else physical).to_numpy()
    first_of_code = np.full(codes.max() + 1, len(codes), np.uint32)
    np.minimum.at(first_of_code, codes, np.arange(len(codes), dtype=np.uint32))
    # Not in the order of the codes, which depend on what else this process has read.
    first = np.sort(first_of_code[first_of_code < len(codes)])
    place_of_code = np.zeros_like(first_of_code)
    place_of_code[codes[first]] = np.arange(len(first))
    return cells.gather(first), pl.Series(place_of_code.take(codes))


def _places(cells: pl.Series) -> pl.Series:
    return pl.int_range(len(cells), dtype=pl.UInt32, eager=True)


def as_categories(labels: Sequence[str | None], places: pl.Series) -> pl.Series:
    """Give each row the label at its place, as `factorise` gives them. Categories are quicker to group and store."""
    return pl.Series(labels, dtype=pl.Categorical).gather(places)


def as_text(frame: Frame) -> Frame:
    """Turn categories into text: the two do not join."""
    return frame.with_columns(cs.categorical().cast(pl.String))
