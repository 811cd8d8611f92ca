"""Find a label whose length is that of some other labels together, such as 'Kunststof' beside PVC and PE.

Among many combinations, some fit by chance. So the digits that agree must outweigh the combinations that were tried.
"""

import math
from itertools import combinations

import numpy as np
import polars as pl
from numpy.typing import NDArray

from faalkans.core import Finding, InputFile
from faalkans.messages import Message
from faalkans.reading.results import ROW, first_few

TOLERANCE = 0.005
_MOST_LABELS, _MOST_GROUPS, _MOST_COMBINATIONS = 40, 30, 10_000
_MOST_GROUPS_AGREE = 0.75
_SPARE_DIGITS = 2.5
_Numbers = NDArray[np.float64]


def smallest_step(amounts: pl.Series) -> float:
    """Give the largest number that all amounts are a multiple of."""
    millionths = (amounts * 10**6).round().cast(pl.Int64, strict=False).drop_nulls().to_numpy()
    return max(float(np.gcd.reduce(millionths)), 1) / 10**6


def find(file: InputFile, rows: pl.DataFrame) -> list[Finding]:
    """Give a hold for such a label. `rows` has `row`, `label`, `amount`, and a `group` such as the year."""
    rows = rows.filter(pl.col("amount") > 0).with_columns(pl.col("label").cast(pl.String).fill_null(""))
    labels = rows["label"].unique(maintain_order=True).to_list()
    if not 3 <= len(labels) <= _MOST_LABELS:
        return []
    groups = rows["group"].unique(maintain_order=True).head(_MOST_GROUPS).to_list()
    first = rows.filter(pl.col("group").is_in(groups))
    amounts = np.zeros((len(labels), len(groups)))
    for label, group, amount in first.group_by("label", "group").agg(pl.sum("amount")).rows():
        amounts[labels.index(label), groups.index(group)] = amount
    if not (found := _best_sum(amounts, smallest_step(first["amount"]))):
        return []
    whole, parts = labels[found[0]], [repr(labels[each]) for each in found[1]]
    numbers = rows.filter(label=whole)[ROW].unique().sort().to_list()
    message = Message("structure.partial_sum", label=whole, parts=parts, rows=first_few(numbers))
    key = f"subtotals:{file.name}:{file.sha256}"
    return [Finding("hold", "subtotals", message, file=file.name, row=numbers[0], key=key)]


def _best_sum(amounts: _Numbers, step: float) -> tuple[int, list[int]] | None:
    """Give the places of a label and of those that it adds up, in a table of labels by groups."""
    chosen = _combinations(len(amounts))
    sums, tried, found = chosen @ amounts, 0, []
    for place, own in enumerate(amounts):
        filled = own > 0
        if not filled.any():
            continue
        together = amounts[:, filled].sum(axis=1)
        too_large = together >= together[place]
        possible = np.flatnonzero(~chosen[:, too_large].any(axis=1))
        tried += len(possible)
        errors = np.abs(sums[possible][:, filled] - own[filled])
        agrees = errors <= TOLERANCE * own[filled]
        for each in np.flatnonzero(agrees.mean(axis=1) >= _MOST_GROUPS_AGREE):
            parts = np.flatnonzero(chosen[possible[each]])
            if amounts[parts][:, filled][:, agrees[each]].any(axis=1).all():
                digits = _agreeing_digits(own[filled][agrees[each]], errors[each][agrees[each]], step)
                found.append((digits, -len(parts), place, parts.tolist()))
    if not found or max(found)[0] < math.log10(tried) + _SPARE_DIGITS:
        return None
    return max(found)[2:]


def _combinations(count: int) -> _Numbers:
    """Make a row of ones and zeros for each choice of two labels, of three, and so on while they are few enough."""
    choices: list[tuple[int, ...]] = []
    for size in range(2, count):
        if len(choices) + math.comb(count, size) > _MOST_COMBINATIONS:
            break
        choices += combinations(range(count), size)
    chosen = np.zeros((len(choices), count))
    for place, choice in enumerate(choices):
        chosen[place, choice] = 1
    return chosen


def _agreeing_digits(amounts: _Numbers, errors: _Numbers, step: float) -> float:
    """Count the digits that agree. A network hardly changes, so of each further year only the change counts."""
    order = np.argsort(amounts)
    changes = np.diff(amounts[order], prepend=0)
    return float(np.log10(np.maximum(changes / np.maximum(step, 2 * errors[order]), 1)).sum())
