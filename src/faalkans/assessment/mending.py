"""The notes that say what to mend in a row, one to a line."""

import polars as pl

from faalkans.assessment.expressions import worded
from faalkans.messages import verdict_wording as words

_LONGEST_VALUE = 40


def mend(column: pl.Expr, value: pl.Expr, reason: pl.Expr) -> pl.Expr:
    """One note, for a frame that has `row`."""
    fields = {"column": column, "row": pl.col("row").cast(pl.String).fill_null("?"), "reason": _one_line(reason)}
    shown = _one_line(value.cast(pl.String)).str.slice(0, _LONGEST_VALUE)
    return pl.coalesce(worded(words.MEND, value=shown, **fields), worded(words.MEND_EMPTY, **fields))


def without(problem: str | None, columns: list[str]) -> str | None:
    """The notes that remain when these columns of the register have been mended."""
    starts = tuple(words.MEND.partition("{row}")[0].format(column=column) for column in columns)
    return "\n".join(line for line in (problem or "").split("\n") if not line.startswith(starts)) or None


def _one_line(text: pl.Expr) -> pl.Expr:
    return text.str.replace_all(r"\s+", " ")
