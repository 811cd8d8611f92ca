"""Find which stretches of pipe lie in which zone.

A zone is a rectangle along each segment of the dike, and a sector of a circle at each bend and each end. Where a
straight segment of pipe enters and leaves such a shape is a short sum. So no polygon is made, and round is round.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from faalkans.maps.dikes import BANDS, Dikes
from faalkans.maps.spans import PER_METRE, Spans, micrometres
from faalkans.maps.tracks import Pairs, Tracks, batches

_MARGIN_M = 1 / PER_METRE
"""Each shape is this much larger, so that rounding cannot let a pipe slip between two of them."""
_TO_THE_LEFT, _TO_THE_RIGHT = 0, 1


class Cover(NamedTuple):
    """The pipe in each band along the dikes. Every band starts at the dike's line, so they overlap."""

    central: Spans
    outer: Spans
    """Up to the far side of the outer zone, where the water side is known."""
    inner: Spans
    """Up to the far side of the inner zone, where the water side is known."""
    narrow: Spans
    """Up to the far side of the outer zone on both sides, where the water side is not known."""
    wide: Spans
    """Up to the far side of the wider zone on both sides, where the water side is not known."""
    line: Spans
    """On the line."""
    left: Spans
    """Just to the left of the line."""
    right: Spans
    """Just to the right of the line."""

    @property
    def zones(self) -> Spans:
        return Spans.union([self.central, self.outer, self.inner, self.wide])


@dataclass(frozen=True)
class _Passes:
    """Segments of pipe, each cut down to the part from `enters` to `leaves` metres that faces a shape."""

    pair: np.ndarray
    enters: np.ndarray
    leaves: np.ndarray


@dataclass(frozen=True)
class _Segments:
    """Segments of pipe as their segments of dike see them. A point is a complex number: metres ahead + metres left."""

    start: np.ndarray
    direction: np.ndarray
    length: np.ndarray
    dike: np.ndarray


def cover(tracks: Tracks, dikes: Dikes, pairs: Pairs) -> Cover:
    """Find the pipe in each band."""
    pipes, shapes = tracks.pipes, _Shapes(dikes)
    found: list[list[Spans]] = [[] for _ in BANDS]
    for batch in batches(len(pairs.pipe)):
        pipe, dike = pairs.pipe[batch], pairs.dike[batch]
        start, length = _complex(pipes.start[pipe]), pipes.length[pipe]
        direction = (_complex(pipes.end[pipe]) - start) / length
        turn_back = shapes.direction[dike].conj()
        seen = _Segments((start - shapes.start[dike]) * turn_back, direction * turn_back, length, dike)
        place = tracks.start_of(pipe, dikes.trajectory[dike])
        for band, part in shapes.passes(seen):
            begins = place[part.pair]
            found[band].append(Spans.merged(begins + micrometres(part.enters), begins + micrometres(part.leaves)))
    return Cover(*(Spans.union(parts) for parts in found))


class _Shapes:
    """The rectangles and sectors of the dikes."""

    def __init__(self, dikes: Dikes) -> None:
        self.start, self.direction = _complex(dikes.segments.start), _complex(dikes.directions())
        self._length, self._reach, self._reaches = dikes.segments.length, dikes.reach, dikes.reaches
        following = dikes.following()
        self._ends = following < 0
        self._begins = np.ones(len(following), bool)
        self._begins[following[~self._ends]] = False
        self._turn = np.where(self._ends, 1, self.direction[following] * self.direction.conj())
        self._bands = [band for band in BANDS if self._reaches[:, band].any()]

    def passes(self, pipes: _Segments) -> Iterator[tuple[int, _Passes]]:
        yield from self._rectangles(pipes)
        length, turn = self._length[pipes.dike], self._turn[pipes.dike]
        # A bend to the right leaves a sector open on the left: ahead of this segment, and behind the next.
        for side, bends, outward in ((_TO_THE_LEFT, turn.imag < 0, 1j), (_TO_THE_RIGHT, turn.imag > 0, -1j)):
            middle = outward * np.sqrt(turn[bends])
            yield from self._sectors(pipes, bends, length, (1, -turn[bends], middle), side)
            yield from self._sectors(pipes, self._ends[pipes.dike], length, (1, outward), side)
            yield from self._sectors(pipes, self._begins[pipes.dike], 0 * length, (-1, outward), side)

    def _rectangles(self, pipes: _Segments) -> Iterator[tuple[int, _Passes]]:
        whole = _Passes(np.arange(len(pipes.dike)), np.zeros(len(pipes.dike)), pipes.length)
        beside = _between(whole, pipes.start.real, pipes.direction.real, 0, self._length[pipes.dike])
        left_m, drift = pipes.start.imag[beside.pair], pipes.direction.imag[beside.pair]
        reach = self._reach[pipes.dike[beside.pair]]
        for band in self._bands:
            left, right = self._reaches[:, band][reach].T
            # No pipe lies in a band that this dike does not have, not even in its margin.
            yield band, _between(beside, left_m, drift, -right, np.where(left + right > 0, left, np.nan))

    def _sectors(
        self,
        pipes: _Segments,
        chosen: np.ndarray,
        ahead_m: np.ndarray,
        facing: tuple[complex | np.ndarray, ...],
        side: int,
    ) -> Iterator[tuple[int, _Passes]]:
        """Pass the sectors around the points `ahead_m` along the dike that lie in all of the directions `facing`."""
        pair = np.flatnonzero(chosen)
        start, direction = pipes.start[pair] - ahead_m[pair], pipes.direction[pair]
        enters, leaves = np.zeros(len(pair)), pipes.length[pair]
        for normal in map(np.conj, facing):
            enters, leaves = _narrow(enters, leaves, (start * normal).real, (direction * normal).real, 0, np.inf)
        faces = leaves > enters
        pair, enters, leaves = pair[faces], enters[faces], leaves[faces]
        centre = -start[faces] * direction[faces].conj()
        reach = self._reach[pipes.dike[pair]]
        for band in self._bands:
            radius = self._reaches[reach, band, side]
            half = np.sqrt(np.maximum(radius**2 - centre.imag**2, 0))
            yield band, _filled(pair, np.maximum(enters, centre.real - half), np.minimum(leaves, centre.real + half))


def _between(
    passes: _Passes, value: np.ndarray, slope: np.ndarray, low: np.ndarray | float, high: np.ndarray
) -> _Passes:
    return _filled(passes.pair, *_narrow(passes.enters, passes.leaves, value, slope, low, high))


def _narrow(
    enters: np.ndarray,
    leaves: np.ndarray,
    value: np.ndarray,
    slope: np.ndarray,
    low: np.ndarray | float,
    high: np.ndarray | float,
) -> tuple[np.ndarray, np.ndarray]:
    """Keep the metres of each segment at which low <= value + slope × metres <= high."""
    slope = np.where(slope == 0, 1e-30, slope)
    at_low, at_high = (low - _MARGIN_M - value) / slope, (high + _MARGIN_M - value) / slope
    return np.maximum(enters, np.minimum(at_low, at_high)), np.minimum(leaves, np.maximum(at_low, at_high))


def _filled(pair: np.ndarray, enters: np.ndarray, leaves: np.ndarray) -> _Passes:
    filled = leaves > enters
    return _Passes(pair[filled], enters[filled], leaves[filled])


def _complex(points: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(points).view(np.complex128).ravel()
