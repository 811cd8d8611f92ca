"""Work on the distinct values of a column, which are few however many rows there are, or keep them as categories."""

from collections.abc import Callable, Sequence
from typing import TypeVar, cast

import numpy as np
import polars as pl
import polars.selectors as cs
import pyarrow.compute as pc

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
        places = _number(cells)
        values = cells.gather(first_of_each(places))
    else:
        values, places = _factorise_integers(cells)
    return values.cast(pl.String) if values.dtype == pl.Categorical else values, places


def group(frame: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
    """Split a frame into its distinct rows in order of appearance, and each row's place among them."""
    # Each column is one digit of a large number.
    numbers, size = np.zeros(frame.height, np.int64), 1
    for cells in frame:
        if cells.null_count() == len(cells):
            continue
        digits, base = _as_digits(cells)
        if size * base >= 2**63:
            numbers, size = _number(pl.Series(numbers)).to_numpy().astype(np.int64), frame.height
        if base > 1:
            numbers *= base
            numbers += digits.to_numpy()
            size *= base
    places = _number(pl.Series(numbers))
    return as_text(frame[first_of_each(places)]), places


def _as_digits(cells: pl.Series) -> tuple[pl.Series, int]:
    """Give each distinct value a number from 0, and give a number above them all."""
    whole = (_number(cells) if cells.dtype.is_float() or cells.dtype == pl.String else cells).to_physical()
    lowest, highest = cast(int, whole.min()), cast(int, whole.max())
    digits, base = whole - lowest, highest - lowest + 1
    return (digits.fill_null(base), base + 1) if digits.has_nulls() else (digits, base)


def _number(cells: pl.Series) -> pl.Series:
    """Number the distinct values (null too) in order of appearance."""
    return pl.Series(pc.dictionary_encode(cells.to_arrow(), null_encoding="encode").indices).cast(pl.UInt32)


def first_of_each(places: pl.Series) -> pl.Series:
    """Find where each place first occurs. They are numbered in order of appearance."""
    highest = np.maximum.accumulate(places.to_numpy())
    return pl.Series(highest.searchsorted(np.arange(highest[-1] + 1 if len(highest) else 0, dtype=np.uint32)))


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
