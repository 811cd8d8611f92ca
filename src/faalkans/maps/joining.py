"""Join lines end to end into chains of straight segments: the pieces of a pipe, or the sections of a trajectory."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import shapely
from scipy.sparse import csgraph, csr_array
from scipy.spatial import KDTree

from faalkans.maps.spans import PER_METRE, repeat_numbered

_FREE = -1


@dataclass(frozen=True)
class Chains:
    """Straight segments, chain after chain. Within a chain, each segment starts where the one before it ends."""

    start: np.ndarray
    end: np.ndarray
    chain: np.ndarray
    line: np.ndarray
    """The line that each segment comes from."""
    turned: np.ndarray
    """For each line, whether its chain runs against the direction in which it was drawn."""
    closed: np.ndarray
    """For each chain, whether it is a ring."""

    @cached_property
    def length(self) -> np.ndarray:
        length: np.ndarray = np.hypot(*(self.end - self.start).T)
        return length

    @cached_property
    def borders(self) -> np.ndarray:
        """The first segment of each chain, and then the number of segments."""
        return np.searchsorted(self.chain, np.arange(len(self.closed) + 1))

    def take(self, segments: np.ndarray) -> Self:
        parts = self.start[segments], self.end[segments], self.chain[segments], self.line[segments]
        return type(self)(*parts, self.turned, self.closed)


def join(lines: np.ndarray, kind: np.ndarray, within_m: float, *, snap: bool = False) -> Chains:
    """Join lines of one kind where exactly two ends meet. A short segment bridges a gap, or `snap` closes it."""
    points, line_of_point = shapely.get_coordinates(lines, return_index=True)
    counts = np.bincount(line_of_point, minlength=len(lines))
    last = np.cumsum(counts) - 1
    # Line i has the ends 2i and 2i + 1.
    point_of_end = np.column_stack([last - counts + 1, last]).ravel()
    ends = points[point_of_end]
    partner = _partners(ends, np.repeat(kind, 2), within_m)
    too_short_for_a_ring = np.repeat(shapely.length(lines) <= 2 * within_m, 2)
    partner[too_short_for_a_ring & (partner == np.arange(len(ends)) ^ 1)] = _FREE
    if snap:
        joined = partner != _FREE
        points[point_of_end[joined]] = (ends[joined] + ends[partner[joined]]) / 2

    entered, chain, closed = _walk(partner, ends)
    turned = np.zeros(len(lines), bool)
    turned[entered // 2] = entered % 2 == 1
    visit, step = repeat_numbered(counts[entered // 2])
    line, chain = entered[visit] // 2, chain[visit]
    points = points[point_of_end[entered][visit] + np.where(turned[line], -step, step)]

    # Each point starts a segment. That of a chain's last point closes the ring, or has no length and is dropped.
    borders = np.searchsorted(chain, np.arange(len(closed) + 1))
    following = np.arange(1, len(points) + 1)
    following[borders[1:] - 1] = np.where(closed, borders[:-1], borders[1:] - 1)
    segments = Chains(points, points[following], chain, line, turned, closed)
    return segments.take(np.flatnonzero(segments.length >= 1 / PER_METRE))


def open_rings(chains: Chains, dikes: shapely.STRtree, reach_m: float) -> Chains:
    """Let each ring start out of reach of the dikes if it can, so that its start cuts no row in two."""
    on_ring = np.flatnonzero(chains.closed[chains.chain])
    if not len(on_ring):
        return chains
    chain, corners = chains.chain[on_ring], chains.start[on_ring]
    near = np.zeros(len(on_ring), bool)
    near[dikes.query(shapely.points(corners), predicate="dwithin", distance=reach_m)[0]] = True
    best_first = on_ring[np.lexsort((corners[:, 1], corners[:, 0], near, chain))]
    start = best_first[np.searchsorted(chain, chain)]
    first, count = chains.borders[chain], np.diff(chains.borders)[chain]
    order = np.arange(len(chains.chain))
    order[on_ring] = first + (on_ring - first + start - first) % count
    return chains.take(order)


def _partners(ends: np.ndarray, kind: np.ndarray, within_m: float) -> np.ndarray:
    """Give for each end the only other end that is near it, provided that this one has no other neighbour either."""
    # A third coordinate keeps the kinds apart.
    tree = KDTree(np.column_stack([ends, kind * 3.0 * within_m]), balanced_tree=False, compact_nodes=False)
    pairs = tree.query_pairs(within_m + 1 / PER_METRE, output_type="ndarray")
    neighbours = np.bincount(pairs.ravel(), minlength=len(ends))
    one, other = pairs[(neighbours[pairs] == 1).all(axis=1)].T
    partner = np.full(len(ends), _FREE)
    partner[one], partner[other] = other, one
    return partner


def _walk(partner: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Walk each chain from west to east. Give the ends by which lines are entered, their chains, and the rings."""
    if not len(partner):
        return partner, partner, np.zeros(0, bool)
    joined = np.flatnonzero(partner != _FREE)
    count, chain_of_line = csgraph.connected_components(_graph(joined // 2, partner[joined] // 2, len(ends) // 2))
    chain = np.repeat(chain_of_line, 2)
    closed = np.bincount(chain[partner == _FREE], minlength=count) == 0

    partner = partner.copy()
    cut = np.unique(chain, return_index=True)[1][closed]
    partner[np.append(cut, partner[cut])] = _FREE
    free = np.flatnonzero(partner == _FREE)
    head, tail = free[np.lexsort((ends[free, 1], ends[free, 0], chain[free]))].reshape(-1, 2).T

    # With each tail tied to the next chain's head, one walk passes every line.
    partner[tail[:-1]] = head[1:]
    left_by = np.flatnonzero(partner != _FREE)
    steps = _graph(left_by ^ 1, partner[left_by], len(ends))
    entered = csgraph.breadth_first_order(steps, head[0], return_predecessors=False).astype(np.int64)
    return entered, chain[entered], closed


def _graph(source: np.ndarray, target: np.ndarray, size: int) -> csr_array:
    return csr_array((np.ones(len(source)), (source, target)), shape=(size, size))
