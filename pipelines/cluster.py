"""Load files and sources on a Dask cluster.

The workers only fill the cache, on the folder that they share. The refresh then runs as always in its own
process, finds their work there by content, and is the only one to publish.
"""

import json
import logging
import os
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import dagster as dg

from faalkans.core import SETTINGS_FILE, Finding, InputFile, Refused, Unavailable, digests
from faalkans.core.cache import Cache
from faalkans.core.inputs import Inputs
from faalkans.messages import Message
from faalkans.pipelines import memory_instance
from faalkans.pipelines.job import QUIET
from faalkans.release.build import Build
from faalkans.settings import Settings
from faalkans.sources.discover import open_source
from faalkans.sources.rows.load import load_file


def load(build: Build, scratch: Path) -> None:
    """Fill the build's cache from the cluster. `scratch` is an empty folder that the workers can reach."""
    cluster = build.settings.cluster
    try:
        import dagster_dask  # noqa: F401
        from distributed import Client
    except ImportError:
        raise _unusable(Message("pipelines.cluster.not_installed")) from None
    try:
        client = Client(cluster.address, timeout=cluster.wait_seconds, set_as_default=False)
    except (OSError, ValueError) as error:
        raise _unusable(Message("pipelines.cluster.unreachable", error=error)) from None

    plan = scratch / "plan.json"
    plan.write_text(json.dumps(_plan(build), default=os.fspath), encoding="utf-8")
    problems: list[str] = [Message("pipelines.cluster.interrupted")]
    # Dask waits for ever when its last worker is lost, so the job runs beside a watch on the workers.
    runner = threading.Thread(target=_execute, args=(plan, str(cluster.address), problems), daemon=True)
    with _without_dask_log(), client:
        runner.start()
        last_seen = time.monotonic()
        while runner.is_alive():
            if _workers(client):
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > cluster.wait_seconds:
                raise _unusable(Message("pipelines.cluster.no_worker", seconds=cluster.wait_seconds))
            runner.join(0.2)
        if problems:
            _workers(client)  # a lost scheduler ends the job with an error that does not say so
    if problems:
        raise _unusable(Message("pipelines.cluster.failed", problem=problems[0]))


def _workers(client: Any) -> int:
    try:
        return len(client.nthreads())
    except Exception:  # which error Dask raises depends on when the connection broke
        raise _unusable(Message("pipelines.cluster.lost")) from None


@contextmanager
def _without_dask_log() -> Iterator[None]:
    """Silence the traceback that Dask logs for each attempt to reconnect. The finding says what happened."""
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        log.setLevel(level)


def loading_job(plan_file: str) -> dg.JobDefinition:
    """Make a job with a step for each row-level file and each source. Every worker does this again from the plan."""
    from dagster_dask import dask_executor

    plan = json.loads(Path(plan_file).read_text(encoding="utf-8"))
    if plan["code"] != digests.of_code():
        raise RuntimeError("This worker has another version of faalkans.")
    files = tuple(InputFile(**file | {"path": Path(file["path"])}) for file in plan["files"])
    build = Build(Inputs(files), Settings.model_validate(plan["settings"]), Cache(Path(plan["cache"])))

    # Dask names tasks after the job, and takes two of one name for the same work.
    @dg.job(
        name=f"load_{plan['run']}", executor_def=dask_executor, resource_defs={"io_manager": dg.FilesystemIOManager()}
    )
    def load_on_cluster() -> None:
        for number, name in enumerate(build.inputs.source_names()):
            parsed = [step() for step in _file_steps(build, name, number)]
            _step(f"source_{number}", build.source, name)(after=parsed)

    return load_on_cluster


def _file_steps(build: Build, name: str, number: int) -> list[dg.OpDefinition]:
    try:
        source, _ = open_source(name, build.inputs.folders()[name])
    except Refused:
        return []  # the source's own step records why
    return [
        _step(f"source_{number}_{role}_{place}", load_file, source, role, file, build.cache)
        for role, files in source.files.items()
        if source.kind == "rows"
        for place, file in enumerate(files)
    ]


def _step(name: str, work: Any, *arguments: object) -> dg.OpDefinition:
    @dg.op(name=name, ins={"after": dg.In(dg.Nothing)}, out=dg.Out(dg.Nothing))
    def step() -> None:
        work(*arguments)

    return step


def _plan(build: Build) -> dict[str, object]:
    return {
        "run": uuid.uuid4().hex,
        "code": digests.of_code(),
        "files": [asdict(file) for file in build.inputs.files],
        "settings": build.settings.of_results(),
        "cache": build.cache.folder,
    }


def _execute(plan: Path, address: str, problems: list[str]) -> None:
    job = dg.build_reconstructable_job(
        __name__, loading_job.__name__, (str(plan),), reconstructor_working_directory=str(plan.parent)
    )
    config = QUIET | {"execution": {"config": {"cluster": {"existing": {"address": address}}}}}
    try:
        with (
            memory_instance.create(plan.parent) as instance,
            dg.execute_job(job, instance, run_config=config, raise_on_error=True) as result,
        ):
            errors = (event.step_failure_data.error for event in result.get_step_failure_events())
            found = [(error.cause or error).message.strip() for error in errors if error]
            problems[:] = [] if result.success else found or problems
    except Exception as error:
        problems[:] = [str(error).strip()]


def _unusable(message: Message) -> Unavailable:
    remedy = Message("pipelines.cluster.or_load_here", action=message.remedy)
    return Unavailable(Finding("error", "cluster", message, remedy, SETTINGS_FILE, column="cluster.address"))
