"""The sensors and the schedule, evaluated tick by tick, with the job as the daemon runs it."""

import subprocess
import sys
import time
from types import SimpleNamespace
from unittest import mock

import dagster as dg
import pytest
from dagster._core.definitions.data_version import CachingStaleStatusResolver
from dagster._core.loader import LoadingContextForTest
from support import faalkans, riverside, write

from faalkans.core.workspace import Workspace
from faalkans.pipelines import automation, runs
from faalkans.pipelines.definitions import for_workspace
from faalkans.pipelines.job import JOB_NAME, NO_TELEMETRY, QUIET
from faalkans.pipelines.resource import RefreshResource


class Daemon:
    def __init__(self, folder, instance):
        self.definitions = for_workspace(Workspace(folder))
        self.instance = instance
        self.cursors = {}
        self.tags = {}
        self.now = time.time()

    def asks_for_run(self, name):
        sensor = self.definitions.resolve_sensor_def(name)
        context = dg.build_sensor_context(self.instance, self.cursors.get(name), definitions=self.definitions)
        answer = sensor(context)
        self.cursors[name] = context.cursor
        if isinstance(answer, dg.RunRequest):
            self.tags = answer.tags
        assert isinstance(answer, dg.RunRequest) or answer.skip_message
        return isinstance(answer, dg.RunRequest)

    def seconds_until_run(self, most=2000):
        """Let time pass in steps of ten seconds until the file sensor asks for a run."""
        for seconds in range(0, most, 10):
            if self.asks_for_run("files_changed"):
                return seconds
            self.now += 10
        return None

    def shown(self, asset, name):
        events = self.instance.fetch_materializations(dg.AssetKey(asset), limit=100, ascending=True).records
        return [event.asset_materialization.metadata[name].value for event in events]

    def not_fresh(self):
        """The assets that the UI marks as unsynced or never made, by Dagster's own reckoning."""
        graph = self.definitions.resolve_asset_graph()
        resolver = CachingStaleStatusResolver(self.instance, graph, LoadingContextForTest(self.instance))
        return {key.to_user_string() for key in graph.get_all_asset_keys() if resolver.get_status(key).name != "FRESH"}

    def failed_checks(self):
        keys = list(self.definitions.resolve_asset_graph().asset_check_keys)
        latest = self.instance.event_log_storage.get_latest_asset_check_execution_by_key(keys)
        return {key.name for key in keys if latest[key].status.name != "SUCCEEDED"}

    def ticks(self, name, count=3):
        return [self.asks_for_run(name) for _ in range(count)]

    def schedule_asks_for_run(self):
        schedule = self.definitions.resolve_schedule_def("timed_refresh")
        with mock.patch.object(dg.ScheduleEvaluationContext, "instance", self.instance):  # it takes none in memory
            return isinstance(schedule(dg.build_schedule_context()), dg.RunRequest)

    def run(self, *assets, accept=None):
        config = {"resources": {"refresh": {"config": {"accept": accept}}}} if accept else {}
        return self.definitions.resolve_job_def(JOB_NAME).execute_in_process(
            run_config=QUIET | config,
            tags=self.tags,
            instance=self.instance,
            asset_selection=[dg.AssetKey(name) for name in assets] or None,
            raise_on_error=False,
        )


@pytest.fixture
def daemon(small, monkeypatch):
    write(small, {"faalkans.toml": riverside.SETTINGS + "[serve]\nquiet_seconds = 0\n"})
    with dg.DagsterInstance.ephemeral(settings=NO_TELEMETRY) as instance:
        daemon = Daemon(small, instance)
        monkeypatch.setattr(automation, "time", SimpleNamespace(time=lambda: daemon.now))
        yield daemon


@pytest.fixture
def messages(daemon, small):
    with riverside.webhook() as (address, messages), (small / "faalkans.toml").open("a", encoding="utf-8") as settings:
        print(f'[notify]\nwebhook = "{address}"', file=settings, flush=True)
        yield messages


def test_everything_is_on_by_default(daemon):
    assert {sensor.default_status for sensor in daemon.definitions.sensors} == {dg.DefaultSensorStatus.RUNNING}
    assert [each.default_status for each in daemon.definitions.schedules] == [dg.DefaultScheduleStatus.RUNNING]


def test_files_start_one_run_once_they_stop_changing(daemon, small):
    assert daemon.ticks("files_changed") == [False, False, False]
    assert not daemon.schedule_asks_for_run()
    for copied in (10, 60):
        riverside.deliver(small, incidents=copied)
        assert not daemon.asks_for_run("files_changed")
    riverside.deliver(small)
    assert daemon.ticks("files_changed") == [False, True, False]
    assert daemon.schedule_asks_for_run()


