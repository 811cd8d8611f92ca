"""Report the unreadable dates for which a column of years steps in. That may be a year of filing, or a book year."""

from functools import partial

import polars as pl

from faalkans.core import Finding, InputFile
from faalkans.messages import Message
from faalkans.reading.results import ROW

_FEW = 0.01


def report(file: InputFile, frame: pl.DataFrame, problems: pl.DataFrame, headers: dict[str, str]) -> list[Finding]:
    """Warn of such dates. Hold the file if they are many, and nothing shows that the year is that of the date."""
    unread = problems.filter(column="date").select(ROW, "value")
    if "year" not in headers or unread.is_empty():
        return []
    replaced = unread.join(frame.select(ROW, "year").drop_nulls(), on=ROW, maintain_order="left")
    if replaced.is_empty():
        return []
    doubtful = replaced.filter(~pl.col("value").str.contains(pl.col("year").cast(pl.String), literal=True)).height
    agrees = (frame["date"].dt.year() == frame["year"]).drop_nulls()
    proven = len(agrees) >= doubtful and int((~agrees).sum()) <= _FEW * len(agrees)
    row, value, _ = replaced.row(0)
    message = Message("reading.date.year_steps_in", count=replaced.height, rows=frame.height, year=headers["year"])
    finding = partial(Finding, code="year_steps_in", message=message, file=file.name, row=row, value=value)
    if proven or doubtful <= _FEW * frame.height:
        return [finding("warning", column=headers["date"])]
    return [finding("hold", column=headers["date"], key=f"year_steps_in:{file.name}:{doubtful}")]
