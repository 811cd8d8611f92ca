"""The tables that the reader returns, and the problems of their cells."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import polars as pl

from faalkans.core import InputFile, Refused
from faalkans.core.findings import Finding, Severity
from faalkans.messages import Message, decode, encode, joined

ROW = "row"
PLACEHOLDER = Message("reading.cell.placeholder")
_PROBLEM_TEXTS = ("column", "value", "problem", "remedy", "coded_problem", "coded_remedy")
PROBLEMS = pl.Schema({ROW: pl.Int64()} | dict.fromkeys(_PROBLEM_TEXTS, pl.String()))


def problem_columns(problem: Message, remedy: Message) -> dict[str, pl.Expr]:
    """Give the last four columns of `PROBLEMS`: both messages in English, and encoded."""
    english = {"problem": str(problem), "remedy": str(remedy)}
    coded = {"coded_problem": encode(problem), "coded_remedy": encode(remedy)}
    return {name: pl.lit(text) for name, text in (english | coded).items()}


def first_few(items: Sequence[object], limit: int = 10) -> list[object]:
    """Shorten a list for a message, with dots for what is left out."""
    return [*items[:limit], "..."] if len(items) > limit else list(items)


@dataclass(frozen=True)
class Parts:
    """The sheets, layers or zipped files that make one table. Each numbers its rows from a multiple of `step`."""

    names: tuple[str, ...] = ()
    step: int = 1

    def locate(self, finding: Finding) -> Finding:
        """Give a finding the part that it is about, and the row's number in that part."""
        if not self.names or finding.row is None:
            return finding
        place, row = divmod(finding.row, self.step)
        return in_part(replace(finding, row=row), self.names[place])


@contextmanager
def naming_part(name: str | None) -> Iterator[None]:
    """Make a refusal say which part of the file it is about, if it has a name."""
    try:
        yield
    except Refused as refused:
        if name is None:
            raise
        raise Refused(*(in_part(each, name) for each in refused.findings)) from None


def in_part(finding: Finding, name: str) -> Finding:
    return replace(finding, message=Message("reading.part.in", name=name, message=finding.message))


@dataclass(frozen=True)
class TextTable:
    """A file's rows as text. To parse a reshaped frame alike, use `dataclasses.replace(text, frame=...)`."""

    file: InputFile
    frame: pl.DataFrame
    """`row` as a spreadsheet numbers it, and a column of text for each header that was read."""
    headers: list[str]
    """Every header of the file, trimmed, also those that were not read."""
    findings: list[Finding] = field(default_factory=list)
    separator: str | None = None
    """None for a workbook or Parquet, where numbers and dates have a type and so only one reading."""
    first_year: Literal[1900, 1904] = 1900
    """The year from which a workbook counts its serial dates."""
    sample: pl.DataFrame = field(default_factory=pl.DataFrame)
    """The first rows, with `row` and every column, to judge the columns that are not read."""
    parts: Parts = field(default_factory=Parts)


@dataclass(frozen=True)
class StandardTable:
    """A file's rows as the typed columns of a `Table`. What a problem means for its row is up to the caller."""

    file: InputFile
    frame: pl.DataFrame
    """`row` and every column of the table; null where a cell is empty, absent or has a problem."""
    present: set[str]
    """The standard names that the file has a column for."""
    headers: dict[str, str]
    """For each of those, the file's header."""
    unused_headers: list[str]
    problems: pl.DataFrame
    """One row for each cell that cannot be used: see `PROBLEMS`. Its `column` has the standard name."""
    rows_read: int
    filtered: int
    """The rows that `keep` and `drop` left out."""
    findings: list[Finding]
    sample: pl.DataFrame = field(default_factory=pl.DataFrame)
    """The first rows as text, before `keep` and `drop`: see `TextTable`."""
    parts: Parts = field(default_factory=Parts)
    texts: dict[str, pl.Series] = field(default_factory=dict)
    """For each column that is present, the number of each row's text among its distinct texts, to group rows by."""

    def problem_findings(
        self, severity: Severity, problems: pl.DataFrame | None = None, *, limit: int = 5, consequence: str = ""
    ) -> list[Finding]:
        """Report all problems or the given ones: the first few of each column, and a count of the rest.

        The dates of a column that look like placeholders have one cause, and make one finding.
        """
        findings = []
        for (name,), of_column in (self.problems if problems is None else problems).group_by(
            "column", maintain_order=True
        ):
            header = self.headers.get(name, name)
            report = partial(Finding, severity, "unreadable_cell", file=self.file.name, column=header)
            is_placeholder = pl.col("problem").eq_missing(str(PLACEHOLDER))
            dates, group = of_column.filter(is_placeholder), of_column.filter(~is_placeholder)
            for cell in dates.head(1).to_dicts():
                rows = first_few(dates[ROW].head(11).to_list())
                others = Message("reading.cell.placeholders", count=len(dates), rows=rows) if len(dates) > 1 else None
                remedy = decode(cell.get("coded_remedy") or "", cell["remedy"] or "")
                message = joined([PLACEHOLDER, consequence, others])
                findings.append(report(message, remedy, row=cell[ROW], value=cell["value"]))
            for cell in group.head(limit).to_dicts():
                # A caller's own frame may have the English only.
                problem, remedy = (decode(cell.get(f"coded_{n}") or "", cell[n] or "") for n in ("problem", "remedy"))
                findings.append(report(joined([problem, consequence]), remedy, row=cell[ROW], value=cell["value"]))
            if len(rest := group[ROW][limit:]):
                rows = first_few(rest.head(11).to_list())
                findings.append(report(Message("reading.cell.more", count=len(rest), rows=rows)))
        return list(map(self.parts.locate, findings))
