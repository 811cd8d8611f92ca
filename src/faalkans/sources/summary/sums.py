"""Derive from a published table its totals, its whole span, and the share of incidents that a split misses."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from faalkans.core import grouped
from faalkans.core.findings import Finding, Severity
from faalkans.messages import Message
from faalkans.sources.summary.breakdowns import DiameterSets, breakdown_name, diameter_set_of
from faalkans.sources.summary.figure import Cell, Figure, Period, Split
from faalkans.tables.classes import Class
from faalkans.tables.columns import NON_EXTERNAL, UNKNOWN
from faalkans.tables.vocabulary import EXTERNAL_INTERFERENCE

_SUM_OF = "Sum of "
_WEAKEST_BASIS_FIRST = ("apportioned", "reconstructed", "observed")


def not_summable(figures: list[Figure]) -> Iterator[Finding]:
    for figure in figures:
        if figure.exposure is None and not figure.cell.of_unknown_pipes:
            yield figure.error("summary_not_summable", Message("sources.not_summable"))


def roll_ups(figures: list[Figure], sets: DiameterSets) -> Iterator[Figure]:
    """Sum the finest tables of complete files to every coarser table."""
    tables = list(grouped(figures, lambda each: (each.file, each.cell.period, each.breakdown)).values())
    for table in tables:
        if not any(_is_subtotal(table[0], other[0]) for other in tables):
            yield from _sums_of(table, sets)


def span_sums(figures: list[Figure], span: Period) -> Iterator[Figure]:
    """Sum the whole span, for each cell that has a count and an exposure in every one of its years."""
    for (breakdown, cell), years in _group_years(figures, span).items():
        if len(years) == cell.years != 1:
            yield replace(_sum(cell, years, years), breakdown=breakdown)


def gaps_in_span(cells: list[Figure], span: Period) -> Iterator[Finding]:
    """Report the cells that lack a year. The table of the whole span leaves them out, and still looks complete."""
    whole = {(each.breakdown, each.cell) for each in cells if each.cell.period == span}
    tables, totals = {breakdown for breakdown, _ in whole}, {cell for _, cell in whole}
    for (breakdown, cell), years in _group_years(cells, span).items():
        if span is None or breakdown not in tables or (breakdown, cell) in whole:
            continue
        given = {each.cell.period for each in years}
        missing = [year for year in range(span[0], span[1] + 1) if (year, year) not in given]
        labels = [getattr(cell, dimension) for dimension in cell.split]
        message = Message("sources.span_gap", cell=labels, years=missing, first=span[0], last=span[1])
        # A total makes up for a missing cause or leak size. Without one, a sum over the others is too low.
        too_low = cell != cell.pipes and not cell.non_external and cell.pipes not in totals
        severity: Severity = "hold" if too_low else "warning"
        yield Finding(severity, "summary_span_gap", message, file=years[0].file, row=years[0].row)


def _group_years(figures: list[Figure], span: Period) -> dict[tuple[str, Cell], list[Figure]]:
    """Group the single years that can be summed, by their breakdown and the cell of the span."""
    yearly = [each for each in figures if each.cell.years == 1 and each.exposure is not None]
    return grouped(yearly, lambda each: (each.breakdown, each.cell._replace(period=span)))


def with_unknown_shares(figures: list[Figure]) -> list[Figure]:
    """Give each figure the share of incidents that is missing from its breakdown, where a total shows it."""
    shared = []
    for scope in grouped(figures, lambda each: (each.cell.period, each.cell.non_external)).values():
        coarser: list[tuple[list[Figure], float]] = []
        for table in sorted(grouped(scope, lambda each: each.breakdown).values(), key=lambda t: len(t[0].cell.split)):
            placed = None
            if all(each.incidents is not None for each in table):
                placed = _placed_share(table, coarser)
                coarser.append((table, 1 if placed is None else placed))
            share = None if placed is None else max(0.0, 1 - placed)
            shared += [each if each.unknown_share is not None else replace(each, unknown_share=share) for each in table]
    return shared


def _placed_share(table: list[Figure], coarser: list[tuple[list[Figure], float]]) -> float | None:
    """Find the share of the incidents that a table has in its cells, by comparing it with the coarser tables.

    Only the rows that it details are compared. Each coarser table limits what can be missing; the tightest counts.
    """
    cell = table[0].cell
    if cell.split == (("cause",) if cell.non_external else ()):
        return 1
    placed = _count([each for each in table if UNKNOWN not in each.cell])
    shares = []
    for parent, parent_share in coarser:
        split = parent[0].cell.split
        detailed = {each.cell.summed_to(split) for each in table if UNKNOWN not in each.cell}
        totals = [each for each in parent if each.cell in detailed]
        if set(split) < set(cell.split) and len(totals) == len(detailed) and _count(totals):
            shares.append(parent_share * placed / _count(totals))
    if not shares and placed < _count(table):
        return placed / _count(table)
    return max(shares, default=None)


def _is_subtotal(figure: Figure, other: Figure) -> bool:
    """Tell whether the figure is a printed total: its file also has a finer table, to which `other` belongs."""
    scopes = {(each.file, each.cell.period, each.cell.non_external) for each in (figure, other)}
    return len(scopes) == 1 and set(figure.cell.split) < set(other.cell.split)


def _sums_of(table: list[Figure], sets: DiameterSets) -> Iterator[Figure]:
    first = table[0].cell
    own_set = diameter_set_of(table, sets)
    for split in _subsets(first.split):
        if first.non_external and "cause" not in split:
            continue
        versions = {own_set: table}
        if "diameter_class" in split:
            versions |= _in_wider_classes(table, {name: each for name, each in sets.items() if name != own_set})
        for diameter_set, rows in versions.items():
            is_given = split == first.split and diameter_set == own_set
            sums = [] if is_given else list(_sums_by(rows, split))
            if "cause" in first.split and "cause" not in split:
                sums += _sums_by(rows, split, non_external=True)
            yield from (replace(each, breakdown=breakdown_name(each.cell, diameter_set)) for each in sums)


def _subsets(split: Split) -> Iterator[Split]:
    for size in range(len(split) + 1):
        yield from combinations(split, size)


def _in_wider_classes(table: list[Figure], sets: DiameterSets) -> dict[str, list[Figure]]:
    """Relabel the table for each other set of classes into which its own classes fit whole."""
    versions = {}
    for name, classes in sets.items():
        wider = [next((wide for wide in classes if _within(each.diameter, wide)), None) for each in table]
        if all(wide or each.diameter is None for each, wide in zip(table, wider, strict=True)):
            versions[name] = [replace(each, diameter=wide) for each, wide in zip(table, wider, strict=True)]
    return versions


def _within(narrow: Class | None, wide: Class) -> bool:
    if narrow is None or narrow.rule != wide.rule:
        return False
    return wide.lower <= narrow.lower and (narrow.upper or math.inf) <= (wide.upper or math.inf)


def _sums_by(table: list[Figure], split: Split, *, non_external: bool = False) -> Iterator[Figure]:
    def target(figure: Figure) -> Cell:
        label = figure.diameter.label if figure.diameter else figure.cell.diameter_class
        return figure.cell._replace(diameter_class=label).summed_to(split)

    # Pipes that have no row for a cause had no such incidents, but their length counts.
    pipes = grouped({each.cell.pipes: each for each in table}.values(), lambda each: target(each).pipes)
    for cell, rows in grouped(table, target).items():
        total = _sum(cell, rows, pipes[cell.pipes])
        if non_external:
            count = _count([each for each in rows if each.cell.cause != EXTERNAL_INTERFERENCE])
            total = replace(total, cell=cell._replace(cause=NON_EXTERNAL), incidents=count)
        yield total


def _sum(cell: Cell, rows: list[Figure], pipes: list[Figure]) -> Figure:
    references = sorted({each.reference.removeprefix(_SUM_OF) for each in rows if each.reference})
    bases = {each.basis for each in pipes}
    return Figure(
        cell,
        rows[0].file,
        None,
        incidents=_count(rows),
        exposure=math.fsum(each.exposure or 0 for each in pipes) or None,
        mean_length_km=_mean_length(cell, pipes),
        basis=next((basis for basis in _WEAKEST_BASIS_FIRST if basis in bases), None),
        reference=_SUM_OF + "; ".join(references) if references else None,
    )


def _mean_length(cell: Cell, pipes: list[Figure]) -> float | None:
    length_years = math.fsum((each.mean_length_km or 0) * (each.cell.years or 0) for each in pipes)
    return length_years / cell.years if length_years and cell.years else None


def _count(figures: list[Figure]) -> int:
    return sum(each.incidents or 0 for each in figures)
