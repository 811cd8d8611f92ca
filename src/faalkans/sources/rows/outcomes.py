"""What becomes of each row of one file: kept, filtered or rejected."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from faalkans.core.cache import Result, Stage
from faalkans.core.findings import Finding, Severity
from faalkans.core.input_file import InputFile
from faalkans.core.text import counted
from faalkans.reading import StandardTable
from faalkans.reading.values.codes import UNMAPPED
from faalkans.sources.config import SourceConfig
from faalkans.sources.rows import operators

Files = Sequence[tuple[InputFile, Stage]]
"""The files of one role, in order, each with its stage."""


@dataclass(frozen=True)
class Screened:
    kept: pl.DataFrame
    result: Result
    """The findings, and the tables `account`, `columns` and `operators` that every file's stage has."""


def screen(
    standard: StandardTable,
    rows: pl.DataFrame,
    config: SourceConfig,
    *,
    vital: Sequence[str],
    unreadable: pl.Expr,
    outside: pl.Expr,
) -> Screened:
    """Sort the rows into their outcomes.

    A row is filtered when it is `outside` the source's years or its operator is left out, and else rejected when
    it is `unreadable`. Problems in the `vital` columns explain that; any other problem makes a detail unknown.
    """
    rows, spellings = operators.with_keys(rows, config.operators)
    filtered = operators.is_left_out(config.operators) | outside.fill_null(False)
    leaves_out = config.operators.leave_out or config.operators.leave_out_years
    faults = [_cannot_leave_out(standard)] if leaves_out and "operator" not in standard.present else []
    marked = rows.with_columns(filtered=filtered, rejected=~filtered & unreadable)
    kept = marked.filter(~pl.col("filtered"), ~pl.col("rejected")).drop("filtered", "rejected")
    # Lengths spread over columns have several entries per row, and the account is in rows.
    rejected = marked.filter("rejected")["row"].unique()
    considered = marked["row"].filter(~marked["filtered"]).set_sorted().n_unique()

    refused = len(rejected) > config.tolerance * considered
    severity: Severity = "error" if refused else "warning"
    is_vital = pl.col("column").is_in(vital)
    fatal = standard.problems.filter(is_vital, pl.col("row").is_in(rejected.implode()))
    # The reader has listed the unmapped codes already.
    minor = standard.problems.filter(~is_vital, pl.col("problem") != UNMAPPED)
    if minor.height:
        minor = minor.join(kept.select("row"), on="row", how="semi", maintain_order="left")
    findings = [
        *standard.findings,
        *faults,
        *([_above_tolerance(standard, len(rejected), considered, config.tolerance)] if refused else []),
        *standard.problem_findings(severity, fatal, consequence="It is rejected."),
        *standard.problem_findings("warning", minor, consequence="The row counts, with this detail unknown."),
    ]
    if considered < standard.rows_read - standard.filtered:
        findings += _left_out(standard, rows, config, outside)
    if not considered:
        findings.append(_nothing_left(standard))
    account = {"rows_read": standard.rows_read, "filtered": standard.rows_read - considered, "rejected": len(rejected)}
    tables = {
        "account": pl.DataFrame(account),
        "columns": pl.DataFrame({"name": sorted(standard.present)}, {"name": pl.String}),
        "operators": spellings,
    }
    return Screened(kept, Result(tables, findings))


def outside_years(config: SourceConfig) -> pl.Expr:
    return ~pl.col("year").is_between(*config.years) if config.years else pl.lit(False)


def empty_cells(standard: StandardTable, rows: pl.DataFrame, column: str, problem: str) -> pl.DataFrame:
    """The file's problems, with one more for each of these rows that has none yet in the column."""
    known = standard.problems.filter(pl.col("column") == column)
    empty = rows.select("row").unique().join(known, on="row", how="anti")
    added = empty.with_columns(column=pl.lit(column), problem=pl.lit(problem), remedy=pl.lit("Fill it in."))
    return pl.concat([standard.problems, added], how="diagonal_relaxed").sort("row", maintain_order=True)


def _left_out(standard: StandardTable, rows: pl.DataFrame, config: SourceConfig, outside: pl.Expr) -> list[Finding]:
    """As `keep` and `drop` do, `years` and [operators] say how many rows they leave out."""
    outside, span = outside.fill_null(False), "-".join(map(str, config.years or ()))
    rules = {
        ("'years'", f" outside {span}"): outside,
        ("'[operators]'", ""): operators.is_left_out(config.operators) & ~outside,
    }
    return [
        Finding("note", "filtered", f"{rule} leaves out {counted(count, 'row')}{which}.", file=standard.file.name)
        for (rule, which), chosen in rules.items()
        if (count := rows.select("row", chosen=chosen).filter("chosen")["row"].set_sorted().n_unique())
    ]


def _above_tolerance(standard: StandardTable, rejected: int, considered: int, tolerance: float) -> Finding:
    return Finding(
        "error",
        "above_tolerance",
        f"{rejected:,} of {counted(considered, 'row')} cannot be read ({rejected / considered:.1%}); "
        f"the tolerance is {tolerance * 100:g}%.",
        "Mend the cells that are listed for this file. If they are beyond repair, raise 'tolerance' in source.toml.",
        standard.file.name,
    )


def _cannot_leave_out(standard: StandardTable) -> Finding:
    return Finding(
        "error",
        "no_operator_column",
        "source.toml leaves operators out, but this file has no operator column. "
        "Incidents and lengths would cover different networks.",
        'Name the column in source.toml, as columns = { operator = "..." }.',
        standard.file.name,
    )


def _nothing_left(standard: StandardTable) -> Finding:
    if not standard.rows_read:
        return Finding("warning", "no_rows", "This file has no rows.", "Check the export.", standard.file.name)
    return Finding(
        "warning",
        "no_rows",
        f"The rules in source.toml leave out every row of this file ({standard.rows_read:,}).",
        "If that is not meant, check 'years', 'keep', 'drop' and [operators] against the file.",
        standard.file.name,
    )
