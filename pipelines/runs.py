"""Dagster's record of the runs: which are busy or dead, how they ended, and which are old."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import dagster as dg
import psutil

from faalkans.core import Refused, Workspace, digests, inputs, of_severity
from faalkans.messages import Message, joined
from faalkans.messages.catalogue import ENGLISH
from faalkans.pipelines import running
from faalkans.release.outcome import Outcome
from faalkans.warehouse import publish

OUTCOME_TAG = "faalkans/outcome"
FILES_TAG = "faalkans/files"
"""The files that a run found, and the code that it ran."""
ERRORS_TAG = "faalkans/errors"
"""The codes of the errors with which a run failed."""
ATTEMPT_TAG = "faalkans/attempt"
"""Which attempt of the sensor a run is, from 1."""
KEPT_RUNS = 200

_Status = dg.DagsterRunStatus
STOPPED = [_Status.FAILURE, _Status.CANCELED]
_WITH_PROCESS = [_Status.STARTED, _Status.CANCELING]
_BUSY = [_Status.QUEUED, _Status.STARTING, *_WITH_PROCESS]
_CLOCK_SLACK_SECONDS = 60


def is_busy(instance: dg.DagsterInstance) -> bool:
    return instance.get_runs_count(dg.RunsFilter(statuses=_BUSY)) > 0


def files_and_code(workspace: Workspace) -> str:
    """Make the value of `FILES_TAG`. Other code may accept the files that this code refused."""
    return digests.of_values([inputs.signature(workspace), digests.of_code()])


def last_outcome(instance: dg.DagsterInstance, workspace: Workspace) -> str | None:
    """Say how the last refresh of the present files ended, if Dagster has run one."""
    on_these_files = instance.get_runs(dg.RunsFilter(tags={FILES_TAG: files_and_code(workspace)}))
    return next((run.tags[OUTCOME_TAG] for run in on_these_files if OUTCOME_TAG in run.tags), None)


def close_dead(instance: dg.DagsterInstance) -> None:
    """Fail each run whose process is gone. Dagster misses it when the process that started the run is gone too."""
    for run in instance.get_runs(dg.RunsFilter(statuses=_WITH_PROCESS)):
        if _has_no_process(instance, run):
            now = instance.get_run_by_id(run.run_id)  # it may just have ended well
            if now and not now.is_finished:
                instance.report_run_failed(now, "The process of this run is gone.")


def unreported(instance: dg.DagsterInstance) -> Iterator[dg.DagsterRun]:
    """Yield the runs that failed in the last day without saying why, oldest first."""
    recent = dg.RunsFilter(statuses=[_Status.FAILURE], updated_after=datetime.now(UTC) - timedelta(days=1))
    return (run for run in instance.get_runs(recent, ascending=True) if OUTCOME_TAG not in run.tags)


def report(instance: dg.DagsterInstance, run: dg.DagsterRun, workspace: Workspace, outcome: Outcome) -> None:
    """Give a run's outcome to the webhook, the output of `serve` and the run's tags."""
    errors = of_severity(outcome.findings, "error")
    tags = {OUTCOME_TAG: str(outcome.status)}
    # No change of input mends a damaged warehouse, so that refusal is retried like a failure.
    if outcome.status == "failed" or any(str(error.file).startswith("warehouse/") for error in errors):
        tags = {OUTCOME_TAG: "failed", ERRORS_TAG: " ".join(sorted({error.code for error in errors}))}
    if not _fails_as_before(instance, run, tags):
        outcome = running.announced(workspace, outcome)
    instance.add_run_tags(run.run_id, tags)
    _write_journal(workspace, outcome)


def journal_file(workspace: Workspace) -> Path:
    """Give the file in which runs, which are other processes, leave their outcome for `serve`."""
    return workspace.warehouse / "dagster" / "refreshes.log"


def prune(instance: dg.DagsterInstance, keep: int = KEPT_RUNS) -> None:
    """Delete all but the latest runs, with the files that Dagster itself leaves behind."""
    for run in instance.get_runs()[keep:]:
        if run.is_finished:
            instance.delete_run(run.run_id)
            shutil.rmtree(Path(instance.storage_directory()) / run.run_id, ignore_errors=True)
            for path in Path(instance.root_directory, "history", "runs").glob(f"{run.run_id}.db*"):
                with suppress(OSError):
                    path.unlink()


def _has_no_process(instance: dg.DagsterInstance, run: dg.DagsterRun) -> bool:
    starts = instance.all_logs(run.run_id, of_type=dg.DagsterEventType.RUN_START)
    if not starts or not (pid := starts[-1].get_dagster_event().pid):
        return False
    try:
        process = psutil.Process(pid)
        is_another = process.create_time() > starts[-1].timestamp + _CLOCK_SLACK_SECONDS  # its number was used again
        return bool(is_another or process.status() == psutil.STATUS_ZOMBIE)
    except psutil.Error:  # gone, or another user's
        return True


def _fails_as_before(instance: dg.DagsterInstance, run: dg.DagsterRun, tags: dict[str, str]) -> bool:
    """Tell whether a retry failed in the same way as the run before it, which is no news."""
    if ERRORS_TAG not in tags or run.tags.get(ATTEMPT_TAG, "1") == "1":
        return False
    earlier = instance.get_runs(cursor=run.run_id, limit=1)
    return any(each.tags.get(ERRORS_TAG) == tags[ERRORS_TAG] for each in earlier)


def _write_journal(workspace: Workspace, outcome: Outcome) -> None:
    """Add the outcome, in the language of faalkans.toml: a run is another process than `serve`."""
    release = outcome.release.number if outcome.release else None
    status = Message(f"screens.serve.status.{outcome.status}")
    lines = [Message("screens.serve.run", moment=publish.now(), status=status, release=release)]
    for finding in (each for each in outcome.findings if each.severity != "note"):
        lines.append(joined(["  ", Message(f"general.severity.{finding.severity}"), ": ", finding.text], ""))
    language = ENGLISH
    with suppress(OSError, Refused):
        language = inputs.language_of(workspace) or ENGLISH
    with suppress(OSError), journal_file(workspace).open("a", encoding="utf-8") as journal:
        journal.write(joined(lines, "\n").in_language(language) + "\n")
