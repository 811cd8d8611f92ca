"""Score forecasts against the counts that followed. Every function gives one value per forecast."""

from typing import NamedTuple

import numpy as np
import scipy

from faalkans.frequencies.outlook import Floats


class NegativeBinomial(NamedTuple):
    shape: Floats
    p: Floats

    def at_most(self, counts: Floats) -> Floats:
        """Give the chance of each count or less. A shape of 0 always gives a count of 0."""
        chance = scipy.special.betainc(np.where(self.shape > 0, self.shape, 1), np.maximum(counts, 0) + 1, self.p)
        return np.where(counts < 0, 0.0, np.where(self.shape > 0, chance, 1.0))

    def log_chance(self, counts: Floats) -> Floats:
        log_gamma = scipy.special.gammaln
        ways = log_gamma(counts + self.shape) - log_gamma(self.shape) - log_gamma(counts + 1)
        return np.asarray(ways + self.shape * np.log(self.p) + scipy.special.xlog1py(counts, -self.p))


def of_point(counts: Floats, predicted: Floats, confidence: float) -> dict[str, Floats]:
    """Score a predicted count."""
    return {
        "predicted": predicted,
        "deviance": 2 * scipy.special.kl_div(counts, predicted),
        "too_low": _beyond_chance(counts, predicted, confidence),
    }


def of_interval(
    counts: Floats, lowest: NegativeBinomial, highest: NegativeBinomial, confidence: float
) -> dict[str, Floats]:
    """Score the interval from the lower quantile of one distribution to the upper quantile of another."""
    tail = (1 - confidence) / 2
    below, above = lowest.at_most(counts) < tail, highest.at_most(counts - 1) >= 1 - tail
    return {"coverage": (~below & ~above).astype(np.float64), "above": above.astype(np.float64)}


def of_upper_bound(counts: Floats, at_upper: Floats, confidence: float) -> dict[str, Floats]:
    """Score the count that the upper bound of the rate predicts."""
    return {
        "rate_over_upper": (counts > at_upper).astype(np.float64),
        "beyond_upper": _beyond_chance(counts, at_upper, confidence),
    }


def _beyond_chance(counts: Floats, predicted: Floats, confidence: float) -> Floats:
    at_least = np.where(counts > 0, scipy.special.gammainc(np.maximum(counts, 1), predicted), 1.0)
    return (at_least < (1 - confidence) / 2).astype(np.float64)
