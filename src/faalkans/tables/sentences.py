"""Write a column of notes for a whole table at once, and keep their codes in the table `messages`."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from faalkans.messages import JOINED, Message, decode, encode, joined
from faalkans.messages.catalogue import ENGLISH, entry
from faalkans.messages.templates import placeholders
from faalkans.tables import frames
from faalkans.tables.messages import MESSAGES

_EVERY_ROW = pl.lit(value=True)


@dataclass(frozen=True)
class Sentence:
    when: pl.Expr
    """True for the rows that get it."""
    code: str | None
    """None for a text that is written already, which is then the only parameter."""
    parameters: dict[str, Any] = field(default_factory=dict)
    """Each is a fixed value, or an expression. A row for which one of those is null does not get the sentence."""


def say(when: pl.Expr, code: str, /, **parameters: object) -> Sentence:
    """Make a sentence of the catalogue. Parameters that its text does not use are left out."""
    used = placeholders(entry(code, ENGLISH))
    return Sentence(when, code, {name: value for name, value in parameters.items() if name in used})


def repeat(text: pl.Expr) -> Sentence:
    """Take over a text that an earlier step wrote. The report finds its codes in `messages`."""
    return Sentence(text.is_not_null(), None, {"text": text})


@dataclass
class Writer:
    """Writes texts in English, and remembers the codes of each distinct one."""

    _written: list[pl.DataFrame] = field(default_factory=list)

    def write(
        self, rows: pl.DataFrame, sentences: Sequence[Sentence], separator: str = " ", only: pl.Expr = _EVERY_ROW
    ) -> pl.Series:
        """Give each row the sentences that apply to it, joined; null if none does, or if `only` leaves the row out."""
        applies = rows.with_columns(_only=only).select(
            (each.when & pl.col("_only")).alias(str(n)) for n, each in enumerate(sentences)
        )
        said = [_say_where(rows, *pair) for pair in zip(sentences, applies, strict=True) if pair[1].any()]
        if not said:
            return pl.repeat(None, rows.height, dtype=pl.String, eager=True)
        # Many rows get the same sentences, so each combination is joined once.
        combinations, positions = frames.distinct_rows(pl.DataFrame({str(n): each[1] for n, each in enumerate(said)}))
        parts = [versions[chosen] for (versions, _), chosen in zip(said, combinations, strict=True)]
        text, coded = (
            pl.concat_str((pl.lit(part[name]) for part in parts), separator=between, ignore_nulls=True)
            for name, between in (("text", separator), ("coded", ","))
        )
        written = pl.select(text=text.replace("", None), coded=coded)
        # A text that only repeats another has no codes of its own: the step that wrote it keeps those.
        is_one_part = pl.any_horizontal(pl.col("coded") == part["coded"] for part in parts).fill_null(value=False)
        is_repeat = is_one_part & ~pl.col("coded").str.starts_with("{")
        start, end = f'{{"":"{JOINED}","parts":[', f'],"separator":{encode(separator)}}}'
        new = written.filter(~is_repeat).drop_nulls()
        self._written.append(new.with_columns(coded=pl.concat_str(pl.lit(start), "coded", pl.lit(end))))
        return written["text"].gather(positions)

    def keep(self, messages: Iterable[str | None]) -> None:
        """Remember messages that were made one by one."""
        self._written.append(_versions(dict.fromkeys(each for each in messages if each)))

    def table(self) -> pl.DataFrame:
        """Give the rows for the table `messages`."""
        return pl.concat([frames.empty(MESSAGES), *self._written]).unique("text", keep="first", maintain_order=True)


class Phrasebook:
    """Finds the message behind a published text, in the table `messages`."""

    def __init__(self, messages: pl.DataFrame) -> None:
        self._coded = dict(messages.select("text", "coded").rows())

    def message(self, text: str) -> Message:
        """Give the text with its codes. One that has none, as in a release of version 1.0, has its English only."""
        message = text if isinstance(text, Message) else decode(self._coded.get(text, ""), text)
        if message.code != JOINED:
            return message
        parts, separator = message.parameters["parts"], message.parameters["separator"]
        if parts == [text] and not isinstance(parts[0], Message):
            return joined(re.split(r"(?<=\.) (?=[A-Z])", text))
        return joined(map(self.message, parts), separator)


def _say_where(rows: pl.DataFrame, sentence: Sentence, applies: pl.Series) -> tuple[pl.DataFrame, pl.Series]:
    """Write each distinct version of a sentence once, and say which one each row gets."""
    varying = {name: value for name, value in sentence.parameters.items() if isinstance(value, pl.Expr)}
    if not varying:
        return _versions([_text(sentence, {})]), pl.select(pl.when(applies).then(pl.lit(0, pl.UInt32))).to_series()
    places = applies.arg_true()
    needed = {name for value in varying.values() for name in value.meta.root_names()}
    values = rows.select(*needed, _place=pl.int_range(pl.len()))[places].select("_place", **varying).drop_nulls()
    distinct, positions = frames.distinct_rows(values.drop("_place"))
    texts = [_text(sentence, row) for row in distinct.to_dicts()]
    chosen = pl.repeat(None, rows.height, dtype=pl.UInt32, eager=True).scatter(values["_place"], positions)
    return _versions(texts), chosen


def _text(sentence: Sentence, values: dict[str, Any]) -> str:
    parameters = sentence.parameters | values
    return Message(sentence.code, **parameters) if sentence.code else str(parameters["text"])


def _versions(texts: Iterable[str]) -> pl.DataFrame:
    return pl.DataFrame([(str(text), encode(text)) for text in texts], frames.schema(MESSAGES), orient="row")
