"""Open the layers of a map file, and take the lines out of their features."""

import numpy as np
import pyarrow as pa
import shapely

from faalkans.core import InputFile, refusal
from faalkans.messages import Message
from faalkans.reading.cell_text import quoted
from faalkans.reading.formats import archives, detection, layer_copies, layers
from faalkans.reading.formats.layers import Layer
from faalkans.reading.recipe import Recipe

_LINE, _FIRST_COLLECTION, _LAST_STRAIGHT = 1, 4, 7
"""Numbers of shapely's geometry types."""
_FARTHEST = 1e9


def open_layers(file: InputFile, recipe: Recipe, section: str) -> list[Layer]:
    """Open the layers that the recipe names, or else the only one that may have lines."""
    detection.refuse_large(file)
    if archives.is_zipped(file):
        members = list(filter(detection.is_map, detection.unpacked(file, recipe)))
        if len(members) > 1 and not recipe.members:
            names = [quoted(each.basename) for each in members]
            raise refusal("layer", Message("maps.layer.members", names=names, section=section), file=file.name)
        if members:
            return [layer for member in members for layer in open_layers(member, recipe, section)]
    if (format_ := layer_copies.format_of(file)) is None:
        raise refusal("unreadable_file", Message("maps.layer.no_map"), file=file.name)
    found = layers.open_layers(file, format_, recipe, geometry=True)
    if recipe.layer or len(found) == 1:
        return found
    with_lines = [each for each in found if any(kind in (each.geometry_type or "") for kind in ("Line", "Unknown"))]
    if len(with_lines) != 1:
        names = [quoted(each.name or "") for each in with_lines or found]
        raise refusal("layer", Message("maps.layer.choose", names=names, section=section), file=file.name)
    return with_lines


def geometries(layer: Layer, wkb: pa.ChunkedArray) -> np.ndarray:
    """Make the geometry of each feature; None where it has none that can be read."""
    try:
        parts = [shapely.from_wkb(chunk.to_numpy(zero_copy_only=False), on_invalid="ignore") for chunk in wkb.chunks]
        shapes: np.ndarray = np.concatenate([np.empty(0, object), *parts])
        if shapely.is_missing(shapes).sum() == wkb.null_count and (shapely.get_type_id(shapes) < _LAST_STRAIGHT).all():
            return shapes
    except NotImplementedError:  # arcs
        pass
    shapes = shapely.from_wkb(layer.straightened(), on_invalid="ignore")
    if len(shapes) != len(wkb):
        raise layer_copies.damaged(layer.file)
    return shapes


def single_lines(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split geometries into 2D lines that have a length. Also give the place of the geometry that each comes from."""
    place = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) >= _FIRST_COLLECTION).any():
        shapes, whole = shapely.get_parts(shapes, return_index=True)
        place = place[whole]
    with np.errstate(invalid="ignore", over="ignore"):
        length = shapely.length(shapes)
    usable = (shapely.get_type_id(shapes) == _LINE) & (length > 0) & (length < _FARTHEST)
    lines = shapes[usable]
    if shapely.has_z(lines).any() or shapely.has_m(lines).any():
        lines = shapely.force_2d(lines)
    return lines, place[usable]
