"""Cut the pipe in the zones that no crossing takes into parallel pieces."""

import numpy as np
import polars as pl

from faalkans.maps.spans import PER_METRE, Spans, repeat_numbered
from faalkans.maps.zones import Cover
from faalkans.settings.maps import MapSettings
from faalkans.tables.crossings import CENTRAL, EITHER, INNER, OUTER

_NOISE = PER_METRE // 1000
"""Lengths are given in millimetres. Less than that comes from rounding, and is no piece."""


def pieces(cover: Cover, crossings: Spans, settings: MapSettings) -> tuple[Spans, pl.Series]:
    """Cut at the borders of the zones, and then into the fewest equal pieces. Give the pieces and their zones."""
    either = (cover.wide | (cover.outer & cover.inner)) - cover.central
    zones = {
        CENTRAL: cover.central,
        EITHER: either,
        OUTER: cover.outer - either - cover.central,
        INNER: cover.inner - either - cover.central,
    }
    rest = [spans - crossings for spans in zones.values()]
    zone = np.repeat(np.arange(len(zones)), [len(spans) for spans in rest])
    start, end = np.concatenate([spans.start for spans in rest]), np.concatenate([spans.end for spans in rest])
    order = np.argsort(start)
    zone, start, length = zone[order], start[order], (end - start)[order]

    counts = np.ceil((length - _NOISE / 2) / (settings.parallel_piece_m * PER_METRE)).astype(np.int64)
    stretch, number = repeat_numbered(counts)
    start, length, counts = start[stretch], length[stretch], counts[stretch]
    cut = Spans(start + length * number // counts, start + length * (number + 1) // counts)
    return cut, pl.Series("zone", list(zones)).gather(zone[stretch])
