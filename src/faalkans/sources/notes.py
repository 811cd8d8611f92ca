"""Merge the notes that many files of a source share, so that each is said once."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from faalkans.core import Finding
from faalkans.messages import Message


def merge(findings: Sequence[Finding]) -> list[Finding]:
    """Keep the findings in their order, and let the first of similar notes stand for all of them."""
    similar: dict[Hashable, list[Finding]] = {}
    for place, finding in enumerate(findings):
        key = _subject(finding) if finding.severity == "note" and finding.file else place
        similar.setdefault(key, []).append(finding)
    return [finding for group in similar.values() for finding in _as_one(group)]


def _subject(note: Finding) -> Hashable:
    """Give what similar notes share. Counts of skipped rows may differ: the row account has them for each file."""
    if note.code in ("title_rows", "totals_row"):
        return note.code
    if note.code == "filtered":
        # A file in which a filter leaves out other values keeps its own note: that may be a second spelling.
        return note.message.code, note.column, _texts_in(note.message)
    return note.code, note.column, note.remedy, note.message


def _texts_in(value: object) -> frozenset[str]:
    """Collect the parameters of a message that are text, also from the messages within it."""
    if isinstance(value, Message | list):
        return frozenset().union(*map(_texts_in, value.parameters.values() if isinstance(value, Message) else value))
    return frozenset([value] if isinstance(value, str) else [])


def _as_one(notes: list[Finding]) -> list[Finding]:
    others = len({note.file for note in notes}) - 1
    if not others:
        return notes
    return [replace(notes[0], message=Message("sources.likewise", note=notes[0].message, files=others))]
