"""What the product has to say about its input: where, what is wrong, and what to do."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, Literal, Self

from faalkans.messages import EMPTY, Message, decode, encode, joined

Severity = Literal["error", "hold", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("error", "hold", "warning", "note")

_LONGEST_VALUE = 80


@dataclass(frozen=True)
class Finding:
    """One remark on the input.

    An `error` refuses the refresh. A `hold` stops it until a steward accepts it. A `warning` is published
    and should be looked at; a `note` only informs. Findings may name operators and quote raw values, so
    their text never enters the shareable database.
    """

    severity: Severity
    code: str
    """The kind of finding, as a stable snake_case name."""
    message: Message
    remedy: Message = EMPTY
    """By default the remedy that the catalogue has beside the message."""
    file: str | None = None
    """Relative to the workspace, with forward slashes."""
    row: int | None = None
    """As a spreadsheet or an editor numbers it."""
    column: str | None = None
    value: str | None = None
    source: str | None = None
    key: str | None = None
    """For a hold: what it is about, figures included. Once accepted, a hold with this key does not return."""

    def __post_init__(self) -> None:
        # Programs that use the library may give plain strings.
        if not self.remedy and isinstance(self.message, Message):
            object.__setattr__(self, "remedy", self.message.remedy)

    @property
    def place(self) -> Message:
        in_toml = (self.file or "").endswith(".toml")
        parts = [self.file or (self.source and Message("general.place.source", name=self.source))]
        if self.row is not None:
            parts.append(Message("general.place.line" if in_toml else "general.place.row", number=self.row))
        if self.column is not None:
            parts.append(Message("general.place.key" if in_toml else "general.place.column", name=self.column))
        if self.value is not None:
            cut = "..." if len(self.value) > _LONGEST_VALUE else ""
            parts.append(Message("general.place.value", text=self.value[:_LONGEST_VALUE] + cut))
        return joined(parts, ", ")

    @property
    def text(self) -> Message:
        """The place, the message and the remedy together."""
        return joined([joined([self.place, self.message], ": "), self.remedy])

    def __str__(self) -> str:
        return str(self.text)

    def to_json(self) -> dict[str, Any]:
        """Give the fields in English, and under `coded` the codes and parameters of the two texts."""
        return vars(self) | {"coded": {"message": encode(self.message), "remedy": encode(self.remedy)}}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        """Read a finding back. One that was stored without codes has its English only."""
        fields = dict(stored)
        coded = fields.pop("coded", {})
        for name in ("message", "remedy"):
            fields[name] = decode(coded.get(name, ""), fields[name])
        return cls(**fields)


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
    message: Message,
    remedy: Message = EMPTY,
    *,
    file: str | None = None,
    row: int | None = None,
    column: str | None = None,
    value: str | None = None,
) -> Refused:
    """Make a `Refused` with a single error, to raise."""
    return Refused(Finding("error", code, message, remedy, file, row, column, value))


def of_severity(findings: Iterable[Finding], severity: Severity) -> list[Finding]:
    return [finding for finding in findings if finding.severity == severity]


def did_you_mean(word: str, known: Iterable[str]) -> Message:
    """Ask whether the nearest known word was meant, with a space after the question; empty if none is near."""
    near = get_close_matches(word.lower(), list(known), n=1, cutoff=0.7)
    return Message("general.did_you_mean", word=near[0]) if near else EMPTY
