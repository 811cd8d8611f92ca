"""What the product has to say about its input: where, what is wrong, and what to do."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal

Severity = Literal["error", "hold", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("error", "hold", "warning", "note")

_LONGEST_VALUE = 80


@dataclass(frozen=True)
class Finding:
    """One remark on the input.

    An `error` refuses the refresh. A `hold` stops it until a steward accepts it. A `warning` is published
    and should be looked at; a `note` only informs. Findings may name operators and quote raw cells, so
    their text never enters the shareable database.
    """

    severity: Severity
    code: str
    """The kind of finding, as a stable snake_case name."""
    message: str
    remedy: str = ""
    file: str | None = None
    """Relative to the workspace, with forward slashes."""
    row: int | None = None
    """As a spreadsheet or an editor numbers it."""
    column: str | None = None
    value: str | None = None
    source: str | None = None
    key: str | None = None
    """For a hold: what it is about, figures included. Once accepted, a hold with this key does not return."""

    @property
    def place(self) -> str:
        parts = [self.file or (f"source {self.source}" if self.source else "")]
        if self.row is not None:
            parts.append(f"{'line' if (self.file or '').endswith('.toml') else 'row'} {self.row}")
        if self.column is not None:
            parts.append(f"{'key' if (self.file or '').endswith('.toml') else 'column'} '{self.column}'")
        if self.value is not None:
            cut = "..." if len(self.value) > _LONGEST_VALUE else ""
            parts.append(f"value '{self.value[:_LONGEST_VALUE]}{cut}'")
        return ", ".join(part for part in parts if part)

    def __str__(self) -> str:
        return " ".join(part for part in (self.place and f"{self.place}:", self.message, self.remedy) if part)


class Refused(Exception):
    """The input cannot be used. Carries the findings that say why; the command line exits with 1."""

    def __init__(self, *findings: Finding) -> None:
        super().__init__(*findings)
        self.findings = findings

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings))


class Unavailable(Refused):
    """The input may be right, but something that the run needs is not there now. Trying again may help."""


def refusal(
    code: str,
    message: str,
    remedy: str,
    *,
    file: str | None = None,
    row: int | None = None,
    column: str | None = None,
    value: str | None = None,
) -> Refused:
    """A `Refused` with a single error, to raise."""
    return Refused(Finding("error", code, message, remedy, file, row, column, value))


def of_severity(findings: Iterable[Finding], severity: Severity) -> list[Finding]:
    return [finding for finding in findings if finding.severity == severity]


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A question that names the nearest known word, with a space after it; empty if none is near."""
    near = get_close_matches(word.lower(), list(known), n=1, cutoff=0.7)
    return f"Did you mean '{near[0]}'? " if near else ""
