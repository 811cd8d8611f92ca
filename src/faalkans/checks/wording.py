"""How the checks name cells and list what they found."""

from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from faalkans.core import digests
from faalkans.tables.columns import ALL
from faalkans.tables.frequencies import CELL_DIMENSIONS

Case = dict[str, Any]

IN_METRES = (
    'If all files of lengths are in metres, set units = { length = "m" } under [lengths] in source.toml. '
    "If only some are, those files must be corrected: that setting holds for all."
)

_LISTED = 5


def cell_name(case: Case) -> str:
    """Such as 'steel, <125 in 2010-2019'."""
    values = ", ".join(case[name] for name in CELL_DIMENSIONS if case[name] != ALL) or "the total"
    return f"{values} in {years(case['period_start'], case['period_end'])}" if case["period_start"] else values


def years(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def listing(items: Sequence[str]) -> str:
    more = f"; and {len(items) - _LISTED:,} more" if len(items) > _LISTED else ""
    return "; ".join(items[:_LISTED]) + more


def groups(cases: pl.DataFrame, *by: str) -> Iterator[list[Case]]:
    """The cases of each group, in their order."""
    for group in cases.partition_by(*by, maintain_order=True):
        yield group.to_dicts()


def release_key(code: str, previous: int, figures: Sequence[str]) -> str:
    """The key of a hold against a release. It covers all figures, also those that the message leaves out."""
    return f"{code}:{previous}:{digests.of_values(list(figures))[:16]}"
