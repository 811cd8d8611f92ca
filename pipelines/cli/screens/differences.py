"""What changed between two releases, for people: in full for `diff`, and in brief for `refresh` and `check`."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import polars as pl

from faalkans.changes import cells
from faalkans.changes.others import Change, other_changes
from faalkans.changes.verdicts import tally, verdict_changes
from faalkans.changes.words import verdict_in_words
from faalkans.messages import Message, joined
from faalkans.messages.catalogue import ENGLISH, entry
from faalkans.messages.templates import local_number
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.screens import labels
from faalkans.tables.columns import ALL
from faalkans.tables.frequencies import CELL_DIMENSIONS, CELL_KEY
from faalkans.tables.protocol import Tables
from faalkans.tables.sentences import Phrasebook, Writer
from faalkans.warehouse.stored import StoredRelease

MOST_ROWS = 10
_MOST_IN_A_LINE = 4
_IN_A_LINE = {"change", *CELL_KEY, "old_incidents", "new_incidents", "old_frequency", "new_frequency"} - {"breakdown"}
_ONLY_COUNTED = (cells.NEW_YEAR, cells.NEW_SOURCE)


def print_changes(old: Tables, new: Tables, *, brief: bool, everything: bool = False) -> None:
    """Print what changed. The brief form counts the cells instead of listing them."""
    title = Message("screens.diff.since" if brief else "screens.diff.between", old=old.number, new=new.number)
    output.say(title, bold=True)
    limit = None if everything else MOST_ROWS
    moved = cells.cell_changes(old, new)
    left_out = _print_verdicts(old, new, limit)
    if not brief:
        output.say()
    left_out |= _print_new_years(cells.new_years(old, new), limit)
    counts = Counter(moved["change"])
    summary = [
        joined([Message("screens.rows", count=counts[kind]), _change_name(kind)])
        for kind in cells.KINDS
        if counts[kind]
    ]
    output.paragraph(Message("screens.diff.cells", counts=summary) if summary else Message("screens.diff.no_cells"))
    if not brief:
        left_out |= _print_cells(cells.rank_by_chance(moved), limit)
    left_out |= _print_others(other_changes(old, new), None if everything else _MOST_IN_A_LINE)
    if not brief and left_out:
        output.say(Message("screens.diff.add_all"))
    elif brief and isinstance(new, StoredRelease) and (left_out or summary):
        output.say(Message("screens.diff.shows_more"))


def _change_name(kind: str) -> Message:
    return Message(f"screens.cells.{kind}")


def _print_rest(total: int, shown: int) -> bool:
    """Say how many rows were left out, and return whether there are any."""
    if total > shown:
        output.say(Message("screens.and_more", count=total - shown))
    return total > shown


def _print_verdicts(old: Tables, new: Tables, limit: int | None) -> bool:
    writer = Writer()
    changes = verdict_changes(old, new, writer)
    if changes.is_empty():
        output.say(Message("screens.diff.no_verdicts"))
        return False
    kinds, now = tally(changes.to_dicts()), Counter(changes["new_verdict"].drop_nulls())
    output.say(Message("screens.diff.verdicts", kinds=labels.counts(kinds.items()), now=labels.counts(now.items())))
    phrasebook = Phrasebook(writer.table())
    rows = [
        (
            row["crossing_id"],
            _verdict(row, "old"),
            _verdict(row, "new"),
            _from_to(row["old_p"], row["new_p"]),
            row["why"] and phrasebook.message(row["why"]),
        )
        for row in changes[:limit].to_dicts()
    ]
    output.print_table(labels.headers("crossing", "was", "is", "probability", "why"), rows)
    return _print_rest(changes.height, len(rows))


def _verdict(row: dict[str, Any], side: str) -> str:
    verdict = row[f"{side}_verdict"]
    return verdict_in_words(verdict, "provisional" if row[f"{side}_provisional"] else None) if verdict else "-"


def _from_to(old: Any, new: Any) -> str:
    if old == new:
        return "" if old is None else _figure(old)
    return f"{_figure(old)} -> {_figure(new)}"


def _figure(value: Any) -> str:
    """Write a figure with its thousands marked, so that a count does not read as a year."""
    if isinstance(value, int | float) and value >= 1000:
        return output.as_text(Message("screens.rows", count=round(value)))
    return output.as_text(value) or output.as_text(Message("screens.none"))


def _print_new_years(years: pl.DataFrame, limit: int | None) -> bool:
    """Print each new year of a source, and of the materials that stand out; without a limit, of all materials."""
    stands_out = pl.col("verdict").is_in([cells.HIGHER, cells.LOWER])
    telling = years if limit is None else years.filter((pl.col("material") == ALL) | stands_out)
    shown = telling.sort(pl.col("material") != ALL, ~stands_out, maintain_order=True)[:limit]
    if not shown.is_empty():
        output.say(Message("screens.diff.new_years"), bold=True)
    for year in shown.to_dicts():
        material = None if year["material"] == ALL else labels.code("material", year["material"])
        pipes = joined([year["source"], material], ", ")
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
        output.say(Message("screens.diff.cells_title", kind=_change_name(kind)), bold=True)
        output.print_table(labels.headers("source", "years", "cell", "incidents", "frequency", "change"), rows)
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
    return joined(parts, ", ") or Message("screens.diff.all_pipes")


def _percentage(change: float | None) -> str:
    if change is None:
        return ""
    digits = f"{change:+,.0%}" if abs(change) >= 0.1 else f"{100 * change:+.2g}%"
    return local_number(digits, output.language())


def _print_others(changes: Sequence[Change], limit: int | None) -> bool:
    left_out = False
    for subject in entry("screens.subject", ENGLISH):
        own = [change for change in changes if change.subject == subject]
        parts = [_describe(change) for change in own[:limit]]
        if len(own) > len(parts):
            parts.append(Message("release.and_more", count=len(own) - len(parts)))
            left_out = True
        if parts:
            output.paragraph(Message(f"screens.subject.{subject}", changes=parts))
    return left_out


def _describe(change: Change) -> Message:
    if change.old is None:
        return Message("screens.diff.is_new", name=change.id, state=change.new)
    if change.new is None:
        return Message("screens.diff.is_gone", name=change.id, state=change.old)
    parts = [joined([change.old, change.new], " -> ")] if change.old != change.new else []
    if change.old_value != change.new_value and change.new_value is not None:
        parts.append(Message(f"screens.figure.{change.subject}", figure=_from_to(change.old_value, change.new_value)))
    return joined([change.id, joined(parts, ", ")])
