"""Choosing the cells of a source to show, and naming them."""

from collections.abc import Iterable

from faalkans.core import grouped
from faalkans.report.charts import Row
from faalkans.report.language import Language
from faalkans.tables.columns import ALL, NON_EXTERNAL
from faalkans.tables.vocabulary import CAUSES, LEAK_SIZES, MATERIALS

DIMENSIONS = MATERIAL, PRESSURE, DIAMETER, DECADE, CAUSE, LEAK_SIZE = (
    "material", "pressure_class", "diameter_class", "install_period", "cause", "leak_size",
)  # fmt: skip

_USUAL_ORDER = {MATERIAL: (ALL, *MATERIALS), CAUSE: CAUSES, LEAK_SIZE: LEAK_SIZES}
_LOWER_EDGE = {DIAMETER: "diameter_from_mm", PRESSURE: "pressure_from_bar"}
_UNITS = {DIAMETER: "mm", PRESSURE: "bar", DECADE: ""}


def split_of(cell: Row) -> tuple[str, ...]:
    return tuple(dimension for dimension in DIMENSIONS if cell[dimension] != ALL)


def breakdowns(cells: list[Row], *splits: tuple[str, ...]) -> list[list[Row]]:
    """The breakdowns of the first of these splits that the source has, each in order, the finest first."""
    for split in splits:
        found = [cell for cell in cells if set(split_of(cell)) == set(split) and cell[CAUSE] != NON_EXTERNAL]
        if found:
            groups = grouped(sorted(found, key=_place), lambda cell: cell["breakdown"]).values()
            return sorted(groups, key=lambda group: -len({cell[DIAMETER] for cell in group}))
    return []


def place_in(cell: Row, dimension: str) -> tuple[float, str]:
    """Classes go by their edges and codes in their usual order, with a source's own after them."""
    value, usual = cell[dimension], _USUAL_ORDER.get(dimension, ())
    if dimension in _LOWER_EDGE:
        return cell[_LOWER_EDGE[dimension]] or 0, value
    return usual.index(value) if value in usual else len(usual), value


def label_of(cell: Row, dimension: str, language: Language) -> str:
    if dimension in _UNITS:
        return language.class_label(cell[dimension], _UNITS[dimension])
    return language.word(dimension, cell[dimension])


def name_of(cell: Row, language: Language, *, without: str = "") -> str:
    labels = [label_of(cell, dimension, language) for dimension in split_of(cell) if dimension != without]
    return ", ".join(labels) or language.word(MATERIAL, ALL)


def is_weak(cell: Row) -> bool:
    return bool(cell["reliability"] == "low")


def is_printed(cell: Row) -> bool:
    return bool(cell["basis"] == "reported")


def marks_of(cell: Row) -> str:
    """The footnote signs that the key of the frequencies explains."""
    marks = {"*": is_printed(cell), "†": is_weak(cell), "‡": cell["incidents"] is None, "~": cell["overdispersed"]}
    return "".join(mark for mark, applies in marks.items() if applies)


def largest_unknown_share(cells: Iterable[Row]) -> float:
    return max((cell["unknown_share"] or 0.0 for cell in cells), default=0.0)


def _place(cell: Row) -> list[tuple[float, str]]:
    return [place_in(cell, dimension) for dimension in DIMENSIONS]
