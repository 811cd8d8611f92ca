"""Where a pipe and the zones go in the sketch of a dike's cross-section. The sketch is not to scale."""

from dataclasses import dataclass
from typing import Any

from faalkans.tables.crossings import CENTRAL, EITHER, INNER, OUTER, ZONES

_MIDDLES = {OUTER: 75, CENTRAL: 185, INNER: 320}
"""Of each zone, in the units of the drawing in dossier_drawings.html."""
_GROUND = {OUTER: 91, CENTRAL: 52, INNER: 100}
_COVER = 15


@dataclass(frozen=True)
class CrossSection:
    zones: list[tuple[str, int, float | None]]
    """Each zone with its middle, and the metres of a crossing in it."""
    circles: list[tuple[int, int]]
    """Where a parallel pipe lies, or may lie. A crossing has none."""
    is_deep: bool
    """The crossing lies so deep that no crater reaches the crest."""


def draw(pipe: dict[str, Any]) -> CrossSection | None:
    if pipe["set_aside"] or not pipe["inputs_valid"]:
        return None
    zones = [(zone, _MIDDLES[zone], None if pipe["parallel"] else pipe[f"{zone}_length"]) for zone in ZONES]
    possible = {None: ZONES, EITHER: (OUTER, INNER)}.get(pipe["zone"], (pipe["zone"],))
    circles = [(_MIDDLES[zone], _GROUND[zone] + _COVER) for zone in possible if pipe["parallel"]]
    return CrossSection(zones, circles, pipe["crater_in_crest"] is False)
