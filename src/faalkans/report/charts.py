"""What the charts show, as plain data. static/charts.js draws it."""

from dataclasses import dataclass
from typing import Any

Chart = dict[str, Any]
Row = dict[str, Any]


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
    values = [value for dots in panels.values() for dot in dots for value in (dot.value, dot.lower, dot.upper) if value]
    extent = [min(values), max(values)] if values else []
    return [
        {"kind": "dots", "title": title, "axis": axis, "extent": extent, "dots": [vars(dot) for dot in dots]}
        for title, dots in panels.items()
    ]
