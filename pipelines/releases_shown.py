"""Keep Dagster's record of the assets in step with the releases, whoever made them."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import dagster as dg
from filelock import FileLock

from faalkans.assets import stored_release
from faalkans.assets.publishing import NUMBER, PUBLISHED_AT, release
from faalkans.core import Refused, Workspace
from faalkans.pipelines import runs
from faalkans.warehouse.stored import StoredRelease, read_release, release_numbers

_AT_ONCE = 100
"""The most releases that one tick records, since Dagster gives a sensor one minute."""


def catch_up(instance: dg.DagsterInstance, workspace: Workspace, run_id: str | None = None) -> list[int]:
    """Record the releases that Dagster has not seen, and give their numbers. A run that calls this names itself."""
    with _turn(instance):
        if run_id is None and runs.is_busy(instance):
            return []  # that run may be about to record a release itself
        numbers, last = release_numbers(workspace), _last_shown(instance, workspace)
        missing = [number for number in numbers if number > last][:_AT_ONCE]
        for number in missing:
            if number == numbers[-1]:
                _record_all_assets(instance, workspace, read_release(workspace, number), run_id)
            else:
                with suppress(Refused):  # a damaged old release must not hide the later ones
                    instance.report_runless_asset_event(stored_release.of_release_only(read_release(workspace, number)))
        return missing


def restore(instance: dg.DagsterInstance, workspace: Workspace) -> None:
    """Show the latest release again if a failed run hides it. Call this only when that release matches the files."""
    catch_up(instance, workspace)
    with _turn(instance):
        failed = instance.get_run_records(dg.RunsFilter(statuses=runs.STOPPED), limit=1)
        shown = instance.get_latest_materialization_event(release.key)
        if failed and shown and (failed[0].end_time or 0) > shown.timestamp and not runs.is_busy(instance):
            _record_all_assets(instance, workspace, read_release(workspace))


def _record_all_assets(
    instance: dg.DagsterInstance, workspace: Workspace, stored: StoredRelease, run_id: str | None = None
) -> None:
    # Dagster orders a run's checks by when it planned them, so a result from here would hide the one to come.
    planned = _planned_checks(instance, run_id) if run_id else set()
    for event in stored_release.of_all_assets(workspace, stored):
        if isinstance(event, dg.AssetMaterialization) or event.asset_check_key not in planned:
            instance.report_runless_asset_event(event)


def _planned_checks(instance: dg.DagsterInstance, run_id: str) -> set[dg.AssetCheckKey]:
    entries = instance.all_logs(run_id, of_type=dg.DagsterEventType.ASSET_CHECK_EVALUATION_PLANNED)
    return {entry.get_dagster_event().asset_check_planned_data.asset_check_key for entry in entries}


def _last_shown(instance: dg.DagsterInstance, workspace: Workspace) -> int:
    """Give the number of the release that Dagster shows; 0 if it shows none, or one of another warehouse."""
    event = instance.get_latest_materialization_event(release.key)
    if event is None or event.asset_materialization is None:
        return 0
    shown = {name: entry.value for name, entry in event.asset_materialization.metadata.items()}
    try:
        stored = read_release(workspace, int(str(shown[NUMBER])))
    except (Refused, KeyError):
        return 0
    return stored.number if shown.get(PUBLISHED_AT) in (None, stored.manifest.published_at) else 0


@contextmanager
def _turn(instance: dg.DagsterInstance) -> Iterator[None]:
    """Let one sensor or run at a time record releases, so that they stay in order."""
    with FileLock(Path(instance.root_directory) / "releases.lock"):
        yield
