"""When the daemon refreshes: on changed files, on a changed frequency table, and on the schedule."""

import json
import time
from dataclasses import asdict, dataclass

import dagster as dg

from faalkans.assets.computing import FREQUENCIES_VERSION
from faalkans.core import Finding, Refused, Workspace, inputs
from faalkans.messages import Message
from faalkans.pipelines.job import JOB_NAME
from faalkans.pipelines.resource import FILES_TAG, OUTCOME_TAG
from faalkans.release import notify
from faalkans.release.outcome import Outcome, is_up_to_date
from faalkans.settings.operation import Serve
from faalkans.warehouse import swap
from faalkans.warehouse.stored import latest_release

_RUNNING = dg.DefaultSensorStatus.RUNNING
_BUSY = [dg.DagsterRunStatus.QUEUED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]


@dataclass
class Watch:
    """The file sensor's cursor. It uses no run keys: a key would keep a change back from starting a run."""

    signature: str = ""
    since: float = 0
    handled: bool = False


def files_changed(workspace: Workspace, serve: Serve, start: str) -> dg.SensorDefinition:
    @dg.sensor(
        name="files_changed", job_name=JOB_NAME, minimum_interval_seconds=serve.poll_seconds, default_status=_RUNNING
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Refreshes once, when the files in raw_data or the settings have changed and then stopped changing."""
        watch = Watch(**json.loads(context.cursor or "{}"))
        # A new start counts as a change, since the last stop may have cut a refresh short.
        signature = start + inputs.signature(workspace)
        if signature != watch.signature:
            context.update_cursor(json.dumps(asdict(Watch(signature, time.time()))))
            return dg.SkipReason("Files have changed; waiting until they stop changing.")
        if watch.handled:
            return dg.SkipReason("No file has changed since the last refresh.")
        if time.time() - watch.since < serve.quiet_seconds:
            return dg.SkipReason("Waiting until the files have stopped changing.")
        if _is_busy(context.instance):
            return dg.SkipReason("Files have changed; waiting for the run in progress.")
        watch.handled = True
        context.update_cursor(json.dumps(asdict(watch)))
        return _run_if_needed(context.instance, workspace)

    return sensor


def frequencies_changed(serve: Serve) -> dg.SensorDefinition:
    @dg.sensor(
        name="frequencies_changed",
        job_name=JOB_NAME,
        minimum_interval_seconds=serve.poll_seconds,
        default_status=_RUNNING,
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Reassesses every crossing when the frequencies get a data version that the assessments do not rest on."""
        if _is_busy(context.instance):
            return dg.SkipReason("A run is in progress.")
        made, used = (_latest(context.instance, asset) for asset in ("frequencies", "assessments"))
        if made is None or _version(made) == _version(used):
            return dg.SkipReason("The assessments rest on the current frequency table.")
        run = context.instance.get_run_by_id(made.run_id)
        if context.cursor == made.run_id or (run and OUTCOME_TAG in run.tags):
            return dg.SkipReason("A refresh of this frequency table was stopped; a changed file starts the next.")
        context.update_cursor(made.run_id)
        return dg.RunRequest()

    return sensor


def run_died(workspace: Workspace) -> dg.SensorDefinition:
    @dg.run_failure_sensor(name="run_died", default_status=_RUNNING)
    def sensor(context: dg.RunFailureSensorContext) -> None:
        """Tells the webhook of a run that ended before it could do so itself."""
        if OUTCOME_TAG not in context.dagster_run.tags:
            finding = Finding("error", "run_died", Message("pipelines.serve.run_died"))
            notify.announce(workspace, Outcome("failed", None, [finding]))

    return sensor


def timed_refresh(workspace: Workspace, serve: Serve) -> dg.ScheduleDefinition:
    @dg.schedule(
        name="timed_refresh",
        job_name=JOB_NAME,
        cron_schedule=serve.schedule,
        execution_timezone=serve.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def schedule(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Refreshes for reasons that no changed file shows: an upgrade, a database in use, a disk that was full."""
        if _is_busy(context.instance):
            return dg.SkipReason("A run is in progress.")
        return _run_if_needed(context.instance, workspace)

    return schedule


def _run_if_needed(instance: dg.DagsterInstance, workspace: Workspace) -> dg.RunRequest | dg.SkipReason:
    if _is_current(workspace):
        return dg.SkipReason("The current release is up to date.")
    tags = next((run.tags for run in instance.get_runs(limit=1)), {})
    if tags.get(OUTCOME_TAG) in ("held", "refused") and tags.get(FILES_TAG) == inputs.signature(workspace):
        return dg.SkipReason(f"These files were {tags[OUTCOME_TAG]} before, and have not changed.")
    return dg.RunRequest()


def _is_busy(instance: dg.DagsterInstance) -> bool:
    return instance.get_runs_count(dg.RunsFilter(statuses=_BUSY)) > 0


def _is_current(workspace: Workspace) -> bool:
    try:
        latest = latest_release(workspace)
        return bool(latest and is_up_to_date(latest, inputs.scan(workspace)) and swap.shows(workspace, latest.number))
    except Refused:
        return False  # a run says why, to the UI and the webhook


def _latest(instance: dg.DagsterInstance, asset: str) -> dg.EventLogEntry | None:
    return instance.get_latest_materialization_event(dg.AssetKey(asset))


def _version(event: dg.EventLogEntry | None) -> object:
    materialization = event.asset_materialization if event else None
    return materialization.metadata.get(FREQUENCIES_VERSION) if materialization else None
