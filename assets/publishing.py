"""The end of a refresh: the gate, and the release."""

from typing import Any

import dagster as dg

from faalkans.assets.results import check_results, check_specs, describe
from faalkans.checks.gate import RELEASE_CHECKS
from faalkans.core import of_severity
from faalkans.messages import Message
from faalkans.release.refresh import Refresh


@dg.asset(
    deps=["frequencies", "trends", "assessments", "tank_risks"],
    group_name="release",
    description="One numbered release of all tables together, shown in warehouse/faalkans.duckdb.",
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
        accept = ", or run 'faalkans refresh --accept REASON'" if outcome.status == "held" else ""
        stopping = [*of_severity(outcome.findings, "error"), *of_severity(outcome.findings, "hold")]
        reason = f"The release was {outcome.status}. Correct the files{accept}."
        raise dg.Failure(reason, {"findings": describe(stopping)}, allow_retries=False)
    if outcome.status == "published" and outcome.release:
        rows = {f"rows in {name}": table.height for name, table in refresh.draft.tables.items()}
        yield dg.MaterializeResult(
            metadata={"release": outcome.release.number, "findings": describe(outcome.findings), **rows},
            data_version=dg.DataVersion(str(outcome.release.number)),
        )
