"""What a parser makes of the distinct values of a column."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import polars as pl

from faalkans.messages import Message, encode


@dataclass(frozen=True)
class Parsed:
    values: pl.Series
    problems: pl.Series
    """Beside each value, the encoded message that says why it cannot be used; null if it can, or if it is empty."""


class Unreadable(Exception):
    """A value cannot be read. Its argument is the Message that says why."""


@dataclass
class Ambiguous(Exception):
    """A value has two readings and nothing in the file decides between them."""

    value: str
    message: Message
    remedy: Message


def one_by_one(texts: pl.Series, parse: Callable[[str], Any], dtype: pl.DataType) -> Parsed:
    """Parse a few distinct texts in Python. `parse` returns None for an empty cell, or raises `Unreadable`."""
    values: list[Any] = [None] * len(texts)
    problems: list[str | None] = [None] * len(texts)
    encode_once = cache(encode)
    for n, text in enumerate(texts.to_list()):
        if text is not None:
            try:
                values[n] = parse(text)
            except Unreadable as problem:
                problems[n] = encode_once(problem.args[0])
    return Parsed(pl.Series(values, dtype=dtype), pl.Series(problems, dtype=pl.String))
