"""A stored release as the events that a run would have given, for a release that was made outside Dagster."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import dagster as dg

from faalkans.assets import versions
from faalkans.assets.computing import FREQUENCIES_VERSION, assessments, frequency_checks, tank_risks, trends
from faalkans.assets.loading import MAP_CHECKS, found_rows, source_key
from faalkans.assets.publishing import NUMBER, release, release_metadata
from faalkans.assets.results import ROWS_VALID, check_results, preview
from faalkans.checks.gate import RELEASE_CHECKS
from faalkans.core import CROSSINGS, Finding, Workspace
from faalkans.tables.crossings import FROM_MAP
from faalkans.warehouse import input_store
from faalkans.warehouse.stored import StoredRelease

Event = dg.AssetMaterialization | dg.AssetCheckEvaluation


@dataclass(frozen=True)
class _Asset:
    key: dg.AssetKey
    version: str
    metadata: dict[str, Any]
    parents: list[dg.AssetKey] = field(default_factory=list)
    checks: tuple[str, ...] = tuple(ROWS_VALID)


def of_release_only(stored: StoredRelease) -> dg.AssetMaterialization:
    """Make the one event of a release that a later one has already replaced."""
    return dg.AssetMaterialization(release.key, metadata=release_metadata(stored, _open_findings(stored)))


def of_all_assets(workspace: Workspace, stored: StoredRelease) -> Iterator[Event]:
    """Make the events of every asset and its checks, in the order of the graph."""
    assets = {asset.key: asset for asset in _assets(workspace, stored)}
    for asset in assets.values():
        metadata = {NUMBER: stored.number, **asset.metadata}
        yield dg.AssetMaterialization(asset.key, metadata=metadata, tags=_provenance(asset, assets, stored))
        # Other code had other checks. Those of this code were passed or accepted, or there would be no release.
        if versions.of_code(stored) == versions.of_code():
            yield from _evaluations(asset, stored)


def _assets(workspace: Workspace, stored: StoredRelease) -> Iterator[_Asset]:
    inputs = input_store.inputs_of(workspace, stored)
    folders = inputs.folders()
    for name in inputs.source_names():
        yield _Asset(source_key(name), versions.of_files(folders[name]), {"files": len(folders[name])})
    register = folders.get(CROSSINGS, [])
    found = {"dagster/row_count": stored.table("crossings").filter(origin=FROM_MAP).height}
    yield _Asset(found_rows.key, versions.of_maps(register), found, [], tuple(MAP_CHECKS))
    yield _Asset(dg.AssetKey("crossings"), versions.of_files(register), _rows(stored, "crossings"), [found_rows.key])

    version = versions.of_table(stored, "frequencies")
    used = {FREQUENCIES_VERSION: version}
    yield _Asset(
        dg.AssetKey("frequencies"),
        version,
        _rows(stored, "frequencies") | used,
        [source_key(name) for name in inputs.source_names()],
        (*ROWS_VALID, *(spec.name for spec in frequency_checks.check_specs)),
    )
    for derived in (trends, assessments, tank_risks):
        name = derived.key.to_user_string()
        yield _Asset(
            derived.key, versions.of_table(stored, name), _rows(stored, name) | used, [*derived.dependency_keys]
        )

    checks = () if stored.manifest.rollback_of else tuple(RELEASE_CHECKS)  # a rollback does not pass the gate
    metadata = release_metadata(stored, _open_findings(stored))
    yield _Asset(release.key, str(stored.number), metadata, [*release.dependency_keys], checks)


def _rows(stored: StoredRelease, name: str) -> dict[str, Any]:
    table = stored.table(name)
    return {"dagster/row_count": table.height, "preview": preview(table)}


def _open_findings(stored: StoredRelease) -> list[Finding]:
    return [finding for finding in stored.findings if finding.severity != "hold"]


def _evaluations(asset: _Asset, stored: StoredRelease) -> Iterator[dg.AssetCheckEvaluation]:
    for name in asset.checks:
        (result,) = check_results([name], (each for each in _open_findings(stored) if each.code == name))
        yield dg.AssetCheckEvaluation(
            asset_key=asset.key,
            check_name=name,
            passed=result.passed,
            severity=result.severity,
            metadata=result.metadata,
        )


def _provenance(asset: _Asset, assets: Mapping[dg.AssetKey, _Asset], stored: StoredRelease) -> dict[str, str]:
    """Make the tags in which Dagster keeps what an asset was made from. A run sets them by itself."""
    tags = {
        "dagster/data_version": asset.version,
        "dagster/data_version_is_user_provided": "true",
        "dagster/code_version": versions.of_code(stored),
    }
    for parent in asset.parents:
        tags[f"dagster/input_data_version/{parent.to_user_string()}"] = assets[parent].version
        tags[f"dagster/input_event_pointer/{parent.to_user_string()}"] = "NULL"
    return tags
