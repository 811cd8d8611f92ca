"""Diameter and pressure classes: their labels, their edges, and which value falls in which."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from faalkans.messages import Message
from faalkans.tables.vocabulary import GAS_DISTRIBUTION, GAS_TRANSMISSION

MM_PER_INCH = 25.4

Rule = Literal["whole_mm", "lower_included", "upper_included"]
"""`whole_mm` includes both edges, of a diameter rounded to a whole mm. The others include one edge."""

_NUMBER = r"(\d+(?:\.\d+)?)"
_LABEL = re.compile(rf"(?:(<=|>=|<|>){_NUMBER}|{_NUMBER}-{_NUMBER})(in)?")

USTORE_COARSE = ("<125", "125-200", ">200")
USTORE_FINE = ("<90", "90-124", "125-200", "201-400", "401-700", ">700")
EGIG_COARSE = ("<5in", "5-17in", ">=17in")
EGIG_FINE = ("<5in", "5-11in", "11-17in", "17-23in", "23-29in", "29-35in", "35-41in", "41-47in", ">=47in")
NESTOR_PRESSURES = ("<=0.2", "0.2-1", "1-4", "4-8", ">8")


@dataclass(frozen=True)
class Class:
    label: str
    lower: float
    upper: float | None
    """None for a class with no upper edge."""
    rule: Rule

    def lies_within(self, other: "Class") -> bool:
        """Tell whether every value of this class is in the other one."""
        (start, end), (other_start, other_end) = self._comparable_edges(), other._comparable_edges()
        return other_start <= start and end <= other_end

    def _comparable_edges(self) -> tuple[tuple[float, bool], tuple[float, bool]]:
        """Give both edges, each with whether it lies just above its number, so that any two rules compare."""
        margin = 0.5 if self.rule == "whole_mm" else 0.0
        above = self.rule == "upper_included"
        start = (self.lower - margin, above) if self.lower > 0 else (0.0, False)
        return start, (math.inf, True) if self.upper is None else (self.upper + margin, above)


def default_diameter_sets(medium: str) -> dict[str, tuple[str, ...]]:
    """Give the named sets of diameter classes for a source that has none of its own."""
    if medium == GAS_TRANSMISSION:
        return {"coarse": EGIG_COARSE, "fine": EGIG_FINE}
    if medium == GAS_DISTRIBUTION:
        return {"coarse": USTORE_COARSE}
    return {"coarse": USTORE_COARSE, "fine": USTORE_FINE}


def diameter_classes(labels: list[str] | tuple[str, ...]) -> list[Class]:
    """Read one set of diameter classes, in mm and in order. Raise ValueError if one is unreadable or two overlap.

    Classes in inch include their lower edge, unless the set has a `<=` or `>` class: then their upper edge.
    """
    parts = [_parse_label(label, "core.classes.no_diameter_class") for label in labels]
    upper_edges = any(sign in ("<=", ">") for sign, _, _, inch in parts if inch)
    classes = []
    for label, (sign, lower, upper, inch) in zip(labels, parts, strict=True):
        if inch:
            if upper_edges and sign in ("<", ">="):
                raise ValueError(Message("core.classes.mixed_edges", label=label))
            rule: Rule = "upper_included" if upper_edges else "lower_included"
            classes.append(Class(label, _mm(lower), None if upper is None else _mm(upper), rule))
        else:
            top = upper - 1 if sign == "<" and upper is not None else upper
            classes.append(Class(label, lower + 1 if sign == ">" else lower, top, "whole_mm"))
    return _sort_without_overlap(classes)


def pressure_classes(labels: list[str] | tuple[str, ...]) -> list[Class]:
    """Read one set of pressure classes, in bar and in order. Each includes its upper edge."""
    classes = []
    for label in labels:
        sign, lower, upper, inch = _parse_label(label, "core.classes.no_pressure_class")
        if inch or sign in ("<", ">="):
            raise ValueError(Message("core.classes.pressure_edge", label=label))
        classes.append(Class(label, lower, upper, "upper_included"))
    return _sort_without_overlap(classes)


def in_class_sql(value: str, lower: str, upper: str, rule: str = "'upper_included'") -> str:
    """Write the SQL condition that the value is in the class with these edges. Each argument is an SQL expression.

    The value is rounded first, so that 5 inch, converted, lands on the edge and not a hair beside it.
    """
    return f"""(case {rule}
        when 'whole_mm' then round({value}) >= {lower} and ({upper} is null or round({value}) <= {upper})
        when 'lower_included' then round({value}, 6) >= {lower} and ({upper} is null or round({value}, 6) < {upper})
        else (round({value}, 6) > {lower} or ({lower} = 0 and {value} = 0))
            and ({upper} is null or round({value}, 6) <= {upper})
    end)"""


def _mm(inch: float) -> float:
    return round(inch * MM_PER_INCH, 6)


def _parse_label(label: str, if_unreadable: str) -> tuple[str, float, float | None, bool]:
    match = _LABEL.fullmatch(label)
    if not match:
        raise ValueError(Message(if_unreadable, label=label))
    sign, edge, lower, upper, inch = match.groups()
    if sign is None:
        if float(lower) > float(upper):
            raise ValueError(Message("core.classes.backwards", label=label))
        return "", float(lower), float(upper), bool(inch)
    return (sign, 0.0, float(edge), bool(inch)) if "<" in sign else (sign, float(edge), None, bool(inch))


def _sort_without_overlap(classes: list[Class]) -> list[Class]:
    ordered = sorted(classes, key=lambda each: each.lower)
    for first, second in pairwise(ordered):
        shared_edge = first.upper == second.lower and "whole_mm" in (first.rule, second.rule)
        if first.upper is None or first.upper > second.lower or shared_edge:
            raise ValueError(Message("core.classes.overlap", first=first.label, second=second.label))
    return ordered
