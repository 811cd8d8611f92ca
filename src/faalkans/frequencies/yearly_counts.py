"""Statistics of one series of yearly counts with their exposures."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# A change by a factor of e**64 a year brackets any series that a float can count; halving ends at its last bit.
_STEEPEST_SLOPE = 64.0
_HALVINGS = 64


@dataclass(frozen=True)
class Fit:
    """A Poisson regression of the counts on the year, with the exposure as offset."""

    slope: float
    """The change of the logarithm of the frequency per year."""
    margin: float
    """Half the width of the slope's interval."""
    dispersion: float
    overdispersed: bool
    centre: float
    frequency_at_centre: float

    def frequency(self, year: float) -> float:
        return float(self.frequency_at_centre * np.exp(self.slope * (year - self.centre)))


def fit(years: Floats, counts: Floats, exposures: Floats, confidence: float) -> Fit | None:
    """Fit the trend of three or more years in order. Give None if all incidents are in the first or the last year.

    The likelihood then has no maximum: a steeper line always fits better.
    """
    total = counts.sum()
    if total in (counts[0], counts[-1]):
        return None
    centre = float((counts * years).sum() / total)
    offsets, log_exposures = years - centre, np.log(exposures)

    # At the maximum the fitted counts have the same mean year as the real ones. That mean rises with the slope.
    low, high = -_STEEPEST_SLOPE, _STEEPEST_SLOPE
    for _ in range(_HALVINGS):
        slope = (low + high) / 2
        logs = log_exposures + slope * offsets
        weights = np.exp(logs - logs.max())
        low, high = (slope, high) if (weights * offsets).sum() < 0 else (low, slope)
    fitted = total * weights / weights.sum()

    freedom = len(years) - 2
    pearson = _chi_square(counts, fitted)
    dispersion = pearson / freedom
    quantile = (1 + confidence) / 2
    widening = max(scipy.special.ndtri(quantile), scipy.special.stdtrit(freedom, quantile) * math.sqrt(dispersion))
    return Fit(
        slope=slope,
        margin=float(widening / np.sqrt((fitted * offsets**2).sum())),
        dispersion=dispersion,
        overdispersed=bool(scipy.special.chdtrc(freedom, pearson) < 1 - confidence),
        centre=centre,
        frequency_at_centre=float(total * np.exp(-logs.max()) / weights.sum()),
    )


def chance_of_year(count: int, exposure: float, earlier_counts: Floats, earlier_exposures: Floats) -> float:
    """Compute the two-sided p-value of one year against the pooled frequency of two or more earlier ones.

    It is the larger of two: the exact test for Poisson counts, and the quasi-likelihood F test with the scatter of
    the earlier years. So a year stands out only if neither chance nor the usual ups and downs explain it.
    """
    earlier, earlier_exposure = earlier_counts.sum(), earlier_exposures.sum()
    total = int(earlier) + count
    if total == 0:
        return 1.0
    share = exposure / (exposure + earlier_exposure)
    exact = 2 * min(scipy.special.bdtr(count, total, share), scipy.special.bdtrc(count - 1, total, share))

    freedom = len(earlier_counts) - 1
    dispersion = _chi_square(earlier_counts, earlier * earlier_exposures / earlier_exposure) / freedom
    deviance = 2 * (scipy.special.kl_div(count, total * share) + scipy.special.kl_div(earlier, total * (1 - share)))
    quasi = scipy.special.fdtrc(1, freedom, max(deviance, 0) / dispersion) if dispersion else 0.0
    return float(min(1.0, max(exact, quasi)))


def _chi_square(counts: Floats, fitted: Floats) -> float:
    """Compute Pearson's chi-square. It is infinite if a year has incidents while its fitted count is 0."""
    differ = counts != fitted
    with np.errstate(over="ignore", divide="ignore"):
        return float(((counts[differ] - fitted[differ]) ** 2 / fitted[differ]).sum())
