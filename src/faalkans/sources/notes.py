"""Notes that many files of a source share, said once."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

from faalkans.core.findings import Finding
from faalkans.core.text import counted

_ROUTINE = ("title_rows", "totals_row", "filtered")
"""Notes that are alike whatever their counts. The row account has what each file lost."""
_QUOTED = re.compile(r"'[^']*'")


def merged(findings: Sequence[Finding]) -> list[Finding]:
    """The findings in their order, with the first of like notes standing for all of them."""
    alike: dict[Hashable, list[Finding]] = {}
    for place, finding in enumerate(findings):
        key = _likeness(finding) if finding.severity == "note" and finding.file else place
        alike.setdefault(key, []).append(finding)
    return [finding for group in alike.values() for finding in _as_one(group)]


def _likeness(note: Finding) -> Hashable:
    """A file in which a filter leaves out other values keeps its own note: that may be a second spelling."""
    said = frozenset(_QUOTED.findall(note.message)) if note.code in _ROUTINE else note.message
    return note.code, note.column, note.remedy, said


def _as_one(notes: list[Finding]) -> list[Finding]:
    others = len({note.file for note in notes}) - 1
    if not others:
        return notes
    return [replace(notes[0], message=f"{notes[0].message} Likewise in {counted(others, 'more file')}.")]
