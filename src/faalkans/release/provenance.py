"""The tables in which a release describes itself, fit for sharing: no file names and no findings' texts."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import polars as pl

from faalkans.core import Finding
from faalkans.core.inputs import Inputs
from faalkans.core.workspace import SUITES
from faalkans.settings import Settings
from faalkans.tables import frames
from faalkans.tables.columns import Table
from faalkans.tables.releases import FINDING_COUNTS, INPUT_FILES, SETTINGS


def tables(
    inputs: Inputs, settings: Settings, findings: Iterable[Finding], accepted: Mapping[str, str]
) -> dict[str, pl.DataFrame]:
    defaults = dict(_flat(Settings().of_results()))
    values = [(key, json.dumps(value), value == defaults.get(key)) for key, value in _flat(settings.of_results())]
    files = {(folder or ".", file.sha256, file.size) for folder, some in inputs.folders().items() for file in some}
    files |= {(f"../{SUITES}", file.sha256, file.size) for file in inputs.suites()}
    kinds = Counter((each.severity, each.code, each.source, accepted.get(each.key or "")) for each in findings)
    counts = [(severity, code, source, count, reason) for (severity, code, source, reason), count in kinds.items()]
    return {
        table.name: _frame(table, rows)
        for table, rows in ((SETTINGS, values), (INPUT_FILES, files), (FINDING_COUNTS, counts))
    }


def _frame(table: Table, rows: Iterable[tuple[Any, ...]]) -> pl.DataFrame:
    return frames.conform(pl.DataFrame(list(rows), schema=frames.schema(table), orient="row"), table)


def _flat(settings: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for section, keys in settings.items():
        for key, value in keys.items():
            yield f"{section}.{key}", value
