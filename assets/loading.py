"""The start of a refresh: each source, and the crossing register."""

import re

import dagster as dg

from faalkans.assets import versions
from faalkans.assets.results import ROWS_VALID, Materialized, check_results, check_specs, column_schema, materialized
from faalkans.core import CROSSINGS as REGISTER_FOLDER
from faalkans.core import digests
from faalkans.messages import Message
from faalkans.release.refresh import Refresh
from faalkans.tables.crossings import CROSSINGS
from faalkans.tables.frequencies import CELLS
from faalkans.tables.maps import FOUND_ROWS

MAP_CHECKS = ROWS_VALID | {
    "far_apart": "The pipes lie near the dikes.",
    "metres_accounted": "Per trajectory, the rows add up to the pipe in its zones, with one crossing per intersection.",
}


def source_key(name: str) -> dg.AssetKey:
    """Make a source's asset key. A name that Dagster does not allow is changed, with a suffix to keep it unique."""
    safe = re.sub(r"[^A-Za-z0-9_]", "_", name)
    return dg.AssetKey(["source", safe if safe == name else f"{safe}_{digests.of_values(name)[:6]}"])


def source_asset(name: str) -> dg.AssetsDefinition:
    key = source_key(name)

    @dg.asset(
        key=key,
        group_name="sources",
        description=CELLS.grain,
        metadata={"folder": dg.MetadataValue.text(f"raw_data/{name}"), **column_schema(CELLS)},
        code_version=versions.of_code(),
        kinds={"polars"},
        check_specs=check_specs(key, ROWS_VALID),
    )
    def source(refresh: dg.ResourceParam[Refresh]) -> Materialized:
        if name not in refresh.build.inputs.source_names():  # removed since the graph was loaded
            return dg.MaterializeResult(metadata={"dagster/row_count": 0}, check_results=check_results(ROWS_VALID, []))
        with refresh.step(Message("pipelines.step.source", name=name)):
            stage = refresh.build.source(name)
        version = versions.of_files(refresh.build.inputs.folders()[name])
        return materialized(stage, CELLS.name, version, refresh.still_open(list(stage.findings)))

    return source


@dg.asset(
    group_name="register",
    description=FOUND_ROWS.grain,
    metadata=column_schema(FOUND_ROWS),
    code_version=versions.of_code(),
    kinds={"shapely"},
    check_specs=check_specs("found_rows", MAP_CHECKS),
)
def found_rows(refresh: dg.ResourceParam[Refresh]) -> Materialized:
    with refresh.step(Message("pipelines.step.maps")):
        stage = refresh.build.maps()
    version = versions.of_maps(refresh.build.inputs.folders().get(REGISTER_FOLDER, []))
    return materialized(stage, FOUND_ROWS.name, version, refresh.still_open(list(stage.findings)), MAP_CHECKS)


@dg.asset(
    deps=[found_rows],
    group_name="register",
    description=CROSSINGS.grain,
    metadata=column_schema(CROSSINGS),
    code_version=versions.of_code(),
    kinds={"polars"},
    check_specs=check_specs("crossings", ROWS_VALID),
)
def crossings(refresh: dg.ResourceParam[Refresh]) -> Materialized:
    with refresh.step(Message("pipelines.step.register")):
        stage = refresh.build.register()
    version = versions.of_files(refresh.build.inputs.folders().get(REGISTER_FOLDER, []))
    return materialized(stage, CROSSINGS.name, version, refresh.still_open(list(stage.findings)))
