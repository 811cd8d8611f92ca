"""The sensors and the schedule, evaluated tick by tick, with the job as the daemon runs it."""

import dagster as dg
import pytest
from support import riverside, write

from faalkans.core.workspace import Workspace
from faalkans.pipelines.definitions import for_workspace
from faalkans.pipelines.job import JOB_NAME, NO_TELEMETRY, QUIET


class Daemon:
    def __init__(self, folder, instance):
        self.definitions = for_workspace(Workspace(folder))
        self.instance = instance
        self.cursors = {}

    def asks_for_run(self, name):
        sensor = self.definitions.resolve_sensor_def(name)
        context = dg.build_sensor_context(self.instance, self.cursors.get(name), definitions=self.definitions)
        answer = sensor(context)
        self.cursors[name] = context.cursor
        assert isinstance(answer, dg.RunRequest) or answer.skip_message
        return isinstance(answer, dg.RunRequest)

    def ticks(self, name, count=3):
        return [self.asks_for_run(name) for _ in range(count)]

    def schedule_asks_for_run(self):
        schedule = self.definitions.resolve_schedule_def("timed_refresh")
        return isinstance(schedule(dg.build_schedule_context(self.instance)), dg.RunRequest)

    def run(self, *assets):
        return self.definitions.resolve_job_def(JOB_NAME).execute_in_process(
            run_config=QUIET,
            instance=self.instance,
            asset_selection=[dg.AssetKey(name) for name in assets] or None,
            raise_on_error=False,
        )


@pytest.fixture
def daemon(small, tmp_path):
    write(small, {"faalkans.toml": riverside.SETTINGS + "[serve]\nquiet_seconds = 0\n"})
    with dg.DagsterInstance.local_temp(str(tmp_path), overrides=NO_TELEMETRY) as instance:
        yield Daemon(small, instance)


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
    riverside.deliver(small)
    assert daemon.ticks("files_changed") == [False, True, False]
    result = daemon.run()
    assert result.success
    (assessments,) = result.asset_materializations_for_node("assessments")
    assert assessments.metadata["dagster/row_count"].value == 1
    assert assessments.metadata["preview"].records[0].data["verdict"] == "fail"


def test_only_a_new_data_version_of_the_frequencies_reassesses(daemon, small):
    assert daemon.run().success
    assert daemon.run("frequencies").success
    assert daemon.ticks("frequencies_changed") == [False, False, False]
    riverside.deliver(small)
    assert daemon.run("frequencies").success
    assert riverside.ask(small, "select max(release) from frequencies") == [(1,)], "never published on their own"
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
