"""A Dagster instance that other processes can open, and that keeps its records in the memory of each.

A Dask worker opens the instance of the job. The usual one is SQLite in WAL mode, which fails on a network share.
Dagster has no public name for its storage in memory, hence the private imports.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import dagster as dg
from dagster._core.instance.ref import InstanceRef
from dagster._core.storage.event_log import InMemoryEventLogStorage
from dagster._core.storage.noop_compute_log_manager import NoOpComputeLogManager
from dagster._core.storage.runs import InMemoryRunStorage
from dagster._serdes import ConfigurableClass, ConfigurableClassData

from faalkans.pipelines.job import NO_TELEMETRY


class RunsInMemory(InMemoryRunStorage, ConfigurableClass):
    """Dagster's run storage in memory, in a form that an instance's settings can name."""

    @property
    def inst_data(self) -> ConfigurableClassData:
        return _named(RunsInMemory)

    @classmethod
    def config_type(cls) -> dict[str, Any]:
        return {}

    @classmethod
    def from_config_value(cls, inst_data: ConfigurableClassData, config_value: Mapping[str, Any]) -> Self:
        return cls()


def create(folder: Path) -> dg.DagsterInstance:
    """Make the instance. It captures no output: that takes a `tail`, which hangs a worker that ignores SIGINT."""
    reference = InstanceRef.from_dir(str(folder), overrides=NO_TELEMETRY)._replace(
        storage_data=None,
        run_storage_data=_named(RunsInMemory),
        event_storage_data=_named(InMemoryEventLogStorage),
        schedule_storage_data=None,
        compute_logs_data=_named(NoOpComputeLogManager),
    )
    return dg.DagsterInstance.from_ref(reference)


def _named(kind: type) -> ConfigurableClassData:
    return ConfigurableClassData(kind.__module__, kind.__name__, "{}")
