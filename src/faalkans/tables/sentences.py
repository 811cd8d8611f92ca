"""Write a column of notes for a whole table at once, and keep their codes in the table `messages`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from faalkans.messages import JOINED, Message, encode
from faalkans.tables import frames
from faalkans.tables.messages import MESSAGES


@dataclass(frozen=True)
class Sentence:
    when: pl.Expr
    """True for the rows that get it."""
    code: str | None
    """None for a text that is written already, which is then the only parameter."""
    parameters: dict[str, Any] = field(default_factory=dict)
    """Each is a fixed value, or an expression. A row for which one of those is null does not get the sentence."""


def say(when: pl.Expr, code: str, /, **parameters: object) -> Sentence:
    return Sentence(when, code, parameters)


def repeat(text: pl.Expr) -> Sentence:
    """Take over a text that an earlier step wrote. The report finds its codes in `messages`."""
    return Sentence(pl.lit(value=True), None, {"text": text})


@dataclass
class Writer:
    """Writes texts in English, and remembers the codes of each distinct one."""

    _written: list[pl.DataFrame] = field(default_factory=list)

    def write(self, rows: pl.DataFrame, sentences: Sequence[Sentence], separator: str = " ") -> pl.Series:
        """Give each row the sentences that apply to it, joined; null if none does."""
        choices = [choice for sentence in sentences if (choice := _choices(rows, sentence))]
        if not choices:
            return pl.repeat(None, rows.height, dtype=pl.String, eager=True)
        # Many rows get the same sentences, so each combination is joined once.
        chosen = pl.DataFrame({str(n): version for n, (_, version) in enumerate(choices)})
        combinations, positions = frames.distinct_rows(chosen)
        parts = [versions[combinations[str(n)]] for n, (versions, _) in enumerate(choices)]
        text, coded = (
            pl.concat_str((pl.lit(part[name]) for part in parts), separator=between, ignore_nulls=True)
            for name, between in (("text", separator), ("coded", ","))
        )
        start, end = f'{{"":"{JOINED}","parts":[', f'],"separator":{encode(separator)}}}'
        written = pl.select(text=text.replace("", None), coded=pl.concat_str(pl.lit(start), coded, pl.lit(end)))
        self._written.append(written.drop_nulls())
        return written["text"].gather(positions)

    def keep(self, messages: Iterable[str | None]) -> None:
        """Remember messages that were made one by one."""
        self._written.append(_versions(dict.fromkeys(each for each in messages if each)))

    def table(self) -> pl.DataFrame:
        """Give the rows for the table `messages`."""
        return pl.concat([frames.empty(MESSAGES), *self._written]).unique("text", keep="first", maintain_order=True)


def _choices(rows: pl.DataFrame, sentence: Sentence) -> tuple[pl.DataFrame, pl.Series] | None:
    """Write each distinct version of a sentence once, and say which one each row gets. None if no row gets any."""
    varying = {name: value for name, value in sentence.parameters.items() if isinstance(value, pl.Expr)}
    places = rows.with_columns(_when=sentence.when)["_when"].arg_true()
    if places.is_empty():
        return None
    values = rows.with_columns(**varying).select(*varying, _place=pl.int_range(pl.len()))[places].drop_nulls()
    if values.is_empty():
        return None
    distinct, positions = frames.distinct_rows(values.with_columns(_place=0))
    parameters = (sentence.parameters | row for row in distinct.drop("_place").to_dicts() or [{}])
    texts = [Message(sentence.code, **each) if sentence.code else each["text"] for each in parameters]
    chosen = pl.repeat(None, rows.height, dtype=pl.UInt32, eager=True).scatter(values["_place"], positions)
    return _versions(texts), chosen


def _versions(texts: Iterable[str]) -> pl.DataFrame:
    return pl.DataFrame([(str(text), encode(text)) for text in texts], frames.schema(MESSAGES), orient="row")
