"""Merge the findings that many files of a source share, so that each is said once."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

from faalkans.core import Finding, grouped
from faalkans.messages import Message
from faalkans.reading.results import first_few

_LISTED_FILES = 3
_SIZES = ("share", "count", "incidents", "rows")
"""The parameters of a message that tell how bad it is."""


def merge(findings: Sequence[Finding]) -> list[Finding]:
    """Keep the findings in their order, and let those of one file stand for similar ones."""
    similar: dict[Hashable, list[Finding]] = {}
    for place, finding in enumerate(findings):
        # Each hold is accepted by its own key.
        key = (finding.severity, _subject(finding)) if finding.file and finding.severity != "hold" else place
        similar.setdefault(key, []).append(finding)
    return [finding for group in similar.values() for finding in _as_one(group)]


def _subject(note: Finding) -> Hashable:
    """Give what similar findings share. Counts of rows may differ: the row account has them for each file."""
    if note.severity != "note":
        return note.code, note.column, _texts_in(note.message), _codes_in(note.message)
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


def _codes_in(value: object) -> frozenset[str]:
    if isinstance(value, Message):
        return frozenset([value.code]).union(*map(_codes_in, value.parameters.values()))
    return frozenset().union(*map(_codes_in, value)) if isinstance(value, list) else frozenset()


def _as_one(findings: list[Finding]) -> list[Finding]:
    """Give the first of similar notes. Of warnings and errors in many files, give the worst, and name the next."""
    files = grouped(findings, lambda finding: finding.file)
    if findings[0].severity == "note" and len(files) > 1:
        message = Message("sources.likewise", note=findings[0].message, files=len(files) - 1)
        return [replace(findings[0], message=message)]
    if len(files) <= _LISTED_FILES:
        return findings
    worst, *others = sorted(files.values(), key=lambda own: -sum(map(_size, own)))
    names = first_few([PurePosixPath(str(own[0].file)).name for own in others], _LISTED_FILES)
    message = Message("sources.likewise_in", finding=worst[0].message, files=len(others), names=names)
    return [replace(worst[0], message=message), *worst[1:]]


def _size(finding: Finding) -> float:
    sizes = (finding.message.parameters.get(name) for name in _SIZES)
    return next((size for size in sizes if isinstance(size, int | float)), 1)
