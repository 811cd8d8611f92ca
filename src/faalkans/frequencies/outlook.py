"""The outlook of a cell: the rate to expect in the next years. docs/reference/method-outlook.md has the formulas."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import scipy
from numpy.typing import ArrayLike, NDArray

from faalkans.core import refusal
from faalkans.messages import Message
from faalkans.settings import Method
from faalkans.tables.columns import ALL
from faalkans.tables.frequencies import PIPE_DIMENSIONS

Floats = NDArray[np.float64]

_MOST_ROUNDS = 200
_LAST_STEP = 1e-9


@dataclass(frozen=True)
class Outlook:
    """Each array has one value per cell, which is NaN for a cell without an outlook."""

    similar_frequency: Floats
    credibility: Floats
    rate: Floats
    shape: Floats
    level: Floats


def design_matrix(cells: pl.DataFrame) -> Floats:
    """Make one row per cell, and a column of 0 and 1 for every value of every detail that the cells are split by."""
    details = (cells[name].to_numpy() for name in PIPE_DIMENSIONS)
    columns = [values == value for values in details for value in sorted(set(values) - {ALL})]
    return np.array(columns, dtype=np.float64).reshape(len(columns), cells.height).T


def of_cells(design: Floats, counts: Floats, exposures: Floats, references: Floats, method: Method) -> Outlook:
    """Compute the outlook of all cells of one breakdown. `references` is NaN where no reference table has a rate."""
    weight = method.prior_incidents
    referred = ~np.isnan(references)
    level = (counts[referred].sum() + weight) / ((references * exposures)[referred].sum() + weight)
    similar = np.where(referred, references * max(1.0, level), fit_similar(design, counts, exposures, weight))
    with_prior = exposures + weight / similar
    return Outlook(
        similar_frequency=similar,
        credibility=exposures / with_prior,
        rate=(counts + weight) / with_prior,
        shape=gamma_shape(counts, method),
        level=np.where(referred, level, np.nan),
    )


def fit_similar(design: Floats, counts: Floats, exposures: Floats, weight: float) -> Floats:
    """Fit the rate of similar pipes: the pooled rate times a factor per detail. It is NaN without any incident.

    This is a Poisson regression by Newton's method, in which each factor has `weight` incidents more than the data.
    """
    if not counts.any():
        return np.full(len(counts), np.nan)
    base = counts.sum() / exposures.sum()
    logs = np.zeros(design.shape[1])
    for _ in range(_MOST_ROUNDS):
        expected, prior = base * np.exp(design @ logs) * exposures, weight * np.exp(logs)
        curvature = (design.T * expected) @ design + np.diag(prior)
        try:
            step = np.linalg.solve(curvature, design.T @ (counts - expected) + weight - prior)
        except np.linalg.LinAlgError:
            break
        largest = np.abs(step).max(initial=0)
        logs += step / max(1, largest)
        if largest < _LAST_STEP:
            return np.asarray(base * np.exp(design @ logs))
    message = Message("outlook.no_fit")
    raise refusal("outlook_fit", message, file="faalkans.toml", column="method.prior_incidents", value=f"{weight:g}")


def gamma_shape(counts: ArrayLike, method: Method) -> Floats:
    """Give the shape of the gamma distribution of a later rate: chance in the count, widened by the drift."""
    chance, drift = 1 / (np.asarray(counts, dtype=np.float64) + method.prior_incidents), method.drift**2
    return 1 / (chance + drift + chance * drift)


def rate_range(rate: ArrayLike, shape: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Give the lower and upper end of the range of an outlook."""
    tail, scale = (1 - confidence) / 2, np.asarray(rate) / shape
    return scipy.special.gammaincinv(shape, tail) * scale, scipy.special.gammaincinv(shape, 1 - tail) * scale
