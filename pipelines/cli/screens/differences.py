"""What changed between two releases, for people: in full for `diff`, and in brief for `refresh` and `check`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from faalkans.changes import cells
from faalkans.changes.others import Change, other_changes
from faalkans.changes.verdicts import tally, verdict_changes
from faalkans.messages import Message
from faalkans.messages.catalogue import ENGLISH, entry
from faalkans.pipelines.cli import output
from faalkans.tables.columns import ALL
from faalkans.tables.frequencies import CELL_DIMENSIONS, CELL_KEY
from faalkans.tables.protocol import Tables
from faalkans.warehouse.stored import StoredRelease

MOST_ROWS = 10
_MOST_IN_A_LINE = 4
_IN_A_LINE = {"change", *CELL_KEY, "old_incidents", "new_incidents", "old_frequency", "new_frequency"} - {"breakdown"}
_ONLY_COUNTED = (cells.NEW_YEAR, cells.NEW_SOURCE)


def print_changes(old: Tables, new: Tables, *, brief: bool, everything: bool = False) -> None:
    """Print what changed. The brief form counts the cells instead of listing them."""
    output.say(
        f"Changes since release {old.number}" if brief else f"Changes from release {old.number} to {new.number}",
        bold=True,
    )
    limit = None if everything else MOST_ROWS
    moved = cells.cell_changes(old, new)
    left_out = _print_verdicts(verdict_changes(old, new), limit)
    if not brief:
        output.say()
    left_out |= _print_new_years(cells.new_years(old, new), limit)
    counts = Counter(moved["change"])
    summary = ", ".join(f"{counts[kind]:,} {_change_name(kind)}" for kind in cells.KINDS if counts[kind])
    output.paragraph(f"Frequency cells: {summary}." if summary else "No frequency changed.")
    if not brief:
        left_out |= _print_cells(cells.rank_by_chance(moved), limit)
    left_out |= _print_others(other_changes(old, new), None if everything else _MOST_IN_A_LINE)
    if not brief and left_out:
        output.say("\nAdd --all to see everything.")
    elif brief and isinstance(new, StoredRelease) and (left_out or summary):
        output.say("'faalkans diff' shows more.")


def _change_name(kind: str) -> Message:
    return Message(f"screens.cells.{kind}")


def _print_rest(total: int, shown: int) -> bool:
    """Say how many rows were left out, and return whether there are any."""
    if total > shown:
        output.say(f"... and {total - shown:,} more.")
    return total > shown


def _print_verdicts(changes: pl.DataFrame, limit: int | None) -> bool:
    if changes.is_empty():
        output.say("No verdict changed.")
        return False
    kinds, now = tally(changes.to_dicts()), Counter(changes["new_verdict"].drop_nulls())
    output.say(f"Verdicts: {_counts(kinds)}." + (f" Among these: {_counts(now)}." if now else ""))
    rows = [
        (
            row["crossing_id"],
            _verdict(row, "old"),
            _verdict(row, "new"),
            _from_to(row["old_p"], row["new_p"]),
            row["why"],
        )
        for row in changes[:limit].to_dicts()
    ]
    output.print_table(["Crossing", "Was", "Is", "Probability a year", "Why"], rows)
    return _print_rest(changes.height, len(rows))


def _counts(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.items())


def _verdict(row: dict[str, Any], side: str) -> str:
    return f"{row[f'{side}_verdict'] or '-'}{' (provisional)' if row[f'{side}_provisional'] else ''}"


def _from_to(old: Any, new: Any) -> str:
    if old == new:
        return "" if old is None else _figure(old)
    return f"{_figure(old)} -> {_figure(new)}"


def _figure(value: Any) -> str:
    """Write a figure with its thousands marked, so that a count does not read as a year."""
    if isinstance(value, int | float) and value >= 1000:
        return f"{value:,.0f}"
    return output.as_text(value) or "none"


def _print_new_years(years: pl.DataFrame, limit: int | None) -> bool:
    """Print each new year of a source, and of the materials that stand out; without a limit, of all materials."""
    stands_out = pl.col("verdict").is_in([cells.HIGHER, cells.LOWER])
    telling = years if limit is None else years.filter((pl.col("material") == ALL) | stands_out)
    shown = telling.sort(pl.col("material") != ALL, ~stands_out, maintain_order=True)[:limit]
    if not shown.is_empty():
        output.say("Incidents in new years, against the earlier years", bold=True)
    for year in shown.to_dicts():
        pipes = year["source"] if year["material"] == ALL else f"{year['source']}, {year['material']}"
        figures = {name: year[name] for name in ("year", "incidents", "expected", "p_value")}
        output.paragraph(Message(f"screens.year.{year['verdict']}", pipes=pipes, **figures), indent="  ")
    left_out = _print_rest(telling.height, shown.height)
    if cells.LOWER in telling["verdict"]:
        output.paragraph(Message("screens.check_lower_year"), indent="  ")
    return left_out


def _print_cells(moved: pl.DataFrame, limit: int | None) -> bool:
    left_out = False
    # A class that is in two sets, such as the coarse and the fine, would give the same line twice.
    lines = moved.unique(sorted(_IN_A_LINE), keep="first", maintain_order=True)
    for (kind,), group in lines.group_by("change", maintain_order=True):
        if limit and kind in _ONLY_COUNTED:
            left_out = True
            continue
        rows = [
            (
                row["source"],
                _from_to(_period(row, "old_") or _period(row), _period(row)),
                _cell_name(row),
                _from_to(row["old_incidents"], row["new_incidents"]),
                _from_to(row["old_frequency"], row["new_frequency"]),
                _percentage(row["relative_change"]),
            )
            for row in group[:limit].to_dicts()
        ]
        output.say(f"\nCells {_change_name(kind)}", bold=True)
        output.print_table(["Source", "Years", "Cell", "Incidents", "Frequency", "Change"], rows)
        left_out |= _print_rest(group.height, len(rows))
    if not moved.is_empty():
        output.say()
    return left_out


def _period(row: dict[str, Any], prefix: str = "") -> str:
    years = dict.fromkeys(row[f"{prefix}period_{edge}"] for edge in ("start", "end"))
    return "-".join(str(year) for year in years if year is not None)


def _cell_name(row: dict[str, Any]) -> str:
    inches = row["diameter_class"].endswith("in")
    split = (name for name in CELL_DIMENSIONS if row[name] != ALL)
    parts = [Message(f"screens.dimension.{name}", value=row[name], inches=inches) for name in split]
    return ", ".join(parts) or "all pipes"


def _percentage(change: float | None) -> str:
    if change is None:
        return ""
    return f"{change:+,.0%}" if abs(change) >= 0.1 else f"{100 * change:+.2g}%"


def _print_others(changes: Sequence[Change], limit: int | None) -> bool:
    left_out = False
    for subject in entry("screens.subject", ENGLISH):
        own = [change for change in changes if change.subject == subject]
        parts = [_describe(change) for change in own[:limit]]
        if len(own) > len(parts):
            parts.append(f"and {len(own) - len(parts):,} more")
            left_out = True
        if parts:
            output.paragraph(Message(f"screens.subject.{subject}", changes=parts))
    return left_out


def _describe(change: Change) -> str:
    if change.old is None or change.new is None:
        return f"{change.id} is {'new:' if change.old is None else 'gone, was'} {change.new or change.old}"
    parts = [f"{change.old} -> {change.new}"] if change.old != change.new else []
    if change.old_value != change.new_value and change.new_value is not None:
        parts.append(Message(f"screens.figure.{change.subject}", figure=_from_to(change.old_value, change.new_value)))
    return f"{change.id} {', '.join(parts)}"
