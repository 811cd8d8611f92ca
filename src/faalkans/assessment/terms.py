"""The terms of a pipe's frequency: one cell, or for gas transmission a sum over causes and leak sizes.

This works on the few cells that were chosen, never on crossings.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import polars as pl

from faalkans.frequencies import poisson
from faalkans.settings import Method
from faalkans.tables.columns import ALL, NON_EXTERNAL, UNKNOWN
from faalkans.tables.vocabulary import GAS_TRANSMISSION, MECHANICAL_DEFECT

Cell = dict[str, Any]
"""A row of `frequencies`."""
Split = dict[tuple[str, str], Cell]
"""The cells of one group of pipes, by cause and leak size."""
Splits = defaultdict[tuple[str, str, str], Split]
"""By source, material and diameter class."""

_LEFT_OUT = "other"
_ROUNDING_ERROR = 1e-9


@dataclass(frozen=True)
class Terms:
    cells: list[Cell]
    """The cells to sum. Each has `frequency` as it is used, and `weight`: what one incident adds to it."""
    scaled: bool = False
    """Whether they are for all diameters, and so need a diameter scale."""
    class_scale: float | None = None
    """The rate of the pipe's own diameter class over their sum; None if the source has no such class."""


def single(chosen: Cell) -> Terms:
    return Terms([_weighted(chosen) | {"frequency": chosen["frequency_used"]}])


def transmission_splits(frequencies: pl.DataFrame) -> Splits:
    """The cells of the gas transmission sources. Where two breakdowns have the same cell, the higher one counts."""
    cells = frequencies.filter(
        pl.col("cause") != NON_EXTERNAL,
        medium=GAS_TRANSMISSION,
        period_kind="span",
        pressure_class=ALL,
        install_period=ALL,
    )
    splits: Splits = defaultdict(dict)
    for cell in cells.sort("frequency", "breakdown").iter_rows(named=True):
        splits[cell["source"], cell["material"], cell["diameter_class"]][cell["cause"], cell["leak_size"]] = cell
    return splits


def by_cause(chosen: Cell, splits: Splits, method: Method) -> Terms:
    """The terms for a gas transmission pipe, given the cell of its diameter class."""
    own = splits[chosen["source"], chosen["material"], chosen["diameter_class"]]
    overall = next(filter(_has_causes, (splits[chosen["source"], material, ALL] for material in ("steel", ALL))), None)
    if chosen["diameter_class"] == ALL:
        return Terms(_counted(overall or own, method), scaled=True)
    if _has_causes(own) or overall is None:
        return Terms(_counted(own, method))
    terms = _counted(overall, method)
    total = math.fsum(term["frequency"] for term in terms)
    return Terms(terms, scaled=True, class_scale=chosen["frequency_used"] / total if terms else None)


def _has_causes(split: Split) -> bool:
    return any(cause != ALL for cause, _ in split)


def _counted(split: Split, method: Method) -> list[Cell]:
    """Cells that hold every incident of the group once, less those of the cause that the method leaves out."""
    sizes_known = any(size not in (ALL, UNKNOWN) and cell["frequency"] for (_, size), cell in split.items())
    terms = []
    for cause in sorted({cause for cause, _ in split} - {ALL}):
        whole = split.get((cause, ALL))
        sizes = [cell for (each, size), cell in split.items() if each == cause and size != ALL]
        # Only the reductions on mechanical defects depend on the leak size.
        if whole and _rest(whole, sizes) >= 0 and not (cause == MECHANICAL_DEFECT and sizes_known and sizes):
            terms.append(whole)
        else:
            terms += _with_rest(sizes, whole, "leak_size")
    terms = _with_rest(terms, split.get((ALL, ALL)), "cause")
    counted = [_weighted(term) | {"sizes_known": sizes_known} for term in terms if term["cause"] != _LEFT_OUT]
    if any(term["frequency"] for term in counted):
        return counted
    # A group without incidents counts at its upper bound, as any other cell does.
    whole = split.get((ALL, ALL))
    if whole is None or whole["exposure"] is None:
        return []
    upper = float(poisson.upper(0, method.confidence)) / whole["exposure"]
    return [_weighted(whole) | {"cause": UNKNOWN, "incidents": 0, "frequency": upper}]


def _rest(whole: Cell, parts: list[Cell]) -> float:
    """The frequency that the whole has beyond its parts."""
    rest: float = whole["frequency"] - math.fsum(part["frequency"] for part in parts)
    return rest if abs(rest) > _ROUNDING_ERROR * whole["frequency"] else 0


def _with_rest(parts: list[Cell], whole: Cell | None, dimension: str) -> list[Cell]:
    """The parts, with what the whole has beyond them as `unknown`: a split must not lose incidents."""
    if whole is None or _rest(whole, parts) <= 0:
        return parts
    known = [part for part in parts if part[dimension] != UNKNOWN]
    counts = [whole["incidents"], *(part["incidents"] for part in known)]
    incidents = None if None in counts else counts[0] - sum(counts[1:])
    if incidents is not None and incidents <= 0:  # printed rates, whose rounding alone made the rest
        return parts
    return [*known, whole | {dimension: UNKNOWN, "incidents": incidents, "frequency": _rest(whole, known)}]


def _weighted(cell: Cell) -> Cell:
    if cell["exposure"] is not None:
        return cell | {"weight": 1 / cell["exposure"]}
    return cell | {"weight": cell["frequency"] / cell["incidents"] if cell["incidents"] else 0.0}
