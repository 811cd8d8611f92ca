"""Bring lines into the working coordinate system, and refuse those that cannot lie where their file says."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
import pyproj
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from faalkans.core import SETTINGS_FILE, Finding, InputFile, refusal
from faalkans.messages import Message

RD_NEW = "EPSG:28992"
NEAR_M = 10_000
_CODE = re.compile(r"(?i)\s*(?:([a-z]+):)?(\d{1,6}|CRS84)\s*")
_MARGIN_DEGREES = 0.5
_MOST_DISTORTION = 0.01
_WGS_84 = "EPSG:4326"


def by_code(text: str) -> CRS | None:
    """Look up a code such as EPSG:28992. Nothing else is taken: a definition could name a file or a web address."""
    if not (code := _CODE.fullmatch(text)):
        return None
    try:
        crs = CRS.from_authority((code[1] or "EPSG").upper(), code[2]).to_2d()
    except CRSError:
        return None
    return crs if crs.is_projected or crs.is_geographic else None


def _stated(text: str | None) -> CRS | None:
    """Find the registered system that a file's definition stands for."""
    if not text or _CODE.fullmatch(text):
        return by_code(text or "")
    try:
        crs = CRS.from_wkt(text)
        code = ((crs.source_crs or crs) if crs.is_bound else crs).to_authority()
    except CRSError:
        return None
    return by_code(":".join(code)) if code else None


@dataclass(frozen=True)
class System:
    """The system in which lengths are measured."""

    crs: CRS
    code: str

    @classmethod
    def named(cls, code: str) -> Self:
        pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
        crs = by_code(code)
        if crs is None or not crs.is_projected or crs.axis_info[0].unit_conversion_factor != 1:
            raise refusal("crs", Message("maps.crs.not_metric"), file=SETTINGS_FILE, column="maps.crs", value=code)
        return cls(crs, code)

    def take(
        self, file: InputFile, lines: np.ndarray, stated: str | None, given: str | None, section: str
    ) -> tuple[np.ndarray, list[Finding]]:
        """Transform a file's lines. `stated` is the system that the file states, and `given` that of source.toml."""
        if not len(lines):
            return lines, []
        bounds = shapely.total_bounds(lines)
        source, findings = _source_system(file, bounds, stated, given, section)
        try:
            transformer = _transformer(source, self.crs, rough=False)
        except ProjError:
            message = Message("maps.crs.no_transformation", source=source.name, target=self.crs.name)
            raise refusal("crs", message, file=file.name) from None
        if not _in_area(bounds, source, self.crs) and _in_area(bounds[[1, 0, 3, 2]], source, self.crs):
            raise refusal("swapped_axes", Message("maps.crs.swapped", x=bounds[0], y=bounds[1]), file=file.name)
        if source.equals(self.crs):
            return lines, findings
        moved = shapely.transform(lines, transformer.transform, interleaved=False)
        if not np.isfinite(shapely.get_coordinates(moved)).all():
            raise refusal("crs", Message("maps.crs.outside", source=source.name, section=section), file=file.name)
        return moved, findings

    def covers(self, lines: np.ndarray) -> bool:
        """Tell whether any of these lines may lie in the area that the system is meant for."""
        return _in_area(shapely.total_bounds(lines), self.crs, self.crs)

    def refuse_distortion(self, dikes: np.ndarray) -> None:
        """Refuse a system whose metres are no metres at the dikes, such as Web Mercator."""
        projection = pyproj.Proj(self.crs)
        x, y = shapely.get_coordinates(dikes[len(dikes) // 2])[0]
        factors = projection.get_factors(*projection(x, y, inverse=True))
        scale = max(factors.meridional_scale, factors.parallel_scale, key=lambda each: abs(each - 1))
        if not abs(scale - 1) <= _MOST_DISTORTION:
            message = Message("maps.crs.distorts", scale=scale)
            raise refusal("crs", message, file=SETTINGS_FILE, column="maps.crs", value=self.code)


def are_near(pipes: np.ndarray, dikes: shapely.STRtree) -> bool:
    """Tell whether any dike comes near the rectangle around these pipes."""
    around = shapely.box(*(shapely.total_bounds(pipes) + np.array([-1, -1, 1, 1]) * NEAR_M))
    return bool(len(dikes.query(around)))


def _source_system(
    file: InputFile, bounds: np.ndarray, stated: str | None, given: str | None, section: str
) -> tuple[CRS, list[Finding]]:
    of_file, named = _stated(stated), by_code(given or "")
    if given is not None and named is None:
        raise refusal("crs", Message("maps.crs.unknown_code", code=given, section=section), file=file.name)
    may_be_degrees = bool(np.abs(bounds).max() <= 180)
    # One line in source.toml may be meant for the GeoJSON files in metres, and must leave those in degrees alone.
    in_degrees = of_file is not None and of_file.is_geographic and may_be_degrees
    source = of_file if named is None or (in_degrees and named.is_projected) else named
    if source is None:
        raise refusal("no_crs", Message("maps.crs.absent", section=section), file=file.name)
    if source.is_geographic and not may_be_degrees:
        message = Message("maps.crs.no_degrees", x=bounds[2], y=bounds[3], section=section)
        raise refusal("crs", message, file=file.name)
    if of_file is None or of_file.equals(source) or (of_file.is_geographic and not may_be_degrees):
        return source, []
    message = Message("maps.crs.overruled", stated=of_file.name, given=source.name)
    return source, [Finding("warning", "crs_overruled", message, file=file.name)]


@lru_cache(maxsize=32)
def _transformer(source: CRS | str, target: CRS, *, rough: bool) -> Transformer:
    """Look up a transformation once, since that takes longer than most files take to transform."""
    return Transformer.from_crs(source, target, always_xy=True, allow_ballpark=rough)


def _in_area(bounds: np.ndarray, source: CRS, working: CRS) -> bool:
    """Tell whether a rectangle in the source system touches the area of use of the working system."""
    if (area := working.area_of_use) is None:
        return True
    widened = np.array(area.bounds) + np.array([-1, -1, 1, 1]) * _MARGIN_DEGREES
    limits = np.array([180, 89, 180, 89])
    box = _transformer(_WGS_84, source, rough=True).transform_bounds(*widened.clip(-limits, limits))
    return bool(bounds[0] <= box[2] and box[0] <= bounds[2] and bounds[1] <= box[3] and box[1] <= bounds[3])
