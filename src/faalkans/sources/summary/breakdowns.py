"""Sort figures into breakdowns, within which no two rows overlap."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace

from faalkans.core import Finding, grouped
from faalkans.messages import Message
from faalkans.sources.summary.figure import Cell, Figure
from faalkans.sources.summary.files import parse_labels
from faalkans.tables.classes import Class
from faalkans.tables.columns import ALL, NON_EXTERNAL, UNKNOWN

DiameterSets = dict[str, list[Class]]
"""By their part in a breakdown's name."""

_PARTS = {"pressure_class": "pressure"}


def breakdown_name(cell: Cell, diameter_set: str) -> str:
    parts = _PARTS | {"diameter_class": diameter_set, "cause": NON_EXTERNAL if cell.non_external else "cause"}
    return "+".join(parts.get(name, name) for name in cell.split) or "total"


def diameter_set_of(figures: Iterable[Figure], sets: DiameterSets) -> str:
    """Name the first set that has all the diameter classes of these figures."""
    labels = set(_labels(figures, "diameter_class"))
    return next((name for name, classes in sets.items() if labels <= {each.label for each in classes}), "diameter")


def with_breakdowns(figures: list[Figure], sets: DiameterSets) -> list[Figure]:
    """Give each figure the name of its breakdown. All classes of a table together decide which set it uses."""
    tables = grouped(figures, lambda each: (each.file, each.breakdown, each.cell.split))
    named = []
    for table in tables.values():
        diameter_set = diameter_set_of(table, sets)
        named += [replace(each, breakdown=each.breakdown or breakdown_name(each.cell, diameter_set)) for each in table]
    return named


def with_diameters(figures: list[Figure], sets: DiameterSets) -> list[Figure]:
    """Give each figure its diameter class. Which edge a class in inch holds depends on the rest of its set."""
    placed = []
    for group in grouped(figures, _set_of_classes).values():
        labels = _labels(group, "diameter_class")
        known = {each.label: each for each in sets.get(diameter_set_of(group, sets), ())}
        if not known.keys() >= set(labels):
            known = {each.label: each for each in parse_labels("diameter_class", labels)}
        placed += [replace(each, diameter=known.get(each.cell.diameter_class)) for each in group]
    return placed


def repeats(figures: list[Figure]) -> Iterator[Finding]:
    """Report cells that are given twice. Two files may both give one, such as the total, if the numbers agree."""
    for first, *others in grouped(figures, lambda each: (each.breakdown, each.cell)).values():
        files = {first.file}
        for other in others:
            if other.file in files or _numbers(other) != _numbers(first):
                yield other.error("summary_repeated", Message("sources.same_cell", place=first.place))
            files.add(other.file)


def overlaps(figures: list[Figure]) -> Iterator[Finding]:
    for (name, _), (first, *others) in grouped(figures, lambda each: (each.breakdown, each.cell.period)).items():
        shape = breakdown_name(first.cell, "diameter")
        if odd := next((each for each in others if breakdown_name(each.cell, "diameter") != shape), None):
            yield odd.error("summary_overlap", Message("sources.other_split", place=first.place), "breakdown", name)
    for group in grouped(figures, _set_of_classes).values():
        for dimension in ("diameter_class", "pressure_class", "install_period"):
            yield from _overlapping_classes(group, dimension)


def _overlapping_classes(group: list[Figure], dimension: str) -> Iterator[Finding]:
    labels = _labels(group, dimension)
    for count, label in enumerate(labels, start=1):
        try:
            parse_labels(dimension, labels[:count])
        except ValueError as error:
            figure = next(each for each in group if getattr(each.cell, dimension) == label)
            message = Message("sources.classes_overlap", reason=error.args[0])
            yield figure.error("summary_overlap", message, dimension, label)
            return


def _set_of_classes(figure: Figure) -> Hashable:
    """Give what the figures of one set of classes share. Each material may have its own set."""
    return figure.breakdown, figure.cell.period, figure.cell.material


def _labels(figures: Iterable[Figure], dimension: str) -> list[str]:
    labels = dict.fromkeys(getattr(figure.cell, dimension) for figure in figures)
    return [label for label in labels if label not in (ALL, UNKNOWN)]


def _numbers(figure: Figure) -> tuple[float | None, ...]:
    return figure.incidents, figure.exposure, figure.printed_frequency
