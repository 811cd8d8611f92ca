"""The dikes as straight segments, each with how far its zones reach to the left and to the right."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
import shapely

from faalkans.maps import attributes, joining
from faalkans.maps.joining import Chains
from faalkans.maps.spans import repeat_numbered
from faalkans.settings.maps import MapSettings

WIDTHS = ("outer_m", "central_m", "inner_m")
BANDS = _CENTRAL, _OUTER, _INNER, _NARROW, _WIDE, _LINE, _LEFT, _RIGHT = range(8)
"""The strips along a dike, in the order of the fields of zones.Cover, which says what they mean."""
_DOUBLES_BACK = -0.999
"""The cosine of a turn so sharp that the line has no clear left or right there."""


@dataclass(frozen=True)
class Dikes:
    sections: pl.DataFrame
    """One row per line that was given, with its widths filled in."""
    names: pl.Series
    """The trajectories, in the order of their numbers."""
    segments: Chains
    trajectory: np.ndarray
    """The number of each segment's trajectory."""
    reach: np.ndarray
    """For each segment, where to find its reaches in `reaches`."""
    reaches: np.ndarray
    """Metres from the line, by reach, band, and side: left and then right."""
    tree: shapely.STRtree

    @classmethod
    def merge(cls, table: pl.DataFrame, geometry: np.ndarray, settings: MapSettings) -> Self:
        """Merge the sections of each trajectory."""
        table = attributes.with_missing(table, water_side=pl.String, **dict.fromkeys((*WIDTHS, "offset_m"), pl.Float64))
        sections = table.with_columns(
            *(pl.col(width).fill_null(getattr(settings, width)) for width in WIDTHS), pl.col("offset_m").fill_null(0)
        )
        names = sections["trajectory"].unique().sort()
        number = sections["trajectory"].rank("dense").to_numpy().astype(np.int64) - 1
        segments = joining.join(geometry, number, settings.join_within_m, snap=True)
        of_sections = _reaches(sections, segments.turned, settings.touch_within_m)
        reaches, reach = np.unique(of_sections, axis=0, return_inverse=True)
        tree = shapely.STRtree(shapely.linestrings(np.stack([segments.start, segments.end], axis=1)))
        return cls(sections, names, segments, number[segments.line], reach.ravel()[segments.line], reaches, tree)

    @property
    def farthest_m(self) -> float:
        return float(self.reaches.max(initial=0))

    def near(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Pair boxes, given by two corners, with the segments whose zones they may reach. The boxes stay in order."""
        margin = self.farthest_m + 1
        box, segment = self.tree.query(shapely.linestrings(np.stack([low - margin, high + margin], axis=1)))
        return box, segment

    def directions(self) -> np.ndarray:
        directions: np.ndarray = (self.segments.end - self.segments.start) / self.segments.length[:, None]
        return directions

    def following(self) -> np.ndarray:
        """Give the segment in which the zones of each segment go on, or -1 where they have a round end."""
        chain, borders = self.segments.chain, self.segments.borders
        following = np.arange(1, len(chain) + 1)
        last = following == borders[chain + 1]
        following[last] = borders[chain[last]]
        directions = self.directions()
        goes_on = (directions * directions[following]).sum(axis=1) > _DOUBLES_BACK
        goes_on &= (~last | self.segments.closed[chain]) & (self.reach == self.reach[following])
        return np.where(goes_on, following, -1)

    def trajectories(self) -> pl.DataFrame:
        """Give each trajectory with its strictest norm, its length and its merged line."""
        segments = self.segments
        counts = np.diff(segments.borders)
        first, counts = segments.borders[:-1][counts > 0], counts[counts > 0]
        chain, step = repeat_numbered(counts + 1)
        segment = first[chain] + np.maximum(step - 1, 0)
        points = np.where(step[:, None] == 0, segments.start[segment], segments.end[segment])
        order = np.argsort(self.trajectory[first], kind="stable")
        parts = shapely.linestrings(points, indices=chain)[order] if len(chain) else np.empty(0, object)
        lines = np.full(len(self.names), shapely.MultiLineString())
        if len(parts):
            shapely.multilinestrings(parts, indices=self.trajectory[first][order], out=lines)
        lines = np.where(shapely.get_num_geometries(lines) == 1, shapely.get_geometry(lines, 0), lines)
        strictest = self.sections.group_by("trajectory").agg(
            pl.col("norm", "dike_type").sort_by("norm", "dike_type").first()
        )
        return strictest.sort("trajectory").with_columns(
            length_m=pl.Series(shapely.length(lines)).round(3), wkt=as_wkt(lines)
        )


def as_wkt(lines: np.ndarray) -> pl.Series:
    return pl.Series(shapely.to_wkt(lines, rounding_precision=3).tolist(), dtype=pl.String)


def _reaches(sections: pl.DataFrame, turned: np.ndarray, touch_m: float) -> np.ndarray:
    outer, central, inner, offset = (sections[name].to_numpy() for name in (*WIDTHS, "offset_m"))
    known = sections["water_side"].is_not_null().to_numpy()
    # First the water side and then the land side. The middle of the crest lies `offset` metres inland of the line.
    crest = np.column_stack([central / 2 - offset, central / 2 + offset]).clip(min=touch_m)
    crest[~known] = crest[~known].max(axis=1, keepdims=True)
    reaches = np.zeros((len(sections), len(BANDS), 2))
    reaches[:, _CENTRAL] = crest
    reaches[known, _OUTER, 0] = (crest[:, 0] + outer)[known]
    reaches[known, _INNER, 1] = (crest[:, 1] + inner)[known]
    reaches[~known, _NARROW] = (crest + outer[:, None])[~known]
    reaches[~known, _WIDE] = (crest + np.maximum(outer, inner)[:, None])[~known]

    water_is_right = sections["water_side"].eq_missing("right").to_numpy() != turned
    reaches[water_is_right] = reaches[water_is_right, :, ::-1]
    reaches[:, _LINE] = touch_m
    reaches[:, _LEFT, 0] = reaches[:, _RIGHT, 1] = 2 * touch_m
    return reaches
