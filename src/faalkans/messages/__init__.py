"""Every finding, note and condition, in English and Dutch.

Code says `Message("reading.empty_cell", row=7)`. The sentence stands under `empty_cell` in en/reading.toml and in
nl/reading.toml. docs/development/messages.md explains how to write one.
"""

import json
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any, Self

from faalkans.messages.catalogue import ENGLISH, entry, word
from faalkans.messages.templates import figure, fill_in, local_number

JOINED = "general.joined"


class Message(str):
    """A code with parameters. As a string it is its English text, which is what tables, logs and scripts get.

    String operations give plain English. To combine messages, pass one as a parameter of another, or use `joined`.
    """

    code: str
    parameters: dict[str, Any]

    def __new__(cls, code: str, /, **parameters: object) -> Self:
        stored = {name: _storable(value) for name, value in parameters.items()}
        message = super().__new__(cls, _render(code, stored, ENGLISH))
        message.code, message.parameters = code, stored
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return decode, (encode(self), str(self))

    def in_language(self, language: str) -> str:
        return str(self) if language == ENGLISH else _render(self.code, self.parameters, language)

    @property
    def sentences(self) -> list[str]:
        """The parts of a message that is joined by spaces; else the message alone."""
        if self.code != JOINED or self.parameters["separator"] != " ":
            return [self]
        return [each for part in self.parameters["parts"] for each in getattr(part, "sentences", [part])]

    @property
    def remedy(self) -> "Message":
        """The `remedy` that the catalogue has beside this message's `text`; empty if it has none."""
        has_remedy = isinstance(entry(self.code, ENGLISH), dict)
        return Message(f"{self.code}.remedy", **self.parameters) if has_remedy else EMPTY


def joined(parts: Iterable[str | None], separator: str = " ") -> Message:
    """Join the parts that are not empty into one message. The separator may be a message too."""
    return Message(JOINED, parts=[part for part in parts if part], separator=separator)


def verbatim(text: str) -> Message:
    """Wrap a text that has no translation: what a user, a library or an older release wrote."""
    return joined([text])


def between(least: float, most: float | None) -> Message:
    """Write a range of probabilities, which may be one figure, or have no known upper end."""
    if most is None:
        return Message("general.at_least", least=least)
    return Message("general.figure" if figure(least) == figure(most) else "general.between", least=least, most=most)


def write_value(value: object, language: str) -> str:
    """Write any value for a person: a message in this language, a number in its notation, other text as it is."""
    if value is None:
        return ""
    if isinstance(value, Message):
        return value.in_language(language)
    if isinstance(value, bool):
        return word("flag", "yes" if value else "no", language)
    if isinstance(value, float):
        return local_number(figure(value), language)
    return str(value)


def encode(text: str) -> str:
    """Give a message as JSON, to store. A plain string stays a JSON string."""
    return json.dumps(_to_json(text), ensure_ascii=False, separators=(",", ":"))


def decode(encoded: str, english: str | None = None) -> Message:
    """Read a message back. Fall back on its stored English if today's catalogue would say something else."""
    try:
        message = json.loads(encoded, object_hook=_from_json)
    except (KeyError, TypeError, ValueError):
        if english is None:
            raise
        return verbatim(english)
    if english is not None and message != english:
        return verbatim(english)
    return message if isinstance(message, Message) else verbatim(message)


def _render(code: str, parameters: dict[str, Any], language: str) -> str:
    found = entry(code, language)
    return fill_in(found["text"] if isinstance(found, dict) else found, parameters, language)


def _storable(value: object) -> Any:
    if value is None or isinstance(value, str | bool | int | float):
        return value
    if isinstance(value, Real):  # numpy's numbers
        return int(value) if isinstance(value, Integral) else float(value)
    return [_storable(each) for each in value] if isinstance(value, Iterable) else str(value)


def _to_json(value: Any) -> Any:
    if isinstance(value, Message):
        return {"": value.code, **{name: _to_json(each) for name, each in value.parameters.items()}}
    return [_to_json(each) for each in value] if isinstance(value, list) else value


def _from_json(content: dict[str, Any]) -> Message:
    return Message(content.pop(""), **content)


EMPTY = joined([])
