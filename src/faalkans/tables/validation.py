"""The last check on every row that a stage makes, against the column definitions."""

import polars as pl

from faalkans.core import Finding, of_severity
from faalkans.core.cache import Result
from faalkans.messages import Message
from faalkans.tables import frames
from faalkans.tables.catalogue import TABLES
from faalkans.tables.columns import Table
from faalkans.tables.frequencies import CELLS
from faalkans.tables.maps import FOUND_ROWS
from faalkans.tables.row_rules import breaches

_DEFINED = TABLES | {table.name: table for table in (CELLS, FOUND_ROWS)}


def validated(result: Result, stage: str) -> Result:
    """Give the result exactly the defined columns, and an error for each column that breaks its definition.

    Input is checked when it is read. This catches what extreme input or settings do further on, such as a
    probability that is not a number, which no comparison would ever fail.
    """
    if of_severity(result.findings, "error"):
        return Result(findings=result.findings)
    tables = {name: frames.conform(frame, _DEFINED[name]) for name, frame in result.tables.items()}
    broken = [finding for name, frame in tables.items() for finding in _check_rows(frame, _DEFINED[name], stage)]
    return Result(tables, [*result.findings, *broken])


def _check_rows(frame: pl.DataFrame, table: Table, stage: str) -> list[Finding]:
    return [
        Finding(
            "error",
            "impossible_result",
            Message("core.impossible_result", table=table.name, rule=each.rule, row=_key(frame, table, each.place)),
            column=each.column,
            value=each.value,
            source=stage.removeprefix("source/") if stage.startswith("source/") else None,
        )
        for each in breaches(frame, table)
    ]


def _key(frame: pl.DataFrame, table: Table, place: int | None) -> str:
    return "?" if place is None else ", ".join(str(frame[name][place]) for name in table.key)
