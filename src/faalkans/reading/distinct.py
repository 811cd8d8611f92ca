"""Work on the distinct values of a column, which are few however many rows there are, or keep them as categories."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np
import polars as pl
import polars.selectors as cs
import pyarrow.compute as pc

_SAMPLE = 10_000
_LARGEST_LOOK_UP = 2**22
_UNSEEN = 2**32 - 1
Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)


def factorise(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Split a column into its distinct values (null too) in order of appearance, and each cell's index among them.

    Text that hardly repeats comes back as it is.
    """
    if cells.dtype == pl.String:
        if hardly_repeats(cells):
            return cells, pl.int_range(len(cells), dtype=pl.UInt32, eager=True)
        cells = cells.cast(pl.Categorical)
    first, places = _number(cells)
    values = cells.gather(first)
    return values.cast(pl.String) if values.dtype == pl.Categorical else values, places


def group(frame: pl.DataFrame, numbered: Mapping[str, pl.Series] | None = None) -> tuple[pl.DataFrame, pl.Series]:
    """Split a frame into its distinct rows in order of appearance, and each row's place among them.

    Columns that are `numbered` already are compared by those numbers, which saves looking at their values.
    """
    # Each column is one digit of a large number.
    numbers, size = np.zeros(frame.height, np.int64), 1
    for cells in frame:
        digits = (numbered[cells.name] if numbered and cells.name in numbered else _number(cells)[1]).to_numpy()
        base = int(digits.max(initial=0)) + 1
        if size * base >= 2**63:
            numbers, size = _number(pl.Series(numbers))[1].to_numpy().astype(np.int64), frame.height
        if base > 1:
            numbers *= base
            numbers += digits
            size *= base
    first, places = _number(pl.Series(numbers))
    return as_text(frame[first]), places


def _number(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Number the distinct values (null too) in order of appearance. Give where each first is, and each cell's number.

    The order is never that of the codes of categories, which depend on what else this process has read.
    """
    codes = cells.to_physical()
    lowest, highest = codes.min(), codes.max()
    if codes.null_count() == len(codes):
        return pl.zeros(min(len(codes), 1), pl.UInt32, eager=True), pl.zeros(len(codes), pl.UInt32, eager=True)
    if isinstance(lowest, int) and isinstance(highest, int) and highest - lowest < _LARGEST_LOOK_UP:
        if lowest < 0 or highest >= _LARGEST_LOOK_UP:
            codes, highest = codes - lowest, highest - lowest
        return _number_by_look_up(codes.fill_null(highest + 1).cast(pl.UInt32), highest + 2)
    hashed = pl.Series(pc.dictionary_encode(codes.to_arrow(), null_encoding="encode").indices)
    return _number_by_look_up(hashed.cast(pl.UInt32), len(codes))


def _number_by_look_up(codes: pl.Series, size: int) -> tuple[pl.Series, pl.Series]:
    """Number codes below `size`. The first rows mostly have them all, and then no other row needs a search."""
    place_of_code = np.full(size, _UNSEEN, np.uint32)
    first = codes.head(_SAMPLE).arg_unique()
    place_of_code[codes.gather(first).to_numpy()] = np.arange(len(first))
    places = pl.Series(place_of_code).gather(codes)
    if places.max() == _UNSEEN:
        unseen = np.flatnonzero(places.to_numpy() == _UNSEEN).astype(np.uint32)
        first_of_code = np.full(size, _UNSEEN, np.uint32)
        np.minimum.at(first_of_code, codes.to_numpy()[unseen], unseen)
        first = pl.concat([first, pl.Series(np.sort(first_of_code[first_of_code != _UNSEEN]))])
        place_of_code[codes.gather(first).to_numpy()] = np.arange(len(first))
        places = pl.Series(place_of_code).gather(codes)
    return first, places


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


def as_categories(labels: Sequence[str | None], places: pl.Series) -> pl.Series:
    """Give each row the label at its place, as `factorise` gives them. Categories are quicker to group and store."""
    return pl.Series(labels, dtype=pl.Categorical).gather(places)


def as_text(frame: Frame) -> Frame:
    """Turn categories into text: the two do not join."""
    return frame.with_columns(cs.categorical().cast(pl.String))
