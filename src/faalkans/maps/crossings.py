"""Make a crossing of each point where a pipe meets a dike's line, and measure it in each zone."""

import numpy as np
import polars as pl

from faalkans.maps.spans import PER_METRE, Spans
from faalkans.maps.zones import Cover
from faalkans.settings.maps import MapSettings

_SAME_MEETING = PER_METRE // 10
"""Two joined pieces that overlap a little on the line pass it three times within this length. That is one point."""


def meetings(cover: Cover) -> Spans:
    """Give the places where a pipe meets a line. A pipe that lies along the line meets it once."""
    return Spans.union([cover.line], gap=_SAME_MEETING)


def stretches(meetings: Spans, zones: Spans, settings: MapSettings) -> Spans:
    """Follow the pipe both ways, until it leaves the zones or ends, is halfway to the next point, or is far enough."""
    point, reach = meetings.middle, round(settings.crossing_reach_m * PER_METRE)
    zone = zones.index_of(point)
    start, end = np.maximum(zones.start[zone], point - reach), np.minimum(zones.end[zone], point + reach)
    halfway = (point[:-1] + point[1:]) // 2
    start[1:], end[:-1] = np.maximum(start[1:], halfway), np.minimum(end[:-1], halfway)
    return Spans(start, end)


def measure(meetings: Spans, stretches: Spans, cover: Cover) -> pl.DataFrame:
    """Give the metres of each crossing in each zone. Where the water side is unknown, the longer side counts."""
    start, point, end = stretches.start, meetings.middle, stretches.end
    turns_back = _stays_on(cover.left, cover.right, meetings) | _stays_on(cover.right, cover.left, meetings)

    def beside_the_crest(known: Spans, unknown: Spans) -> np.ndarray:
        known, unknown = known - unknown - cover.central, unknown - cover.central
        before, after = unknown.metres_between(start, point), unknown.metres_between(point, end)
        longer_side = np.where(turns_back, before + after, np.maximum(before, after))
        metres: np.ndarray = known.metres_between(start, end) + longer_side
        return metres

    return pl.DataFrame(
        {
            "outer_m": beside_the_crest(cover.outer, cover.narrow),
            "central_m": cover.central.metres_between(start, end),
            "inner_m": beside_the_crest(cover.inner, cover.wide),
        }
    )


def _stays_on(side: Spans, other_side: Spans, meetings: Spans) -> np.ndarray:
    """Say whether the pipe comes from this side and returns to it."""
    only = side - other_side
    stays: np.ndarray = only.contains(meetings.start) & only.contains(meetings.end)
    return stays