def test_a_run_that_a_stop_cut_short_is_asked_for_again_after_the_next_start(daemon, small):
    riverside.deliver(small)
    assert daemon.ticks("files_changed") == [False, True, False]
    daemon.definitions = for_workspace(Workspace(small), start="later")
    assert daemon.ticks("files_changed") == [False, True, False]


def test_a_held_run_is_not_retried_and_a_corrected_file_starts_a_new_one(daemon, small):
    riverside.deliver(small, length_km=2000)
    assert daemon.ticks("files_changed") == [False, True, False]
    held = daemon.run()
    assert not held.success
    failed = [check for check in held.get_asset_check_evaluations() if not check.passed]
    assert riverside.OPERATOR in str([check.metadata["details"].value for check in failed])
    assert not any(
        [*daemon.ticks("files_changed"), *daemon.ticks("frequencies_changed"), daemon.schedule_asks_for_run()]
    )
    assert daemon.seconds_until_run(100) is None
    riverside.deliver(small)
    assert daemon.ticks("files_changed") == [False, True, False]
    result = daemon.run()
    assert result.success
    (assessments,) = result.asset_materializations_for_node("assessments")
    assert assessments.metadata["dagster/row_count"].value == 1
    assert assessments.metadata["preview"].records[0].data["verdict"] == "fail"


def test_only_a_new_data_version_of_the_frequencies_reassesses(daemon, small):
    daemon.ticks("release_published", 1)
    assert daemon.run("frequencies").success
    assert daemon.not_fresh() == set(), "a run and a stored release give the same data the same version"
    assert daemon.ticks("frequencies_changed") == [False, False, False]
    riverside.deliver(small)
    assert daemon.run("frequencies").success
    assert riverside.ask(small, "select max(release) from frequencies") == [(1,)], "never published on their own"
    assert daemon.not_fresh() == {"trends", "assessments", "tank_risks", "release"}
    assert daemon.ticks("frequencies_changed") == [True, False, False]


def test_the_release_asset_alone_cannot_pass_the_gate(daemon, small):
    riverside.deliver(small, length_km=2000)
    assert not daemon.run("release").success
    assert riverside.ask(small, "select max(release) from releases") == [(1,)]


def test_the_checks_of_the_frequencies_show_on_that_asset_and_run_after_the_other_stages(daemon, small):
    riverside.deliver(small, length_km=2000)
    for result in (daemon.run("frequencies"), whole := daemon.run()):
        failed = [check for check in result.get_asset_check_evaluations() if not check.passed]
        assert ("frequencies", "length_jump") in {(each.asset_key.to_user_string(), each.check_name) for each in failed}
    assert [event.step_key for event in whole.all_events if event.is_step_start][-2:] == ["frequency_checks", "release"]


def refuse_access(*_):
    raise PermissionError(13, "Access is denied")


def test_a_failure_that_is_not_the_inputs_fault_is_retried_ever_later_and_reported_once(daemon, small, messages):
    riverside.deliver(small)
    waits = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("faalkans.warehouse.input_store.snapshot", refuse_access)
        assert daemon.ticks("files_changed", 2) == [False, True]
        for _ in range(3):
            assert not daemon.run("crossings").success
            waits.append(daemon.seconds_until_run())
    assert waits == [30, 60, 120]
    assert daemon.run().success
    assert daemon.seconds_until_run(300) is None
    assert [message["event"] for message in messages] == ["failed", "verdicts_changed"]


def test_the_wait_has_a_limit(daemon):
    assert automation.Watch(attempts=10_000).wait_seconds(automation.Serve()) == 15 * 60


def test_a_pending_swap_is_retried_whoever_left_it(daemon, small):
    riverside.deliver(small, length_km=2000)
    assert daemon.ticks("files_changed", 2) == [False, True]
    assert not daemon.run("release").success
    assert daemon.seconds_until_run(50) is None
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("faalkans.warehouse.swap.swap_in", lambda *_: None)
        assert riverside.refresh(small, "The network has doubled.").status == "published"
    assert daemon.seconds_until_run() == 30
    assert daemon.run("release").success
    assert daemon.seconds_until_run(100) is None


def test_a_damaged_warehouse_is_tried_again_without_a_change_of_files(daemon, small):
    riverside.deliver(small)
    assert daemon.ticks("files_changed", 2) == [False, True]
    (manifest,) = small.glob("warehouse/releases/*/manifest.json")
    manifest.write_text("{", encoding="utf-8")
    assert not daemon.run("crossings").success
    assert daemon.seconds_until_run() == 30


