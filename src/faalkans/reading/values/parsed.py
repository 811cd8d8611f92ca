"""What a parser makes of the distinct values of a column."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import polars as pl


@dataclass(frozen=True)
class Parsed:
    values: pl.Series
    problems: pl.Series
    """Beside each value, why it cannot be used; null if it can, or if it is empty."""


class Unreadable(Exception):
    """A value cannot be read. Its text says why."""


class Ambiguous(Exception):
    """A value has two readings and nothing in the file decides between them."""

    def __init__(self, value: str, message: str, remedy: str) -> None:
        super().__init__(value, message, remedy)
        self.value, self.message, self.remedy = value, message, remedy


def one_by_one(texts: pl.Series, parse: Callable[[str], Any], dtype: pl.DataType) -> Parsed:
    """For columns with few distinct values. `parse` returns None for an empty cell, or raises `Unreadable`."""
    values: list[Any] = [None] * len(texts)
    problems: list[str | None] = [None] * len(texts)
    for n, text in enumerate(texts.to_list()):
        if text is not None:
            try:
                values[n] = parse(text)
            except Unreadable as problem:
                problems[n] = str(problem)
    return Parsed(pl.Series(values, dtype=dtype), pl.Series(problems, dtype=pl.String))
