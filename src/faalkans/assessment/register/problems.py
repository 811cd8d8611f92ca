"""Say what to mend in a row of the register. The column `problem` has one such sentence to a line."""

import re

import polars as pl

from faalkans.messages import EMPTY, Message
from faalkans.tables.sentences import Sentence, say

_LONGEST_VALUE = 40


def mend(column: str, row: int | str, value: str | None, reason: Message) -> Message:
    if value is None:
        return Message("notes.mend.empty", column=column, row=row, reason=reason)
    shown = re.sub(r"\s+", " ", value)[:_LONGEST_VALUE]
    return Message("notes.mend.value", column=column, row=row, value=shown, reason=reason)


def mend_where(wrong: pl.Expr, column: str, reason: Message, shown_as: str | None = None) -> Sentence:
    """Say the same for every row of a table in which this column is wrong."""
    shown = pl.col(column).cast(pl.String).str.replace_all(r"\s+", " ").str.slice(0, _LONGEST_VALUE)
    row = pl.col("row").cast(pl.String).fill_null("?")
    return say(wrong, "notes.mend.value", column=shown_as or column, row=row, value=shown, reason=reason)


def without(problem: str | None, columns: list[str]) -> str | None:
    """Leave out the lines about these columns. It goes by their English, which is all that older releases have."""
    starts = tuple(mend(column, "?", None, EMPTY).partition("?")[0] for column in columns)
    return "\n".join(line for line in (problem or "").split("\n") if not line.startswith(starts)) or None
