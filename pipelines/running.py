"""What surrounds the job in every refresh, whether a person, cron or the daemon starts it."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from faalkans.checks import suites
from faalkans.core import Workspace, inputs, refusal
from faalkans.messages import Message
from faalkans.release import last_refresh
from faalkans.release.outcome import Outcome, is_up_to_date, stopped_by, unchanged
from faalkans.warehouse import input_store, lock, swap
from faalkans.warehouse.stored import latest_release, read_release

if TYPE_CHECKING:
    from faalkans.release.refresh import Refresh

Progress = Callable[[str], None]

_SLOW_IMPORTS = ("dagster", "faalkans.release.refresh", "pandera.polars")


def refresh_workspace(workspace: Workspace, accept: str | None, on_step: Progress, seen: str | None = None) -> Outcome:
    """Run the main job. With nothing to do, it imports none of the large libraries.

    `seen` is the digest of the inputs that a steward has checked. Other inputs are then refused.
    """
    try:
        with lock.writing(workspace, on_step):
            outcome = _refresh(workspace, accept, on_step, seen)
    except Exception as error:
        outcome = stopped_by(workspace, error)
    return announced(workspace, outcome)


def roll_back(workspace: Workspace, number: int, on_wait: Progress) -> Outcome:
    """Publish the tables of an earlier release as a new release."""
    from faalkans.warehouse import publish

    with lock.writing(workspace, on_wait):
        previous = read_release(workspace)
        published = publish.roll_back(workspace, number, inputs.scan(workspace).digest())
    remarks = list(filter(None, [published.pending]))
    return announced(workspace, Outcome("published", published.release, remarks, previous))


@contextmanager
def started(workspace: Workspace, scanned: inputs.Inputs, accept: str | None, on_step: Progress) -> Iterator[Refresh]:
    """Prepare a refresh on stored copies of the files, clear up after it, and record how it ended.

    The caller must have the warehouse's lock.
    """
    last_refresh.record_start(workspace, scanned)
    refresh = outcome = None
    try:
        with _prepared(workspace, scanned, accept, on_step) as refresh:
            yield refresh
    except (Exception, KeyboardInterrupt) as error:
        outcome = stopped_by(workspace, error)
        raise
    finally:
        last_refresh.record_end(workspace, scanned, (refresh.outcome if refresh else None) or outcome)


@contextmanager
def _prepared(workspace: Workspace, scanned: inputs.Inputs, accept: str | None, on_step: Progress) -> Iterator[Refresh]:
    with suites.second_process():
        stored = _store_inputs(workspace, scanned)
        from faalkans.core.cache import Cache
        from faalkans.release.refresh import Refresh

        refresh = Refresh(workspace, stored, Cache(workspace.cache), accept, on_step)
        try:
            if refresh.build.settings.cluster.address:
                from faalkans.pipelines import cluster

                with refresh.step(Message("pipelines.step.cluster")):
                    cluster.load(refresh.build, swap.drafts(workspace))
            yield refresh
        finally:
            refresh.finish()


def announced(workspace: Workspace, outcome: Outcome) -> Outcome:
    """Send the outcome to the webhook, and add a warning to it if that fails."""
    if outcome.status == "unchanged":
        return outcome
    from faalkans.release import notify

    warning = notify.announce(workspace, outcome)
    return replace(outcome, findings=[*outcome.findings, warning]) if warning else outcome


def _store_inputs(workspace: Workspace, scanned: inputs.Inputs) -> inputs.Inputs:
    """Copy the inputs in a thread while importing the slow libraries."""
    with ThreadPoolExecutor(1) as pool:
        stored = pool.submit(input_store.snapshot, workspace, scanned)
        for library in _SLOW_IMPORTS:
            if not stored.done():
                importlib.import_module(library)
    return stored.result()


def _refresh(workspace: Workspace, accept: str | None, on_step: Progress, seen: str | None) -> Outcome:
    scanned = inputs.scan(workspace)
    if seen not in (None, scanned.digest()):
        raise refusal("changed_since_check", Message("release.changed_since_check"))
    latest = latest_release(workspace)
    if is_up_to_date(latest, scanned):
        if any(scanned.raw_settings().get(section) for section in inputs.OPERATIONAL):
            from faalkans import settings

            settings.load(scanned.settings_file)  # these give no release, but a slip in them is still refused
        return unchanged(workspace, latest)
    on_step(Message("pipelines.step.starting"))
    with started(workspace, scanned, accept, on_step) as refresh:
        from faalkans.pipelines import job

        job.run_in_process(refresh)
    if refresh.outcome is None:
        raise RuntimeError("The run ended without a release")
    return refresh.outcome
