"""What the charts show, as plain data. static/charts.js draws it."""

from dataclasses import dataclass
from typing import Any

Chart = dict[str, Any]
Row = dict[str, Any]

_ROOM_FOR_BOUNDS = 10


@dataclass(frozen=True)
class Dot:
    """One row of a chart with a log axis."""

    label: str
    value: float | None
    tooltip: list[str]
    lower: float | None = None
    upper: float | None = None
    weak: bool = False
    printed: bool = False


def dot_panels(panels: dict[str, list[Dot]], axis: str) -> list[Chart]:
    """A chart for each title, all on one scale so that they can be compared."""
    extent = _extent([dot for dots in panels.values() for dot in dots])
    return [
        {"kind": "dots", "title": title, "axis": axis, "extent": extent, "dots": [vars(dot) for dot in dots]}
        for title, dots in panels.items()
    ]


def _extent(dots: list[Dot]) -> list[float]:
    """The estimates set the scale: the bound of a few metres of pipe would push all of them into a corner."""
    bounds = [bound for dot in dots for bound in (dot.lower, dot.upper) if bound]
    values = [dot.value for dot in dots if dot.value] or bounds
    if not values:
        return []
    near = [bound for bound in bounds if min(values) / _ROOM_FOR_BOUNDS <= bound <= max(values) * _ROOM_FOR_BOUNDS]
    return [min(values + near), max(values + near)]
