"""What the daemon does by itself: refresh when there is work, show every release, and report a run that died."""

import json
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from typing import Self

import dagster as dg

from faalkans.assets.computing import FREQUENCIES_VERSION
from faalkans.core import Finding, Refused, Workspace, inputs
from faalkans.messages import Message
from faalkans.pipelines import releases_shown, runs
from faalkans.pipelines.job import JOB_NAME
from faalkans.release.outcome import Outcome, is_up_to_date
from faalkans.settings.operation import Serve
from faalkans.warehouse import swap
from faalkans.warehouse.stored import StoredRelease, latest_release, release_numbers

MOST_BYTES_IN_TICK = 200_000_000
"""How much a sensor may read. Dagster gives it one minute, and the files may be on a slow share."""

_RUNNING = dg.DefaultSensorStatus.RUNNING
_LONGEST_WAIT_SECONDS = 900
_DEATH_POLL_SECONDS = 10


@dataclass
class Watch:
    """The file sensor's cursor. It uses no run keys: a key would keep a change back from starting a run."""

    signature: str = ""
    progress: str = ""
    """The latest run and the latest release, when the sensor last looked for work."""
    due: float | None = None
    """When to start a run if there is still work; None once the sensor has seen that there is none."""
    attempts: int = 0

    @classmethod
    def read(cls, cursor: str | None) -> Self:
        stored = json.loads(cursor or "{}")
        return cls(**{field.name: stored[field.name] for field in fields(cls) if field.name in stored})

    def wait_seconds(self, serve: Serve) -> float:
        doublings = min(max(self.attempts - 1, 0), 30)
        return min(serve.retry_seconds * 2.0**doublings, max(_LONGEST_WAIT_SECONDS, serve.retry_seconds))


