"""What an explanation is made of. The terminal and the dossier each have a way to show these parts."""

from dataclasses import dataclass, field
from typing import Any

from faalkans.messages import Message

Row = dict[str, Any]
Value = Message | str | float | int | None


@dataclass(frozen=True)
class Part:
    detail: bool = field(default=False, kw_only=True)
    """The short form of `explain` leaves it out."""


@dataclass(frozen=True)
class Text(Part):
    text: Message


@dataclass(frozen=True)
class Formula(Part):
    text: Message
    detail: bool = field(default=True, kw_only=True)


@dataclass(frozen=True)
class Items(Part):
    title: Message
    items: list[Message]


@dataclass(frozen=True)
class StepResult(Part):
    number: int
    verdict: str
    text: Message

    @property
    def title(self) -> Message:
        return Message("explanation.step", number=self.number)

    @property
    def outcome(self) -> Message:
        return Message(f"explanation.verdict.{self.verdict}")


@dataclass(frozen=True)
class Grid(Part):
    headers: list[Message]
    rows: list[list[Value]]


@dataclass(frozen=True)
class Measure(Part):
    text: Message
    changes: dict[str, Any]
    """The values to give to the register's columns."""


@dataclass(frozen=True)
class Section:
    name: str
    parts: list[Part]

    @property
    def title(self) -> Message:
        return Message(f"explanation.section.{self.name}")


def headers(*names: str) -> list[Message]:
    return [Message(f"explanation.header.{name}") for name in names]


def word(kind: str, code: str) -> Message:
    return Message("explanation.word", kind=kind, code=code)
