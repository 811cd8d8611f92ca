"""What an asset shows in Dagster: its columns, its rows, a preview and its checks."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any

import dagster as dg
import polars as pl

from faalkans.core import Finding
from faalkans.core.cache import Stage
from faalkans.tables.columns import SQL_TYPES, Table

ROWS_VALID = {"rows_valid": "Every file can be read, and every row meets its column definitions (pandera)."}

if TYPE_CHECKING:
    Materialized = dg.MaterializeResult[None]
else:  # Dagster takes only the bare class for the return type of an asset with checks
    Materialized = dg.MaterializeResult

_PREVIEW_ROWS = 10
_LISTED_FINDINGS = 50


def check_specs(asset: dg.AssetKey | str, checks: Mapping[str, str]) -> list[dg.AssetCheckSpec]:
    return [dg.AssetCheckSpec(name, asset=asset, description=text, blocking=True) for name, text in checks.items()]


def check_results(checks: Iterable[str], findings: Iterable[Finding]) -> list[dg.AssetCheckResult]:
    """Give a result for each check. A finding whose code names no check counts against the first."""
    by_check: dict[str, list[Finding]] = {name: [] for name in checks}
    for finding in findings:
        by_check.get(finding.code, next(iter(by_check.values()))).append(finding)
    return [_check_result(name, found) for name, found in by_check.items()]


def _check_result(name: str, findings: list[Finding]) -> dg.AssetCheckResult:
    # A hold only warns here, so that the run goes on and gathers every hold. The release then stops.
    severities = {finding.severity for finding in findings}
    return dg.AssetCheckResult(
        check_name=name,
        passed=not severities & {"error", "hold"},
        severity=dg.AssetCheckSeverity.ERROR if "error" in severities else dg.AssetCheckSeverity.WARN,
        metadata={"findings": len(findings), "details": describe(findings)} if findings else {"findings": 0},
    )


def describe(findings: Iterable[Finding]) -> dg.JsonMetadataValue:
    """List the findings as JSON, which the UI shows as text. Markdown would render what users wrote."""
    return dg.MetadataValue.json([f"{each.severity}: {each}" for each in islice(findings, _LISTED_FINDINGS)])


def column_schema(table: Table) -> dict[str, dg.TableSchema]:
    """Make the metadata from which the UI shows an asset's columns."""
    columns = [dg.TableColumn(column.name, SQL_TYPES[column.kind], column.comment) for column in table.columns]
    return {"dagster/column_schema": dg.TableSchema(columns)}


def materialized(
    stage: Stage,
    table: str,
    version: str,
    findings: Iterable[Finding],
    checks: Iterable[str] = ROWS_VALID,
    /,
    **metadata: str,
) -> Materialized:
    shown: dict[str, Any] = {f"rows in {name}": rows for name, rows in stage.rows.items() if name != table}
    if table in stage.rows:
        first_rows = pl.read_parquet(stage.path(table), n_rows=_PREVIEW_ROWS, glob=False)
        shown |= {"dagster/row_count": stage.rows[table], "preview": preview(first_rows)}
    return dg.MaterializeResult(
        metadata=shown | metadata,
        data_version=dg.DataVersion(version),
        check_results=check_results(checks, findings),
    )


def preview(table: pl.DataFrame) -> dg.TableMetadataValue:
    rows = table.head(_PREVIEW_ROWS)
    return dg.MetadataValue.table(
        [dg.TableRecord(row) for row in rows.cast(pl.String).fill_null("").iter_rows(named=True)],
        dg.TableSchema([dg.TableColumn(name, str(dtype)) for name, dtype in rows.schema.items()]),
    )