def test_files_too_large_to_read_in_a_tick_are_left_to_one_run(daemon, monkeypatch):
    monkeypatch.setattr(automation, "MOST_BYTES_IN_TICK", 100)
    assert daemon.ticks("files_changed", 2) == [False, True]
    assert daemon.run("release").success
    assert daemon.seconds_until_run(100) is None


def start_run(daemon, pid):
    """Record a run as started by this process."""
    run = daemon.instance.add_run(dg.DagsterRun(JOB_NAME))
    daemon.instance.report_dagster_event(dg.DagsterEvent("PIPELINE_START", JOB_NAME, pid=pid), run.run_id)
    return run


def test_a_run_whose_process_is_gone_is_reported_once_and_run_again(daemon, small, messages):
    riverside.deliver(small)
    assert daemon.ticks("files_changed", 2) == [False, True]
    with subprocess.Popen([sys.executable, "-c", "import sys; sys.stdin.read()"], stdin=subprocess.PIPE) as process:
        run = start_run(daemon, process.pid)
        daemon.ticks("run_died")
        assert (daemon.seconds_until_run(100), messages) == (None, [])
    daemon.ticks("run_died")
    assert daemon.instance.get_run_by_id(run.run_id).is_failure
    assert [(each["event"], each["findings"][0]["code"]) for each in messages] == [("failed", "run_died")]
    assert daemon.seconds_until_run() == 30


def test_a_run_that_someone_cancelled_waits_for_a_change(daemon, small):
    riverside.deliver(small)
    assert daemon.ticks("files_changed", 2) == [False, True]
    daemon.instance.report_run_canceled(start_run(daemon, None))
    assert daemon.seconds_until_run(100) is None
    riverside.deliver(small, incidents=124)
    assert daemon.ticks("files_changed", 2) == [False, True]


def test_every_release_shows_whoever_made_it(daemon, small):
    riverside.deliver(small, length_km=2000)
    assert not daemon.run().success
    assert "length_jump" in daemon.failed_checks()
    riverside.refresh(small, "The network has doubled.")
    daemon.ticks("release_published")
    assert (daemon.not_fresh(), daemon.failed_checks()) == (set(), set())
    for number in (1, 2):
        assert faalkans(small, "rollback", number).exit_code == 0
    daemon.ticks("release_published")
    assert daemon.shown("release", "release") == [1, 2, 3, 4]
    assert daemon.not_fresh() == set()
    assert daemon.ticks("frequencies_changed", 1) == [False]


def test_a_failed_run_no_longer_shows_once_its_files_are_taken_back(daemon, small):
    riverside.deliver(small, length_km=2000)
    assert not daemon.run().success
    assert "release" in daemon.not_fresh()
    for path in small.glob("raw_data/riverside/*_2023.csv"):
        path.unlink()
    assert daemon.ticks("files_changed") == [False, False, False]
    assert (daemon.not_fresh(), daemon.failed_checks()) == (set(), set())


def test_a_hold_is_accepted_from_the_launchpad_only_with_a_reason(daemon, small):
    riverside.deliver(small, length_km=2000)
    assert not daemon.run("release", accept=" ").success
    assert daemon.run(accept="The network has doubled.").success
    assert riverside.ask(small, "select accepted_reason from releases where release = 2") == [
        ("The network has doubled.",)
    ]
    assert daemon.not_fresh() == set()


def test_executing_a_run_again_does_not_accept_new_holds_with_its_reason(daemon, small):
    resource = RefreshResource(workspace=Workspace(small), accept="An earlier reason.")
    again = dg.DagsterRun(JOB_NAME, root_run_id="earlier", parent_run_id="earlier")
    assert [resource._reason(run, print) for run in (dg.DagsterRun(JOB_NAME), again)] == ["An earlier reason.", None]


def test_assets_have_columns_a_code_version_and_all_their_edges(daemon):
    specs = {spec.key.to_user_string(): spec for spec in daemon.definitions.resolve_all_asset_specs()}
    assert all(spec.code_version and spec.metadata["dagster/column_schema"].columns for spec in specs.values())
    assert "verdict" in [column.name for column in specs["assessments"].metadata["dagster/column_schema"].columns]
    assert {dep.asset_key.to_user_string() for dep in specs["tank_risks"].deps} == {"frequencies", "crossings"}


def test_old_runs_are_deleted_with_their_files(small, tmp_path):
    with dg.DagsterInstance.local_temp(str(tmp_path), overrides=NO_TELEMETRY) as instance:
        old, new = (Daemon(small, instance).run("crossings").run_id for _ in range(2))
        assert list(tmp_path.rglob(f"{old}*"))
        runs.prune(instance, keep=1)
        assert (instance.get_run_ids(), list(tmp_path.rglob(f"{old}*"))) == ([new], [])
