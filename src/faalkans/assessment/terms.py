"""The terms of a pipe's frequency: one cell, or for gas transmission a sum over causes and leak sizes.

For EGIG the terms are simply its causes, without `other`, with the mechanical defects split by leak size. The rest
of this module sees to it that a source of the user's own, split in another way, counts each incident once.
"""

import math
from collections import defaultdict
from typing import Any

import polars as pl

from faalkans.assessment.steps import step
from faalkans.frequencies import poisson
from faalkans.settings import Method
from faalkans.tables import frames
from faalkans.tables.columns import ALL, NON_EXTERNAL, UNKNOWN
from faalkans.tables.frequencies import CELL_KEY, FREQUENCIES
from faalkans.tables.media import media_with, rules_of
from faalkans.tables.vocabulary import MECHANICAL_DEFECT

Cell = dict[str, Any]
"""A row of `frequencies`."""
Split = dict[tuple[str, str], Cell]
"""The cells of one group of pipes, by cause and leak size."""
Splits = defaultdict[tuple[str, str, str], Split]
"""By source, material and diameter class."""

_LEFT_OUT = "other"
_ROUNDING_ERROR = 1e-9
_FIGURES = ("incidents", "exposure", "frequency", "unknown_share")
_OF_OWN_CELL = {f"own_{name}": name for name in ("source", "incidents", "exposure")}
_SCHEMA = pl.Schema(
    {"cell": pl.Int64(), "scaled": pl.Boolean(), "class_scale": pl.Float64(), "role": pl.String()}
    | {name: frames.schema(FREQUENCIES)[name] for name in (*CELL_KEY, *_FIGURES)}
    | {own: frames.schema(FREQUENCIES)[name] for own, name in _OF_OWN_CELL.items()}
    | {"decided_by": pl.String(), "weight": pl.Float64(), "sizes_known": pl.Boolean()}
)


@step(
    takes="cell chosen",
    gives={
        "cell": "The number of the chosen cell.",
        "scaled": "Its terms are for all diameters, so they need a diameter scale.",
        "class_scale": "The rate of its own diameter class over the sum of those terms; null if there is no class.",
        "role": "'rate' for a term of the sum; 'scale' for the cell of that diameter class.",
        **dict.fromkeys(CELL_KEY, "The key of the term's cell."),
        **dict.fromkeys(_FIGURES, "The figures of the term's cell, as they are used."),
        "decided_by": "What decides that frequency; null for a term of a sum.",
        **dict.fromkeys(_OF_OWN_CELL, "The figures of the pipe's own cell, if that decides."),
        "weight": "What one incident adds to that frequency.",
        "sizes_known": "The source records leak sizes.",
    },
)
def of_cells(pipes: pl.DataFrame, frequencies: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Give one row per chosen cell and term."""
    splits = _splits_by_cause(frequencies)
    rows = []
    for number, chosen in pipes.drop_nulls("cell").unique("cell").rows():
        as_used = chosen | {"frequency": chosen["frequency_used"]}
        if rules_of(chosen["medium"]).rate_by_cause:
            terms, scaled = _terms_by_cause(chosen, splits, method)
        else:
            own = {shown: (chosen["own"] or {}).get(name) for shown, name in _OF_OWN_CELL.items()}
            terms, scaled = [_weighted(chosen) | own | {"frequency": chosen["frequency_used"]}], False
        group = {"cell": number, "scaled": scaled}
        if scaled and terms and chosen["diameter_class"] != ALL:
            group["class_scale"] = as_used["frequency"] / math.fsum(term["frequency"] for term in terms)
            rows.append(as_used | group | {"role": "scale"})
        rows += [term | group | {"role": "rate"} for term in terms]
    return pl.DataFrame([[row.get(name) for name in _SCHEMA] for row in rows], _SCHEMA, orient="row")


def _splits_by_cause(frequencies: pl.DataFrame) -> Splits:
    """Collect the cells that may be summed by cause. Where two breakdowns have the same cell, the higher one counts."""
    cells = frequencies.filter(
        pl.col("cause") != NON_EXTERNAL,
        pl.col("medium").is_in(media_with("rate_by_cause")),
        period_kind="span",
        pressure_class=ALL,
        install_period=ALL,
    )
    splits: Splits = defaultdict(dict)
    for cell in cells.sort("frequency", "breakdown").iter_rows(named=True):
        splits[cell["source"], cell["material"], cell["diameter_class"]][cell["cause"], cell["leak_size"]] = cell
    return splits


def _terms_by_cause(chosen: Cell, splits: Splits, method: Method) -> tuple[list[Cell], bool]:
    """Give the terms for the cell of a diameter class, and whether they are for all diameters."""
    own = splits[chosen["source"], chosen["material"], chosen["diameter_class"]]
    overall = next(filter(_has_causes, (splits[chosen["source"], material, ALL] for material in ("steel", ALL))), None)
    if chosen["diameter_class"] == ALL:
        return _terms_of(overall or own, method), True
    if _has_causes(own) or overall is None:
        return _terms_of(own, method), False
    return _terms_of(overall, method), True


def _has_causes(split: Split) -> bool:
    return any(cause != ALL for cause, _ in split)


def _terms_of(split: Split, method: Method) -> list[Cell]:
    """Pick cells that count every incident of the group once, less those of the cause that the method leaves out."""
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
    """Give the frequency that the whole has beyond its parts."""
    rest: float = whole["frequency"] - math.fsum(part["frequency"] for part in parts)
    return rest if abs(rest) > _ROUNDING_ERROR * whole["frequency"] else 0


def _with_rest(parts: list[Cell], whole: Cell | None, dimension: str) -> list[Cell]:
    """Add what the whole has beyond its parts as `unknown`: a split must not lose incidents."""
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
