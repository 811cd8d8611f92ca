"""Working on the distinct values of a column, which are few however many rows there are."""

from collections.abc import Callable

import polars as pl

_SAMPLE = 10_000


def factorise(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Texts, and for each cell its place among them. `cells` is String or Categorical, and may have nulls."""
    if cells.dtype == pl.String:
        sample = cells.head(_SAMPLE)
        if len(sample) < _SAMPLE or 10 * sample.n_unique() < 9 * _SAMPLE:
            cells = cells.cast(pl.Categorical)
        else:
            # Nearly all differ, as ids and surveyed lengths do: finding the few repeats costs more than it saves.
            return cells, _places(cells)
    codes = cells.to_physical().cast(pl.UInt32)
    if cells.has_nulls():
        codes = (codes + 1).fill_null(0)
    # In order of appearance, since the codes themselves depend on what else this process has read.
    first = codes.arg_unique()
    place_of_code = pl.zeros(max(codes.gather(first), default=0) + 1, pl.UInt32, eager=True)
    place_of_code.scatter(codes.gather(first), _places(first))
    return cells.gather(first).cast(pl.String), place_of_code.gather(codes)


def _places(cells: pl.Series) -> pl.Series:
    return pl.int_range(len(cells), dtype=pl.UInt32, eager=True)


def per_text(cells: pl.Series, compute: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """For each cell, what `compute` gives for its text."""
    texts, index = factorise(cells)
    return compute(texts).gather(index)


def texts_in(cells: pl.Series) -> pl.Series:
    """Every text of a column at least once, in whichever way is quickest."""
    return cells if cells.dtype == pl.String else cells.unique().cast(pl.String)
