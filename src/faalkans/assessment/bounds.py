"""Fay and Feuer's gamma interval (1997) for a weighted sum of Poisson counts."""

import numpy as np
from scipy.special import gammaincinv

from faalkans.assessment.expressions import Floats

_SHAPE_BITS = 40


def gamma_interval(mean: Floats, variance: Floats, weight: Floats, confidence: float) -> tuple[Floats, Floats]:
    """The bounds of a sum with this mean, variance and largest weight. NaN stays NaN."""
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
