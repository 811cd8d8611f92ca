"""Small tools for working on whole columns."""

from collections.abc import Callable, Iterable

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_DECIMALS = 9
_DIGITS_SHOWN = 4


def is_filled(name: str) -> pl.Expr:
    return pl.col(name).is_not_null()


def false_if_null(condition: pl.Expr) -> pl.Expr:
    return condition.fill_null(value=False)


def round_for_comparison(value: pl.Expr) -> pl.Expr:
    """Round a quotient or a converted value, so that one that equals a limit by hand does so here too."""
    return value.round(_DECIMALS)


def exceeds_requirement(probability: pl.Expr) -> pl.Expr:
    return round_for_comparison(probability / pl.col("p_required")) > 1


def list_names(names: Iterable[tuple[pl.Expr, str | pl.Expr]]) -> pl.Expr:
    """List the names whose condition is true, with commas between; null if there are none."""
    texts = [pl.when(when).then(pl.lit(name) if isinstance(name, str) else name) for when, name in names]
    return pl.concat_str(texts, separator=", ", ignore_nulls=True).replace("", None)


def as_digits(number: pl.Expr) -> pl.Expr:
    """Write a number for in a sentence: 50 and 11.4, not 50.0 and 11.400000000000002."""
    return number.round_sig_figs(_DIGITS_SHOWN).cast(pl.String).str.strip_suffix(".0")


def elementwise(function: Callable[[Floats], Floats], value: pl.Expr) -> pl.Expr:
    """Apply a numpy function to a column; null stays null."""
    return value.map_batches(
        lambda column: pl.Series(function(column.to_numpy()), nan_to_null=True), pl.Float64, is_elementwise=True
    )


def sum_by(index: pl.Series, values: pl.Series, size: int) -> pl.Series:
    """Sum the values of each index below `size`; NaN if one is null.

    They are added in row order: a parallel group-by could give another last bit on another run.
    """
    return pl.Series(np.bincount(index.to_numpy(), values.cast(pl.Float64).to_numpy(), size), dtype=pl.Float64)
