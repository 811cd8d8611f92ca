"""Say what to mend in a row of the register. The column `problem` has one such sentence to a line."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import polars as pl

from faalkans.messages import EMPTY, Message, decode, joined
from faalkans.tables.sentences import Sentence, say

_LONGEST_VALUE = 40


def mend(column: str, row: int | str, value: str | None, reason: Message) -> Message:
    if value is None:
        return Message("notes.mend.empty", column=column, row=row, reason=reason)
    shown = re.sub(r"\s+", " ", value)[:_LONGEST_VALUE]
    return Message("notes.mend.value", column=column, row=row, value=shown, reason=reason)


def reason(problem: Mapping[str, Any]) -> Message:
    """Give what is wrong with a cell and what to do, from a row of the reader's problems."""
    return _decoded(problem["coded_problem"], problem["coded_remedy"])


@lru_cache(maxsize=256)
def _decoded(coded_problem: str, coded_remedy: str) -> Message:
    return joined([decode(coded_problem), decode(coded_remedy)])


def mend_where(wrong: pl.Expr, column: str, reason: Message, shown_as: str | None = None) -> Sentence:
    """Say the same for every row of a table in which this column is wrong."""
    shown = pl.col(column).cast(pl.String).str.replace_all(r"\s+", " ").str.slice(0, _LONGEST_VALUE)
    row = pl.col("row").cast(pl.String).fill_null("?")
    return say(wrong, "notes.mend.value", column=shown_as or column, row=row, value=shown, reason=reason)


def without(problem: str | None, columns: list[str]) -> str | None:
    """Leave out the lines about these columns. It goes by their English, which is all that older releases have."""
    starts = tuple(mend(column, "?", None, EMPTY).partition("?")[0] for column in columns)
    return "\n".join(line for line in (problem or "").split("\n") if not line.startswith(starts)) or None
