"""The end of a refresh: the gate, and the release."""

from typing import Any

import dagster as dg

from faalkans.assets import versions
from faalkans.assets.results import check_results, check_specs, column_schema, describe
from faalkans.checks.gate import RELEASE_CHECKS
from faalkans.core import Finding, of_severity
from faalkans.messages import Message
from faalkans.release.refresh import Refresh
from faalkans.tables.releases import RELEASES
from faalkans.warehouse.stored import StoredRelease

NUMBER = "release"
PUBLISHED_AT = "published at"


@dg.asset(
    deps=["frequencies", "trends", "assessments", "tank_risks"],
    group_name="release",
    description="One numbered release of all tables together, shown in warehouse/faalkans.duckdb.",
    metadata=column_schema(RELEASES),
    code_version=versions.of_code(),
    kinds={"duckdb"},
    check_specs=check_specs("release", RELEASE_CHECKS),
    output_required=False,
    op_tags={"dagster/priority": -2},  # after the checks of the frequencies
)
def release(refresh: dg.ResourceParam[Refresh]) -> Any:
    with refresh.step(Message("pipelines.step.release")):
        outcome = refresh.publish()
    yield from check_results(RELEASE_CHECKS, (each for each in outcome.findings if each.code in RELEASE_CHECKS))
    if outcome.status in ("held", "refused"):
        stopping = [*of_severity(outcome.findings, "error"), *of_severity(outcome.findings, "hold")]
        reason = Message("pipelines.run.held" if outcome.status == "held" else "pipelines.run.refused")
        raise dg.Failure(str(reason), {"findings": describe(stopping)}, allow_retries=False)
    # A rollback that stands was not made from the files that this run has loaded.
    if outcome.release and outcome.release.manifest.rollback_of is None:
        tables = refresh.draft.tables if outcome.status == "published" else {}
        rows = {f"rows in {name}": table.height for name, table in tables.items()}
        yield dg.MaterializeResult(
            metadata=release_metadata(outcome.release, outcome.findings) | rows,
            data_version=dg.DataVersion(str(outcome.release.number)),
        )


def release_metadata(stored: StoredRelease, findings: list[Finding]) -> dict[str, Any]:
    manifest = stored.manifest
    about = {NUMBER: stored.number, PUBLISHED_AT: manifest.published_at, "findings": describe(findings)}
    optional = {"accepted because": manifest.accepted_reason, "rollback of": manifest.rollback_of}
    return about | {name: value for name, value in optional.items() if value is not None}
