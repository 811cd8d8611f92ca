"""Decide for each row of one file whether it is kept, filtered or rejected."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from faalkans.core import InputFile
from faalkans.core.cache import Result, Stage
from faalkans.core.findings import Finding, Severity
from faalkans.messages import Message, encode
from faalkans.reading import StandardTable
from faalkans.reading.results import problem_columns
from faalkans.reading.values.codes import UNMAPPED
from faalkans.sources.config import SourceConfig
from faalkans.sources.rows import operators

Files = Sequence[tuple[InputFile, Stage]]
"""The files of one role, in order, each with its stage."""


def screen(
    standard: StandardTable, config: SourceConfig, *, vital: Sequence[str], unreadable: pl.Expr, outside: pl.Expr
) -> tuple[pl.DataFrame, Result]:
    """Give the rows that are kept, and a result with the tables `account`, `columns` and `operators`.

    A row is filtered when it is `outside` the source's years or its operator is left out, and else rejected when
    it is `unreadable`. Problems in the `vital` columns explain that; any other problem makes a detail unknown.
    """
    rows, spellings = operators.with_keys(standard.frame, config.operators)
    filtered = operators.is_left_out(config.operators) | outside.fill_null(False)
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
    minor = standard.problems.filter(~is_vital, pl.col("coded_problem").ne_missing(encode(UNMAPPED)))
    if minor.height:
        minor = minor.join(kept.select("row"), on="row", how="semi", maintain_order="left")
    findings, file = list(standard.findings), standard.file.name
    if config.operators.left_out and "operator" not in standard.present:
        findings.append(Finding("error", "no_operator_column", Message("sources.no_operator_column"), file=file))
    if refused:
        shares = {"share": len(rejected) / considered, "tolerance": config.tolerance * 100}
        message = Message("sources.above_tolerance", rejected=len(rejected), rows=considered, **shares)
        findings.append(Finding("error", "above_tolerance", message, file=file))
    findings += standard.problem_findings(severity, fatal, consequence=Message("sources.rejected"))
    findings += standard.problem_findings("warning", minor, consequence=Message("sources.detail_unknown"))
    if considered < standard.rows_read - standard.filtered:
        findings += _left_out_notes(file, rows, config, outside)
    if not considered:
        code = "sources.all_rows_left_out" if standard.rows_read else "sources.no_rows"
        findings.append(Finding("warning", "no_rows", Message(code, rows=standard.rows_read), file=file))
    account = {"rows_read": standard.rows_read, "filtered": standard.rows_read - considered, "rejected": len(rejected)}
    tables = {
        "account": pl.DataFrame(account),
        "columns": pl.DataFrame({"name": sorted(standard.present)}, {"name": pl.String}),
        "operators": spellings,
    }
    return kept, Result(tables, findings)


def outside_years(config: SourceConfig) -> pl.Expr:
    return ~pl.col("year").is_between(*config.years) if config.years else pl.lit(False)


def require_year(standard: StandardTable, column: str, problem: Message) -> StandardTable:
    """Add a problem for each row without a year, unless it has one already in the column that gives the year."""
    known = standard.problems.filter(pl.col("column") == column)
    empty = standard.frame.filter(pl.col("year").is_null()).select("row").unique().join(known, on="row", how="anti")
    added = empty.with_columns(column=pl.lit(column), **problem_columns(problem, problem.remedy))
    problems = pl.concat([standard.problems, added], how="diagonal_relaxed")
    return replace(standard, problems=problems.sort("row", maintain_order=True))


def _left_out_notes(file: str, rows: pl.DataFrame, config: SourceConfig, outside: pl.Expr) -> Iterator[Finding]:
    """Say how many rows `years` and [operators] leave out, as the reader does for `keep` and `drop`."""
    outside, (first, last) = outside.fill_null(False), config.years or (None, None)
    of_operators = operators.is_left_out(config.operators) & ~outside
    for code, chosen in (("sources.outside_years", outside), ("sources.operators_left_out", of_operators)):
        if count := rows.select("row", chosen=chosen).filter("chosen")["row"].set_sorted().n_unique():
            yield Finding("note", "filtered", Message(code, rows=count, first=first, last=last), file=file)
