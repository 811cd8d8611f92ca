"""Fay and Feuer's gamma interval (1997) for a weighted sum of Poisson counts."""

import numpy as np
import polars as pl
from scipy.special import gammaincinv

from faalkans.assessment.expressions import Floats

_SHAPE_BITS = 40


def columns(name: str, meaning: str) -> dict[str, str]:
    """Declare the columns that `probability` gives."""
    return {
        name: f"{meaning}.",
        f"{name}_lower": "Its lower bound; null without a count.",
        f"{name}_upper": "Its upper bound; null without a count.",
        f"{name}_fixed": "The part of it that does not come from the source's frequencies.",
    }


def probability(name: str, sums: pl.DataFrame, confidence: float) -> dict[str, pl.Series]:
    """Compute fixed + metres × rate, with its bounds; null where the metres or the rate are."""
    mean, variance, weight = (sums[part].to_numpy() for part in ("mean", "variance", "weight"))
    lower, upper = (pl.Series(bound, nan_to_null=True) for bound in gamma_interval(mean, variance, weight, confidence))
    fixed, metres = sums["fixed"], sums["metres"]
    return {
        name: fixed + metres * sums["rate"],
        f"{name}_lower": fixed + metres * lower,
        f"{name}_upper": fixed + metres * upper,
        f"{name}_fixed": fixed,
    }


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
    quantiles[spread] = gammaincinv(distinct, level)[positions] * scale
    return quantiles
