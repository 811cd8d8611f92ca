"""What the reader hands back."""

from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from faalkans.core.findings import Finding, Severity
from faalkans.core.input_file import InputFile
from faalkans.core.text import counted

ROW = "row"
PROBLEMS = pl.Schema(
    {ROW: pl.Int64(), "column": pl.String(), "value": pl.String(), "problem": pl.String(), "remedy": pl.String()}
)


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
    """One row for each cell that cannot be used: row, column (the standard name), value, problem, remedy."""
    rows_read: int
    filtered: int
    """The rows that `keep` and `drop` left out."""
    findings: list[Finding]

    def problem_findings(
        self, severity: Severity, problems: pl.DataFrame | None = None, *, limit: int = 5, consequence: str = ""
    ) -> list[Finding]:
        """Findings for all problems or the given ones: the first few of each column, and a count of the rest."""
        findings = []
        for (name,), group in (self.problems if problems is None else problems).group_by("column", maintain_order=True):
            header = self.headers.get(name, name)
            for row, value, problem, remedy in group.head(limit).select(ROW, "value", "problem", "remedy").rows():
                message = f"{problem} {consequence}".strip()
                findings.append(
                    Finding(severity, "unreadable_cell", message, remedy, self.file.name, row, header, value)
                )
            if group.height > limit:
                rest = group[ROW][limit:]
                listed = ", ".join(map(str, rest.head(10))) + (", ..." if len(rest) > 10 else "")
                message = f"{counted(len(rest), 'more cell')} in this column cannot be used (row {listed})."
                findings.append(
                    Finding(severity, "unreadable_cell", message, "Mend them likewise.", self.file.name, column=header)
                )
        return findings
