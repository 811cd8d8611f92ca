"""Find the incidents that were delivered more than once.

Each file's stage has a 64-bit key per incident. Sorting those finds the few rows that may repeat, and only they
are compared in full, so the result is exact and an unchanged file is hardly read.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from faalkans import sql
from faalkans.core import Finding
from faalkans.core.cache import Stage
from faalkans.messages import Message
from faalkans.sources.rows.counted import PLACES, Counted, scan_rows
from faalkans.sources.rows.incident_file import YEAR_BITS
from faalkans.sources.rows.outcomes import Files
from faalkans.tables import frames

Keys = NDArray[np.uint64]

_KEYS_AT_ONCE = 400_000
_EXAMPLES = 5
_FOUND = ("file", "row", *PLACES.values())
_BEYOND_CORRECTIONS = 3
_SCHEMA = pl.Schema(
    {
        "file": pl.Int32, "row": pl.Int64, "id": pl.String, "replaced": pl.Boolean, "by_file": pl.Int32,
        "by_row": pl.Int64, "differs_in": pl.String, "other_incident": pl.Boolean,
    }
)  # fmt: skip


def find(files: Files) -> tuple[pl.DataFrame, list[Finding]]:
    """Give the `file` (its place, from 0), the `row` and the `PLACES` of each incident that another row replaces."""
    names = [file.name for file, _ in files]
    last_copy = {file.sha256: place for place, (file, _) in enumerate(files)}
    distinct = {place: files[place][1] for place in sorted(last_copy.values())}
    findings, replaced = [], [_scan(files[0][1], 0).select(_FOUND).clear().collect()]
    for place, (file, stage) in enumerate(files):
        if place not in distinct and stage.rows["incidents"]:
            message = Message("sources.incidents_twice", file=names[last_copy[file.sha256]])
            findings.append(Finding("warning", "incidents_twice", message, file=file.name))
            replaced.append(_scan(stage, place).select(_FOUND).collect())

    repeated, reused = _find_repeated_keys(list(distinct.values()))
    compared = [pl.DataFrame(schema=_SCHEMA)]
    for start in range(0, len(repeated), _KEYS_AT_ONCE):
        candidates = _read_rows_with_keys(distinct, repeated[start : start + _KEYS_AT_ONCE])
        compared.append(frames.query(sql.read("duplicate_incidents"), {"candidates": candidates}).cast(_SCHEMA))
        replaced.append(candidates.join(compared[-1].filter("replaced"), on=("file", "row"), how="semi").select(_FOUND))
    rows = pl.concat(compared).sort("file", "row")
    findings += [
        *_conflicts(names, rows.filter("replaced")),
        *_shared_ids(names, rows.filter(~pl.col("replaced"))),
        *_ids_in_several_years(names, distinct, reused),
        *_overlaps_without_ids(names, distinct),
    ]
    return pl.concat(replaced), findings


def _scan(stage: Stage, place: int) -> pl.LazyFrame:
    return scan_rows(stage).with_columns(file=pl.lit(place, pl.Int32))


def _read_rows_with_keys(stages: dict[int, Stage], keys: Keys) -> pl.DataFrame:
    wanted = pl.col("key").is_in(pl.Series(keys).implode())
    found = pl.collect_all(_scan(stage, place).filter(wanted) for place, stage in stages.items())
    return pl.concat(Counted.of(stage).describe(rows) for stage, rows in zip(stages.values(), found, strict=True))


def _find_repeated_keys(stages: Sequence[Stage]) -> tuple[Keys, Keys]:
    """Find the keys that occur more than once, and a few pairs of keys that differ in their year alone."""
    keys = _sorted_keys(stages)
    repeated, reused = [keys[:0]], keys[:0]
    for start in range(0, len(keys), _KEYS_AT_ONCE):
        part = keys[start : start + _KEYS_AT_ONCE + 1]
        near = np.flatnonzero(part[1:] ^ part[:-1] < np.uint64(2**YEAR_BITS))
        same = part[near] == part[near + 1]
        repeated.append(part[near[same]])
        other_year = near[~same][: _EXAMPLES - len(reused) // 2]
        reused = np.concatenate([reused, part[other_year], part[other_year + 1]])
    return pl.Series(np.concatenate(repeated)).unique(maintain_order=True).to_numpy(), reused


def _sorted_keys(stages: Sequence[Stage]) -> Keys:
    """Gather and sort all keys in one array, in place: it is the only thing here that grows with all the rows."""
    keys, filled = np.empty(sum(stage.rows["incidents"] for stage in stages), np.uint64), 0
    for stage in stages:
        own = scan_rows(stage).select("key").collect().to_series().drop_nulls()
        keys[filled : filled + len(own)] = own.to_numpy()
        filled += len(own)
    keys[:filled].sort()
    return keys[:filled]


def _conflicts(names: list[str], replaced: pl.DataFrame) -> Iterator[Finding]:
    for (place,), rows in replaced.group_by("file", maintain_order=True):
        warning = partial(Finding, "warning", "conflicting_incident", file=names[place])
        conflicts = rows.filter(pl.col("differs_in") != "")
        for each in conflicts.head(_EXAMPLES).iter_rows(named=True):
            details = [Message(f"sources.detail.{name}") for name in each["differs_in"].split(",")]
            later = names[each["by_file"]]
            message = Message("sources.conflicting_incident", row=each["by_row"], file=later, details=details)
            yield warning(message, row=each["row"], value=each["id"])
        if conflicts.height > _EXAMPLES:
            yield warning(Message("sources.all_conflicts", incidents=conflicts.height))
        # Corrections change a few dates of an overlap. Numbering that starts again changes most.
        others = rows.filter("other_incident", pl.col("other_incident").mean().over("by_file") > 1 / 2)
        if others.height >= _BEYOND_CORRECTIONS:
            message = Message("sources.ids_reused", incidents=others.height, file=names[others["by_file"][0]])
            key = f"ids_reused:{names[place]}:{others.height}"
            yield Finding("hold", "ids_reused", message, file=names[place], row=others["row"][0], key=key)


def _shared_ids(names: list[str], kept: pl.DataFrame) -> Iterator[Finding]:
    for (place,), rows in kept.group_by("file", maintain_order=True):
        message, file = Message("sources.shared_id", rows=rows.height), names[place]
        yield Finding("warning", "shared_id", message, file=file, row=rows["row"][0], value=rows["id"][0])


def _ids_in_several_years(names: list[str], stages: dict[int, Stage], keys: Keys) -> Iterator[Finding]:
    if not len(keys):
        return
    rows = _read_rows_with_keys(stages, keys).filter(pl.col("year").n_unique().over("operator", "id") > 1)
    if rows.height:
        of_one_id = rows.sort("operator", "id", "year", "file", "row").partition_by("operator", "id")[0]
        first, *_, last = of_one_id.to_dicts()
        earlier = {"other_year": first["year"], "row": first["row"], "file": names[first["file"]]}
        message, file = Message("sources.id_in_several_years", year=last["year"], **earlier), names[last["file"]]
        yield Finding("warning", "id_in_several_years", message, file=file, row=last["row"], value=last["id"])


def _overlaps_without_ids(names: list[str], stages: dict[int, Stage]) -> Iterator[Finding]:
    tallies = pl.concat(stage.table("tallies").with_columns(file=place) for place, stage in stages.items())
    pairs = tallies.join(tallies, on=["operator", "year"], suffix="_later").filter(
        pl.col("file") < pl.col("file_later"),
        (pl.col("without_id") == pl.col("incidents")) | (pl.col("without_id_later") == pl.col("incidents_later")),
        (pl.col("first_date") <= pl.col("last_date_later")).fill_null(True),
        (pl.col("first_date_later") <= pl.col("last_date")).fill_null(True),
    )
    first_pairs = pairs.sort("file_later", "file", "year").unique("file_later", keep="first", maintain_order=True)
    for earlier, later, year in first_pairs.select("file", "file_later", "year").rows():
        message = Message("sources.overlap_without_ids", file=names[earlier], year=year)
        yield Finding("warning", "overlap_without_ids", message, file=names[later])