def files_changed(workspace: Workspace, serve: Serve, start: str) -> dg.SensorDefinition:
    @dg.sensor(
        name="files_changed", job_name=JOB_NAME, minimum_interval_seconds=serve.poll_seconds, default_status=_RUNNING
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Refreshes when files or settings have changed and then stopped changing, and again if that run fails."""
        watch = Watch.read(context.cursor)
        # A new start counts as a change, since the last stop may have cut a refresh short.
        signature = start + inputs.signature(workspace)
        if signature == watch.signature:
            answer = _next_step(watch, context.instance, workspace, serve)
        else:
            watch = Watch(signature, _progress(context.instance, workspace), time.time() + serve.quiet_seconds)
            answer = dg.SkipReason("Files have changed; waiting until they stop changing.")
        context.update_cursor(json.dumps(asdict(watch)))
        return answer

    return sensor


def _next_step(
    watch: Watch, instance: dg.DagsterInstance, workspace: Workspace, serve: Serve
) -> dg.RunRequest | dg.SkipReason:
    """Decide what to do about files that have stayed the same, and note it in `watch`."""
    progress = _progress(instance, workspace)
    if runs.is_busy(instance):
        return dg.SkipReason("A run is in progress.")
    has_news, watch.progress = progress != watch.progress, progress
    if not has_news:
        if watch.due is None:
            return dg.SkipReason("No file has changed since the last refresh.")
        if time.time() < watch.due:
            return dg.SkipReason(f"Waiting {watch.due - time.time():.0f} more seconds before a refresh.")
    if skip := _nothing_to_do(instance, workspace) or _cancelled(instance, watch):
        watch.due, watch.attempts = None, 0
        return skip
    if has_news:
        watch.due = max(watch.due or 0, time.time() + watch.wait_seconds(serve))
        return dg.SkipReason("The last refresh has left work to do; it will be tried again.")
    watch.attempts += 1
    watch.due = time.time() + watch.wait_seconds(serve)
    return dg.RunRequest(tags={runs.ATTEMPT_TAG: str(watch.attempts)})


def _progress(instance: dg.DagsterInstance, workspace: Workspace) -> str:
    return str([*instance.get_run_ids(limit=1), *release_numbers(workspace)[-1:]])


def _cancelled(instance: dg.DagsterInstance, watch: Watch) -> dg.SkipReason | None:
    is_cancelled = any(run.status == dg.DagsterRunStatus.CANCELED for run in instance.get_runs(limit=1))
    is_new_change = watch.due is not None and not watch.attempts
    return dg.SkipReason("The last run was cancelled.") if is_cancelled and not is_new_change else None


def frequencies_changed(serve: Serve) -> dg.SensorDefinition:
    @dg.sensor(
        name="frequencies_changed",
        job_name=JOB_NAME,
        minimum_interval_seconds=serve.poll_seconds,
        default_status=_RUNNING,
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Reassesses every crossing when the frequencies get a data version that the assessments do not rest on."""
        if runs.is_busy(context.instance):
            return dg.SkipReason("A run is in progress.")
        made, used = (_latest(context.instance, asset) for asset in ("frequencies", "assessments"))
        if made is None or _version(made) == _version(used):
            return dg.SkipReason("The assessments rest on the current frequency table.")
        run = context.instance.get_run_by_id(made.run_id)
        if context.cursor == made.run_id or (run and runs.OUTCOME_TAG in run.tags):
            return dg.SkipReason("A refresh of this frequency table was stopped; a changed file starts the next.")
        context.update_cursor(made.run_id)
        return dg.RunRequest()

    return sensor


def release_published(workspace: Workspace, serve: Serve) -> dg.SensorDefinition:
    @dg.sensor(name="release_published", minimum_interval_seconds=serve.poll_seconds, default_status=_RUNNING)
    def sensor(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        """Shows the releases that were made outside Dagster: from the command line, or by a rollback."""
        numbers = releases_shown.catch_up(context.instance, workspace)
        return dg.SkipReason(f"Recorded up to release {numbers[-1]}." if numbers else "No release to record.")

    return sensor


def run_died(workspace: Workspace, serve: Serve) -> dg.SensorDefinition:
    interval = min(serve.poll_seconds, _DEATH_POLL_SECONDS)

    @dg.sensor(name="run_died", minimum_interval_seconds=interval, default_status=_RUNNING)
    def sensor(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        """Fails a run whose process is gone, and tells the webhook of a run that could not do so itself."""
        runs.close_dead(context.instance)
        dead = list(runs.unreported(context.instance))
        for run in dead:
            latest = None
            with suppress(Refused):
                latest = latest_release(workspace)
            finding = Finding("error", "run_died", Message("pipelines.serve.run_died"))
            runs.report(context.instance, run, workspace, Outcome("failed", latest, [finding]))
        return dg.SkipReason(f"Reported run {dead[-1].run_id}." if dead else "No run has died.")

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
        """Refreshes for reasons that no changed file shows, such as a database that was deleted."""
        if runs.is_busy(context.instance):
            return dg.SkipReason("A run is in progress.")
        return _nothing_to_do(context.instance, workspace) or dg.RunRequest()

    return schedule


def _nothing_to_do(instance: dg.DagsterInstance, workspace: Workspace) -> dg.SkipReason | None:
    """Say why a run would change nothing; None if there is work."""
    outcome = runs.last_outcome(instance, workspace)
    with suppress(Refused, OSError):  # a run says why, to the UI and the webhook
        latest = latest_release(workspace)
        if latest and _matches_files(latest, workspace, outcome):
            if not swap.shows(workspace, latest.number):
                return None
            releases_shown.restore(instance, workspace)
            return dg.SkipReason("The current release is up to date.")
    if outcome in ("held", "refused"):
        return dg.SkipReason(f"These files were {outcome} before, and have not changed.")
    return None


def _matches_files(latest: StoredRelease, workspace: Workspace, outcome: str | None) -> bool:
    """Tell whether the release is up to date. If the files are too large to read in a tick, only a run can say so."""
    if inputs.total_bytes(workspace) > MOST_BYTES_IN_TICK:
        return outcome in ("published", "unchanged")
    return is_up_to_date(latest, inputs.scan(workspace))


def _latest(instance: dg.DagsterInstance, asset: str) -> dg.EventLogEntry | None:
    return instance.get_latest_materialization_event(dg.AssetKey(asset))


def _version(event: dg.EventLogEntry | None) -> object:
    materialization = event.asset_materialization if event else None
    return materialization.metadata.get(FREQUENCIES_VERSION) if materialization else None
