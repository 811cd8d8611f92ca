"""The sheet that an exported workbook opens on: every pipe with its verdict, in the order in which to take them up."""

from collections import Counter
from functools import cache
from typing import Any

import polars as pl

from faalkans.export.book import Book, set_widths
from faalkans.export.contents import Export
from faalkans.messages import Message, joined
from faalkans.tables.assessments import FAIL, INCOMPLETE, NOT_APPLICABLE, PASS
from faalkans.tables.crossings import PARALLEL
from faalkans.tables.messages import MESSAGES
from faalkans.tables.sentences import Phrasebook
from faalkans.warehouse.stored import StoredRelease

Row = dict[str, Any]

_PROVISIONAL = "provisional"
_STATUSES = (FAIL, INCOMPLETE, _PROVISIONAL, PASS, NOT_APPLICABLE)
_COLUMNS = {
    "verdict": (13, "bold"),
    "priority": (9, "centred"),
    "id": (27, "text"),
    "pipe": (24, ""),
    "trajectory": (12, "text"),
    "owner": (14, ""),
    "reason": (48, ""),
    "next_step": (28, "indented"),
}
"""The width and the style of each column."""
_WIDTHS = [width for width, _ in _COLUMNS.values()]


def pipes_by_priority(release: StoredRelease) -> pl.DataFrame:
    """Give every pipe with its `status`: those with a priority first, then the provisional passes, then the rest."""
    inputs = release.table("crossings").select("crossing_id", "material", "diameter_mm", "owner", "origin")
    is_provisional = (pl.col("verdict") == PASS) & pl.col("provisional")
    status = pl.when(is_provisional).then(pl.lit(_PROVISIONAL)).otherwise("verdict")
    pipes = release.table("assessments").join(inputs, on="crossing_id").with_columns(status=status)
    return pipes.sort("priority", pl.col("status").cast(pl.Enum(_STATUSES)), "crossing_id", nulls_last=True)


def describe(pipe: Row) -> Message:
    """Say in a few words what kind of pipe it is."""
    return _describe(pipe["medium"], pipe["material"], pipe["diameter_mm"], pipe["kind"] == PARALLEL)


def verdict_of(pipe: Row) -> Message:
    return Message("export.work_list.verdict", status=pipe["status"])


def next_step_of(pipe: Row) -> Message | None:
    return Message(f"screens.next_step.{pipe['next_step']}") if pipe["next_step"] else None


def fill_work_list(book: Book, sheet: Any, export: Export, pipes: pl.DataFrame) -> None:
    set_widths(sheet, _WIDTHS)
    counts = Counter(pipes["status"])
    tally = [Message("export.work_list.count", status=each, count=counts[each]) for each in _STATUSES if counts[each]]
    title = Message(
        "export.work_list.title", release=export.release.number, day=export.release.manifest.published_at[:10]
    )
    book.write(sheet, 0, 0, title, "title")
    sheet.set_row(0, 24)
    book.write_across(sheet, 1, joined(tally) or Message("screens.verdicts.none"), _WIDTHS, "bold")
    warnings = joined([export.warning, export.examples_notice])
    advice = Message("export.work_list.advice", stand_in=bool(pipes["stand_in"].any()))
    book.write_across(sheet, 2, joined([warnings, advice]), _WIDTHS, "warning" if export.warning else "")

    header_row = 3
    headers = [Message(f"export.work_list.column.{name}") for name in _COLUMNS]
    book.write_wrapped(sheet, header_row, headers, _WIDTHS, ["header"] * len(headers))
    sheet.freeze_panes(header_row + 1, 0)
    sheet.repeat_rows(header_row)
    sheet.autofilter(header_row, 0, header_row + pipes.height, len(headers) - 1)
    stored_message = cache(Phrasebook(export.release.table(MESSAGES.name)).message)
    for row, pipe in enumerate(pipes.iter_rows(named=True), header_row + 1):
        # Only the note says what to mend or to confirm. A release of version 1.0 has nothing else.
        needs_note = pipe["next_step"] in ("mend", "confirm") or not pipe["reason"]
        reasons = filter(None, [pipe["reason"], pipe["note"] if needs_note else None])
        values = (
            verdict_of(pipe),
            pipe["priority"],
            pipe["crossing_id"],
            joined([pipe["name"], joined([describe(pipe), "*" if pipe["stand_in"] else None])], "\n"),
            pipe["trajectory"],
            pipe["owner"],
            joined(map(stored_message, reasons)),
            next_step_of(pipe),
        )
        styles = [f"ruled {style}" for _, style in _COLUMNS.values()]
        styles[0] += f" {pipe['status']}"
        book.write_wrapped(sheet, row, values, _WIDTHS, styles)


@cache
def _describe(medium: str | None, material: str | None, diameter: float | None, parallel: bool) -> Message:
    parts = [
        medium and Message("export.pipe.medium", medium=medium),
        material and Message("export.pipe.material", material=material),
        Message("export.pipe.diameter", diameter=diameter) if diameter else None,
        Message("export.pipe.parallel") if parallel else None,
    ]
    return joined(parts, ", ")
