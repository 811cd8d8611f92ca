"""The middle of a refresh: the frequencies, and everything that is computed from them."""

from collections.abc import Callable, Iterable

import dagster as dg

from faalkans.assets import versions
from faalkans.assets.loading import source_key
from faalkans.assets.results import ROWS_VALID, Materialized, check_results, check_specs, column_schema, materialized
from faalkans.checks.gate import CHECKS, SOURCE_CHECKS
from faalkans.core.cache import Stage
from faalkans.messages import Message
from faalkans.release.build import Build
from faalkans.release.refresh import Refresh
from faalkans.tables.catalogue import TABLES

FREQUENCIES_VERSION = "frequencies version"
"""The metadata that says which frequency table an asset is, or was computed from."""
_TABLE_CHECKS = CHECKS | SOURCE_CHECKS


def frequencies_asset(sources: Iterable[str]) -> dg.AssetsDefinition:
    @dg.asset(
        deps=[source_key(name) for name in sources],
        group_name="frequencies",
        description=TABLES["frequencies"].grain,
        metadata=column_schema(TABLES["frequencies"]),
        code_version=versions.of_code(),
        kinds={"duckdb"},
        check_specs=check_specs("frequencies", ROWS_VALID),
    )
    def frequencies(refresh: dg.ResourceParam[Refresh]) -> Materialized:
        with refresh.step(Message("pipelines.step.frequencies")):
            stage = refresh.build.frequencies()
        findings = refresh.still_open(list(stage.findings))
        version = versions.of_table(stage, "frequencies")
        return materialized(stage, "frequencies", version, findings, **{FREQUENCIES_VERSION: version})

    return frequencies


# These checks block nothing, since the release applies them itself. Their low priority runs them after the other
# stages, which gives Great Expectations time to load.
@dg.multi_asset_check(
    specs=[dg.AssetCheckSpec(name, asset="frequencies", description=text) for name, text in _TABLE_CHECKS.items()],
    op_tags={"dagster/priority": -1},
)
def frequency_checks(refresh: dg.ResourceParam[Refresh]) -> Iterable[dg.AssetCheckResult]:
    with refresh.step(Message("pipelines.step.table_checks")):
        stage = refresh.build.table_checks()
    yield from check_results(_TABLE_CHECKS, refresh.still_open(list(stage.findings)))


def _from_frequencies(name: str, group: str, compute: Callable[[Build], Stage], *more_deps: str) -> dg.AssetsDefinition:
    @dg.asset(
        name=name,
        deps=["frequencies", *more_deps],
        group_name=group,
        description=TABLES[name].grain,
        metadata=column_schema(TABLES[name]),
        code_version=versions.of_code(),
        check_specs=check_specs(name, ROWS_VALID),
    )
    def derived(refresh: dg.ResourceParam[Refresh]) -> Materialized:
        with refresh.step(Message(f"pipelines.step.{name}")):
            stage = compute(refresh.build)
        used = {FREQUENCIES_VERSION: versions.of_table(refresh.build.frequencies(), "frequencies")}
        return materialized(stage, name, versions.of_table(stage, name), stage.findings, **used)

    return derived


trends = _from_frequencies("trends", "frequencies", Build.trends)
assessments = _from_frequencies("assessments", "assessments", Build.assessments, "crossings")
tank_risks = _from_frequencies("tank_risks", "assessments", Build.tank_risks, "crossings")
