"""Stretches of pipe as spans on one axis of whole micrometres, so that adding and subtracting them is exact."""

from dataclasses import dataclass
from typing import Self

import numpy as np

PER_METRE = 1_000_000


def micrometres(metres: np.ndarray) -> np.ndarray:
    whole: np.ndarray = np.rint(metres * PER_METRE).astype(np.int64)
    return whole


def repeat_numbered(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Repeat each index as often as its count, and number the copies: [2, 1] gives [0, 0, 1] and [0, 1, 0]."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


@dataclass(frozen=True)
class Spans:
    """Spans in rising order that do not overlap. Each includes its start, and not its end."""

    start: np.ndarray
    end: np.ndarray

    @classmethod
    def merged(cls, start: np.ndarray, end: np.ndarray, gap: int = 0) -> Self:
        """Merge spans that overlap or lie at most `gap` apart, and drop the empty ones."""
        filled = end > start
        start, end = np.sort(start[filled]), np.sort(end[filled])
        apart = start[1:] > end[:-1] + gap
        return cls(np.append(start[:1], start[1:][apart]), np.append(end[:-1][apart], end[-1:]))

    @classmethod
    def union(cls, parts: list[Self], gap: int = 0) -> Self:
        nothing = np.empty(0, np.int64)
        start = np.concatenate([nothing, *(part.start for part in parts)])
        return cls.merged(start, np.concatenate([nothing, *(part.end for part in parts)]), gap)

    def __len__(self) -> int:
        return len(self.start)

    def __or__(self, other: Self) -> Self:
        return self.union([self, other])

    def __sub__(self, other: Self) -> Self:
        borders = np.sort(np.concatenate([self.start, self.end, other.start, other.end]))
        start, end = borders[:-1], borders[1:]
        kept = self.contains(start) & ~other.contains(start)
        return self.merged(start[kept], end[kept])

    def __and__(self, other: Self) -> Self:
        return self - (self - other)

    @property
    def middle(self) -> np.ndarray:
        middle: np.ndarray = (self.start + self.end) // 2
        return middle

    @property
    def metres(self) -> np.ndarray:
        metres: np.ndarray = (self.end - self.start) / PER_METRE
        return metres

    def index_of(self, places: np.ndarray) -> np.ndarray:
        """Give the last span that starts at or before each place, or -1."""
        return np.searchsorted(self.start, places, side="right") - 1

    def contains(self, places: np.ndarray) -> np.ndarray:
        inside: np.ndarray = self.index_of(places) == np.searchsorted(self.end, places, side="right")
        return inside

    def metres_between(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Give the metres that the spans cover between each start and its end."""
        metres: np.ndarray = (self._covered_before(end) - self._covered_before(start)) / PER_METRE
        return metres

    def _covered_before(self, places: np.ndarray) -> np.ndarray:
        started = self.index_of(places) + 1
        totals = np.append(0, np.cumsum(self.end - self.start))
        still_to_come = np.maximum(np.append(0, self.end)[started] - places, 0)
        covered: np.ndarray = totals[started] - still_to_come
        return covered
