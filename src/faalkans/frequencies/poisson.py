"""Exact (Garwood) bounds of a Poisson count, in Python and as SQL macros."""

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

_TABULATED = 1000
"""The macros list the bounds up to this count. Above it their series is as exact as a double."""


def lower(n: ArrayLike, confidence: float = 0.95) -> NDArray[np.float64]:
    """Give the lower bound of the mean behind each count; 0 for a count of 0, NaN for NaN or a negative count."""
    counts = np.asarray(n, dtype=np.float64)
    return np.where(counts == 0, 0.0, scipy.special.gammaincinv(counts, _tail(confidence)))


def upper(n: ArrayLike, confidence: float = 0.95) -> NDArray[np.float64]:
    """Give the upper bound of the mean behind each count; NaN for NaN or a negative count."""
    counts = np.asarray(n, dtype=np.float64)
    return np.where(counts < 0, np.nan, scipy.special.gammainccinv(counts + 1, _tail(confidence)))


def macros_sql(confidence: float = 0.95) -> str:
    """Write the statements that create `poisson_lower(n)` and `poisson_upper(n)`.

    Neither refers to a table, a function of ours or the other macro, so both work in any client, also attached.
    """
    counts = np.arange(_TABULATED + 1)
    z = float(scipy.special.ndtri(_tail(confidence)))
    return "\n".join(
        (
            _macro("poisson_lower", lower(counts, confidence), _gamma_quantile("n::double", z)),
            _macro("poisson_upper", upper(counts, confidence), _gamma_quantile("(n::double + 1)", -z)),
        )
    )


def _tail(confidence: float) -> float:
    return (1 - confidence) / 2


def _macro(name: str, tabulated: NDArray[np.float64], series: str) -> str:
    return f"""create or replace macro {name}(n) as case
    when n::double < 0 or n::double != floor(n::double) or not isfinite(n::double)
        then error('{name} takes a count of incidents: a whole number, 0 or more')
    when n::double <= {_TABULATED} then ('{tabulated.tolist()}'::double[])[n::double::bigint + 1]
    else {series}
end;"""


def _gamma_quantile(shape: str, z: float) -> str:
    """Write the Cornish-Fisher series, in powers of the shape's root, for the quantile at the normal deviate z."""
    coefficients = (
        z,
        (z**2 - 1) / 3,
        (z**3 - 7 * z) / 36,
        -(3 * z**4 + 7 * z**2 - 16) / 810,
        (9 * z**5 + 256 * z**3 - 433 * z) / 38880,
        (12 * z**6 - 243 * z**4 - 923 * z**2 + 1472) / 204120,
    )
    terms = (f"({each:.17e}) * pow({shape}, {(1 - order) / 2})" for order, each in enumerate(coefficients))
    return " + ".join((shape, *terms))
