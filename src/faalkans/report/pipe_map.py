"""The map of dikes and pipes, as a piece that any page can hold.

Give the result of `map_of` to the macro in templates/pipe_map.html, and load `style()` and, after it, `script()`.
The piece makes no request, and needs no inline script or style.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from markupsafe import Markup

from faalkans.export import locations
from faalkans.report import embedding
from faalkans.report.charts import Row
from faalkans.report.crossing_figures import describe
from faalkans.report.language import Language
from faalkans.tables.crossings import KINDS
from faalkans.tables.protocol import Tables

_STEPS_PER_METRE = 10
_SIMPLIFIED_WITHIN_M = 0.5
_DESCRIBED = ("medium", "material", "diameter_mm", "pressure_bar", "kind", "owner", "trajectory", "next_step")


@dataclass(frozen=True)
class PipeMap:
    data: Markup
    texts: dict[str, str]
    pipe_key: dict[str, str]
    """The word for each status that the legend explains. The same goes for the dikes, where one status is 'none'."""
    dike_key: dict[str, str]
    left_out: str
    """A sentence on the pipes that have no location; empty if all have one."""
    synthetic: bool


def map_of(release: Tables, language_code: str = "en", only: Collection[str] | None = None) -> PipeMap | None:
    """Give the map of all dikes, and of all pipes or `only` those ids. There is none if nothing has a location."""
    language = Language(language_code)
    chosen, dikes = locations.pipes_of(release), locations.dikes_of(release)
    if only is not None:
        chosen = chosen.filter(pl.col("crossing_id").is_in(list(only)))
    pipes = chosen.filter(locations.HAS_POINT)
    if pipes.is_empty() and dikes.is_empty():
        return None

    words = {status: language.word("status", status) for status in locations.EVERY_STATUS}
    words["none"] = language.text("map.no_pipes")
    dikes = dikes.with_columns(pl.col("status").fill_null("none"))
    data = {
        "steps_per_metre": _STEPS_PER_METRE,
        "words": words,
        "texts": language.texts["map"],
        "pipes": _pipes(pipes, language),
        "dikes": _dikes(dikes, language),
    }
    missing = chosen.height - pipes.height
    return PipeMap(
        embedding.pack(data),
        language.texts["map"],
        {status: word for status, word in words.items() if status in pipes["status"]},
        {status: word for status, word in words.items() if status in dikes["status"]},
        language.counted("map.left_out", missing) if missing else "",
        bool(pipes["synthetic"].any()),
    )


def script() -> str:
    return embedding.static("unpack.js", "map_signs.js", "map_drawing.js", "map_gestures.js", "map.js")


def style() -> str:
    return embedding.static("map.css")


def _pipes(pipes: pl.DataFrame, language: Language) -> dict[str, Any]:
    """Give the pipes by column, which compresses best. `first` is the place of the most urgent piece of a stretch."""
    place, stretch = pl.col("place"), pl.col("stretch")
    pipes = pipes.with_row_index("place").with_columns(stretch=locations.STRETCH)
    distinct = pipes.select(_DESCRIBED).unique(maintain_order=True).with_row_index("about")
    columns = pipes.join(distinct, on=_DESCRIBED, nulls_equal=True, maintain_order="left").select(
        "name",
        "status",
        "kind",
        "about",
        (pl.col("x", "y") * _STEPS_PER_METRE).round().cast(pl.Int64),
        id="crossing_id",
        first=pl.when(stretch.is_not_null()).then(place.min().over(stretch)),
    )
    return columns.to_dict(as_series=False) | {
        "lines": _lines(pipes["wkt"], columns.select("x", "y").to_numpy()),
        "abouts": [_about_pipe(pipe, language) for pipe in distinct.to_dicts()],
    }


def _about_pipe(pipe: Row, language: Language) -> list[str]:
    step = pipe["next_step"] and language.text(f"next_steps.{pipe['next_step']}.title")
    lines = [
        describe(pipe, language),
        pipe["owner"] and language.text("work.owner", name=pipe["owner"]),
        pipe["trajectory"] and language.text("work.trajectory", name=pipe["trajectory"]),
        step and language.text("crossings.next_step", step=step),
    ]
    return list(filter(None, lines))


def _dikes(dikes: pl.DataFrame, language: Language) -> list[Row]:
    lines = _lines(dikes["wkt"], np.zeros((dikes.height, 2), dtype=np.int64))
    return [
        {"name": dike["trajectory"], "status": dike["status"], "about": _about_dike(dike, language), "lines": parts}
        for dike, parts in zip(dikes.to_dicts(), lines, strict=True)
    ]


def _about_dike(dike: Row, language: Language) -> list[str]:
    lines = [language.text("map.norm", years=language.whole(1 / dike["norm"]))]
    for kind in KINDS:
        if status := dike[f"{kind}_status"]:
            count, verdict = language.whole(dike[f"{kind}_pipes"]), language.word("status", status)
            lines.append(language.text(f"map.{kind}_budget", count=count, verdict=verdict))
    return lines


def _lines(wkt: pl.Series, origins: np.ndarray) -> list[list[list[int]]]:
    """Give each row's lines as x, y, x, y, ...: whole steps from the row's origin, and then from point to point."""
    lines: list[list[list[int]]] = [[] for _ in wkt]
    if wkt.null_count() == len(wkt):
        return lines
    import shapely

    simplified = shapely.simplify(shapely.from_wkt(wkt.to_list()), _SIMPLIFIED_WITHIN_M, preserve_topology=False)
    parts, rows = shapely.get_parts(simplified, return_index=True)
    points = np.round(shapely.get_coordinates(parts) * _STEPS_PER_METRE).astype(np.int64)
    ends = np.cumsum(shapely.get_num_coordinates(parts))
    for row, part in zip(rows, np.split(points, ends), strict=False):
        lines[row].append(np.diff(part, axis=0, prepend=origins[[row]]).ravel().tolist())
    return lines
