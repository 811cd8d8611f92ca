"""The plain loop's outlook, for a source of row-level files without a reference. It makes its own fit."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import root
from scipy.stats import gamma

Row = Mapping[str, Any]
Counted = tuple[tuple[str, ...], int, float]
"""A cell's details, incidents and exposure."""

_DETAILS = ("material", "diameter_class", "pressure_class", "install_period")


def details_of(cell: Row) -> tuple[str, ...]:
    return tuple(f"{name}={cell[name]}" for name in _DETAILS if cell[name] != "all")


def outlook_of(details: tuple[str, ...], breakdown: Sequence[Row]) -> tuple[float, float, float] | None:
    """Give the outlook of the cell with these details, its upper and its lower end; None without any incident."""
    cells = tuple((details_of(cell), cell["incidents"], cell["exposure"]) for cell in breakdown)
    if not any(count for _, count, _ in cells):
        return None
    base, factors = _fit(cells)
    similar = base * float(np.prod([factors.get(detail, 1) for detail in details]))
    count, exposure = next(((n, km_years) for own, n, km_years in cells if own == details), (0, 0))
    rate, shape = (count + 1) / (exposure + 1 / similar), 1 / ((1 + 1 / (count + 1)) * (1 + 0.25**2) - 1)
    lower, upper = gamma.ppf([0.025, 0.975], shape, scale=rate / shape)
    return rate, float(upper), float(lower) if exposure else 0.0


@cache
def _fit(cells: tuple[Counted, ...]) -> tuple[float, dict[str, float]]:
    """Find the factors at which the incidents of each detail, and one more, are as many as expected."""
    names = sorted({detail for details, _, _ in cells for detail in details})
    has = np.array([[name in details for name in names] for details, _, _ in cells], dtype=float)
    counts, exposures = np.array([cell[1:] for cell in cells]).T
    base = counts.sum() / exposures.sum()

    def excess(logs: Any) -> Any:
        return np.log(has.T @ (base * np.exp(has @ logs) * exposures) + np.exp(logs)) - np.log(has.T @ counts + 1)

    solved = root(excess, np.zeros(len(names)), method="lm", tol=1e-14)
    return float(base), dict(zip(names, np.exp(solved.x), strict=True))
