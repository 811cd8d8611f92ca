"""The words that screens put for codes and column names. In English a code or a name stands for itself."""

from collections.abc import Iterable

from faalkans.messages import Message, joined
from faalkans.messages.catalogue import ENGLISH, entry


def headers(*names: str) -> list[Message]:
    return [Message(f"screens.header.{name}") for name in names]


def field(name: str) -> str:
    """Give the label of a column that is shown by its name."""
    return Message(f"screens.field.{name}") if name in entry("screens.field", ENGLISH) else name


def code(kind: str, value: str | None) -> Message | None:
    """Give the word for a coded value. `kind` is its table in words.toml."""
    return Message("screens.code", kind=kind, value=value) if value else None


def counts(counted: Iterable[tuple[str, int]]) -> Message:
    """Write counts of verdicts, or of kinds of change, such as '3 pass, 1 fail'."""
    return joined((Message(f"screens.count.{name}", count=count) for name, count in counted), ", ")
