"""Fay and Feuer's gamma interval (1997) for a weighted sum of Poisson counts."""

import numpy as np
import polars as pl
import scipy

from faalkans.assessment.expressions import Floats
from faalkans.frequencies.cell_choice import METRES_PER_KM

_SHAPE_BITS = 40
_SUMS = {
    "fixed": "The part of it that does not come from the source's frequencies.",
    "metres": "What the rate is multiplied by.",
    "mean": "For the bounds of that rate: Σ weight × incidents.",
    "variance": "For the bounds of that rate: Σ weight² × incidents.",
    "weight": "For the bounds of that rate: the most that one incident adds.",
}


def columns(name: str, meaning: str) -> dict[str, str]:
    """Declare the columns that `probability` gives."""
    return {name: f"{meaning}."} | dict(zip(sums_of(name), _SUMS.values(), strict=True))


def sums_of(name: str) -> list[str]:
    """Name the columns that the bounds of a probability come from."""
    return [f"{name}_{part}" for part in _SUMS]


def probability(name: str, rate: pl.Expr, **sums: pl.Expr) -> dict[str, pl.Expr]:
    """Compute fixed + metres × rate, and keep the sums for its bounds. It is null where the metres or the rate are."""
    return {name: sums["fixed"] + sums["metres"] * rate} | {f"{name}_{part}": sums[part] for part in _SUMS}


def of(name: str, pipes: pl.DataFrame, confidence: float) -> tuple[pl.Series, pl.Series]:
    """Give the lower and upper bound of a probability; null without a count."""
    fixed, metres, *counted = pipes.select(sums_of(name))
    mean, variance, weight = (each.to_numpy() for each in counted)
    lower, upper = (pl.Series(bound, nan_to_null=True) for bound in gamma_interval(mean, variance, weight, confidence))
    return fixed + metres * lower, fixed + metres * upper


def at_least(name: str, bound: pl.Series, per_km: pl.Expr) -> pl.Expr:
    """Raise a bound of a probability to its value at this rate per km. Without a bound, it is that value."""
    at_rate = pl.col(f"{name}_fixed") + pl.col(f"{name}_metres") * per_km / METRES_PER_KM
    return pl.max_horizontal(pl.lit(bound), at_rate)


def gamma_interval(mean: Floats, variance: Floats, weight: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Give the bounds of a sum with this mean, variance and largest weight. NaN stays NaN."""
    tail = (1 - confidence) / 2
    return _quantile(tail, mean, variance), _quantile(1 - tail, mean + weight, variance + weight * weight)


def _quantile(level: float, mean: Floats, variance: Floats) -> Floats:
    quantiles = np.where(np.isnan(mean), np.nan, 0.0)
    spread = variance > 0
    scale = variance[spread] / mean[spread]
    # Gamma quantiles are slow. Pipes that share their cells share a shape, but for its last bits.
    fraction, exponent = np.frexp(mean[spread] / scale)
    shapes = np.ldexp(np.round(np.ldexp(fraction, _SHAPE_BITS)), exponent - _SHAPE_BITS)
    distinct, positions = np.unique(shapes, return_inverse=True)
    quantiles[spread] = scipy.special.gammaincinv(distinct, level)[positions] * scale
    return quantiles
