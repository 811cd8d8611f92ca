"""Lay the pipes that come near a dike on one axis, once for each trajectory that they come near."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from faalkans.maps.dikes import Dikes
from faalkans.maps.joining import Chains
from faalkans.maps.spans import PER_METRE, Spans, micrometres, repeat_numbered

_BETWEEN_TRACKS = 10_000 * PER_METRE
"""More than twice what a crossing may reach, so that a crossing on one track has no effect on the next."""
_AT_ONCE = 100_000


def batches(count: int, size: int = _AT_ONCE) -> Iterator[slice]:
    """Cut work into parts, to limit its memory."""
    return (slice(start, start + size) for start in range(0, count, size))


@dataclass(frozen=True)
class Pairs:
    """Segments of pipe, each with a segment of dike that it may be near."""

    pipe: np.ndarray
    dike: np.ndarray

    @classmethod
    def find(cls, pipes: Chains, dikes: Dikes) -> Self:
        found = [np.empty((2, 0), np.int32)]
        for batch in batches(len(pipes.chain)):
            start, end = pipes.start[batch], pipes.end[batch]
            pipe, dike = dikes.near(np.minimum(start, end), np.maximum(start, end))
            found.append(np.array([pipe + batch.start, dike], np.int32))
        return cls(*np.concatenate(found, axis=1))


@dataclass(frozen=True)
class Tracks:
    """A track is one joined pipe as one trajectory sees it. A place on the axis is a point on a track."""

    pipes: Chains
    along: np.ndarray
    """Where each segment starts, and the last one ends, with all pipes laid end to end."""
    key: np.ndarray
    """Each track's pipe and trajectory, as one number."""
    trajectories: int
    origin: np.ndarray
    """Where each track starts on the axis."""
    shift: np.ndarray
    """What to add to `along` to get the place on each track."""

    @classmethod
    def lay(cls, pipes: Chains, dikes: Dikes, pairs: Pairs) -> Self:
        along = np.append(0, np.cumsum(micrometres(pipes.length)))
        count = len(dikes.names)
        key = np.unique(pipes.chain[pairs.pipe].astype(np.int64) * count + dikes.trajectory[pairs.dike])
        start, end = along[pipes.borders[key // count]], along[pipes.borders[key // count + 1]]
        origin = np.cumsum(end - start + _BETWEEN_TRACKS) - (end - start)
        return cls(pipes, along, key, count, origin, origin - start)

    def start_of(self, segment: np.ndarray, trajectory: np.ndarray) -> np.ndarray:
        """Give the place where each segment starts on the track of a trajectory."""
        key = self.pipes.chain[segment].astype(np.int64) * self.trajectories + trajectory
        places: np.ndarray = self.along[segment] + self.shift[np.searchsorted(self.key, key)]
        return places

    def track_at(self, places: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.origin, places, side="right") - 1

    def trajectory_at(self, places: np.ndarray) -> np.ndarray:
        trajectory: np.ndarray = self.key[self.track_at(places)] % self.trajectories
        return trajectory

    def segment_at(self, places: np.ndarray) -> np.ndarray:
        track = self.track_at(places)
        last = self.pipes.borders[self.key[track] // self.trajectories + 1] - 1
        segment: np.ndarray = np.minimum(np.searchsorted(self.along, places - self.shift[track], "right") - 1, last)
        return segment

    def point_at(self, places: np.ndarray) -> np.ndarray:
        segment = self.segment_at(places)
        gone = places - self.shift[self.track_at(places)] - self.along[segment]
        share = gone / (self.along[segment + 1] - self.along[segment])
        start, end = self.pipes.start[segment], self.pipes.end[segment]
        points: np.ndarray = start + share[:, None] * (end - start)
        return points

    def segments_of(self, spans: Spans) -> tuple[np.ndarray, np.ndarray]:
        """Pair each span with the segments that it covers, in their order."""
        first = self.segment_at(spans.start)
        span, step = repeat_numbered(self.segment_at(spans.end - 1) - first + 1)
        return span, first[span] + step

    def lines_of(self, spans: Spans) -> np.ndarray:
        """Cut the line of each span out of its pipe."""
        if not len(spans):
            return np.empty(0, object)
        span, segment = self.segments_of(spans)
        numbers = np.arange(len(spans))
        points = self.pipes.start[segment]
        points[np.searchsorted(span, numbers)] = self.point_at(spans.start)
        after = np.searchsorted(span, numbers, side="right")
        points = np.insert(points, after, self.point_at(spans.end), axis=0)
        lines: np.ndarray = shapely.linestrings(points, indices=np.insert(span, after, numbers))
        return lines
