"""Small tools for working on whole columns."""

from collections.abc import Callable, Iterable, Sequence
from string import Formatter

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Part = tuple[pl.Expr, str | pl.Expr]
"""A text and the condition under which it is said."""

_DECIMALS = 9
_DIGITS_SHOWN = 4


def joined(parts: Iterable[Part], separator: str = " ") -> pl.Expr:
    """The texts whose condition holds, joined; null if there are none."""
    texts = [pl.when(when).then(pl.lit(text) if isinstance(text, str) else text) for when, text in parts]
    text = pl.concat_str(texts, separator=separator, ignore_nulls=True)
    return pl.when(text != "").then(text)


def joined_where_any(rows: pl.DataFrame, parts: Sequence[Part], separator: str) -> pl.Series:
    """As `joined`, for conditions that are rare: the texts are made only for the rows that get one."""
    places = rows.select(pl.any_horizontal(holds(when) for when, _ in parts).arg_true()).to_series()
    texts = pl.repeat(None, rows.height, dtype=pl.String, eager=True)
    if places.is_empty():
        return texts
    return texts.scatter(places, rows[places].select(joined(parts, separator)).to_series())


def worded(template: str, **fields: pl.Expr) -> pl.Expr:
    """A sentence with its fields filled in, from the column of that name unless given; null if one is empty."""
    parts = []
    for text, name, _, _ in Formatter().parse(template):
        parts += [pl.lit(text), fields.get(name, pl.col(name))] if name else [pl.lit(text)]
    return pl.concat_str(parts)


def shown(number: pl.Expr) -> pl.Expr:
    """A number for in a sentence: 50 and 11.4, not 50.0 and 11.400000000000002."""
    return number.round_sig_figs(_DIGITS_SHOWN).cast(pl.String).str.strip_suffix(".0")


def given(name: str) -> pl.Expr:
    return pl.col(name).is_not_null()


def holds(condition: pl.Expr) -> pl.Expr:
    """The condition, false where an input of it is empty."""
    return condition.fill_null(value=False)


def exceeds(probability: pl.Expr) -> pl.Expr:
    """Whether it is over `p_required`. A product that equals the requirement by hand is not, whatever its last bit."""
    return on_edge(probability / pl.col("p_required")) > 1


def on_edge(value: pl.Expr) -> pl.Expr:
    """A quotient or converted value, rounded so that it lands on a limit and not a hair beside it."""
    return value.round(_DECIMALS)


def elementwise(function: Callable[[Floats], Floats], value: pl.Expr) -> pl.Expr:
    """A numpy function over a column; null stays null."""
    return value.map_batches(
        lambda column: pl.Series(function(column.to_numpy()), nan_to_null=True), pl.Float64, is_elementwise=True
    )


def sum_by(index: pl.Series, values: pl.Series, size: int) -> pl.Series:
    """For each index below `size`, the sum of its values; NaN if one is null.

    They are added in row order: a parallel group-by could give another last bit on another run.
    """
    return pl.Series(np.bincount(index.to_numpy(), values.cast(pl.Float64).to_numpy(), size), dtype=pl.Float64)
