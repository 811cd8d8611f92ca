"""Give the titles and credits of the shipped sources their Dutch. A source.toml has them in English only."""

from faalkans.messages import Message, joined, verbatim
from faalkans.messages.catalogue import ENGLISH, entry


def title_or_credit(text: str) -> Message:
    """Find the message with this English. What a user wrote or changed stays as it is."""
    name = next((name for name, english in entry("shipped", ENGLISH).items() if english == text), None)
    return Message(f"shipped.{name}") if name else verbatim(text)


def as_sentences(*texts: str | None) -> Message:
    """Join titles and credits, each with a full stop."""
    return joined(joined([title_or_credit(text), "" if text.endswith(".") else "."], "") for text in texts if text)
