"""The last check on every row that a stage makes, against the column definitions."""

from typing import Any

import polars as pl

from faalkans.core import Finding, of_severity
from faalkans.core.cache import Result
from faalkans.messages import Message
from faalkans.tables import frames
from faalkans.tables.catalogue import TABLES
from faalkans.tables.columns import Table
from faalkans.tables.frequencies import CELLS
from faalkans.tables.maps import FOUND_ROWS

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
    if frame.is_empty():
        return []
    from pandera.errors import SchemaErrors

    try:
        frames.row_schema(table).validate(frame, lazy=True)
    except SchemaErrors as errors:
        cases = errors.failure_cases.unique("column", keep="first", maintain_order=True)
        return [
            Finding(
                "error",
                "impossible_result",
                Message("core.impossible_result", table=table.name, rule=case["check"], row=_key(frame, table, case)),
                column=case["column"],
                value=case["failure_case"],
                source=stage.removeprefix("source/") if stage.startswith("source/") else None,
            )
            for case in cases.iter_rows(named=True)
        ]
    return []


def _key(frame: pl.DataFrame, table: Table, case: dict[str, Any]) -> str:
    return "?" if case["index"] is None else ", ".join(str(frame[name][case["index"]]) for name in table.key)
