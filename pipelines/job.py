"""The refresh as a Dagster job, and running it in this process."""

from collections.abc import Iterable

import dagster as dg

from faalkans.assets.computing import assessments, frequencies_asset, frequency_checks, tank_risks, trends
from faalkans.assets.loading import crossings, found_rows, source_asset
from faalkans.assets.publishing import release
from faalkans.release.refresh import Refresh

JOB_NAME = "refresh"
NO_TELEMETRY = {"telemetry": {"enabled": False}}
QUIET: dict[str, object] = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def definitions(sources: Iterable[str], refresh: object) -> dg.Definitions:
    """Define the assets of a workspace with these sources. All steps share one `Refresh`, and so one process."""
    names = list(sources)
    loaded = [*map(source_asset, names), found_rows, crossings]
    assets = [*loaded, frequencies_asset(names), trends, assessments, tank_risks, release]
    return dg.Definitions(
        assets=assets,
        asset_checks=[frequency_checks],
        jobs=[dg.define_asset_job(JOB_NAME, description="Load, validate, compute, assess and publish.")],
        resources={"refresh": refresh, "io_manager": dg.mem_io_manager},
        executor=dg.in_process_executor,
    )


def run_in_process(refresh: Refresh) -> None:
    """Run every asset, without a server and without Dagster's log. The outcome is left in `refresh`."""
    job = definitions(refresh.build.inputs.source_names(), refresh).resolve_job_def(JOB_NAME)
    with dg.DagsterInstance.ephemeral(settings=NO_TELEMETRY) as instance:
        result = job.execute_in_process(
            run_config=QUIET,
            instance=instance,
            raise_on_error=False,
        )
    if refresh.outcome is None and not any(stage.refused for stage in refresh.build.stages.values()):
        errors = [event.step_failure_data.error for event in result.get_step_failure_events()]
        raise RuntimeError("\n".join(error.to_string() for error in errors if error) or "The run was interrupted")
