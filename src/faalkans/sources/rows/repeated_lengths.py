"""Refuse lengths that were delivered twice: they would halve every frequency.

A pipe has no id here, and a real network has identical segments. So a single repeated segment passes, while a
repeated row of a yearly table, a repeated block and a second copy of a network do not.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import polars as pl

from faalkans import reading
from faalkans.core import Finding, InputFile
from faalkans.core.cache import Stage
from faalkans.messages import Message
from faalkans.sources.config import SourceConfig
from faalkans.sources.rows.outcomes import Files
from faalkans.tables.extracts import LENGTHS

_DELIVERY = ("operator", "year")
_DETAILS = {
    "material": ("material",),
    "diameter_mm": ("diameter_mm", "band"),
    "pressure_bar": ("pressure_bar", "pressure_class"),
    "install_year": ("install_year",),
}
PIPE = (*_DELIVERY, *(name for names in _DETAILS.values() for name in names))
"""What a row says of its pipes, beside their length."""

_MOST_COPIES = 4
"""A row that occurs more often is a standard segment, not a copy."""
_BLOCK_ROWS = 10
_NEARLY_ALL = 0.9
_BEYOND_CHANCE = 20
"""So many repeated rows are copies even if another column, such as a running number, tells them apart."""


def within_file(file: InputFile, pipes: pl.DataFrame, config: SourceConfig) -> list[Finding]:
    rows = pipes.select(
        "row",
        yearly=pl.col("year").is_not_null(),
        delivery=pipes.select(_DELIVERY).hash_rows(),
        kind=pipes.select(PIPE).hash_rows(),
        length_km="length_km",
    )
    rows = rows.with_columns(content=rows.select("kind", "length_km").hash_rows()).drop("length_km")
    if config.lengths.spread:
        whole_row = pl.col("content").sort().implode().hash()
        rows = rows.group_by("row", maintain_order=True).agg(
            pl.col("yearly").first(), pl.col("delivery").first(), pl.col("kind").first(), whole_row
        )
        rows = rows.with_columns(kind="delivery")
    copies = _find_copies(rows)
    if 0 < copies.height < _BEYOND_CHANCE:
        copies = _find_copies(_with_other_columns(rows, file, config))
    if copies.is_empty():
        return [] if config.lengths.spread else _warn_of_corrections(file, rows)
    row, original = copies.select("row", "original").row(0)
    message = Message("sources.row_twice", original=original, rows=copies.height)
    return [Finding("error", "lengths_twice", message, file=file.name, row=row)]


def _find_copies(rows: pl.DataFrame) -> pl.DataFrame:
    """Select the rows that are a copy of an earlier one, and put that one's number in `original`."""
    if rows["content"].n_unique() == rows.height:
        return rows.clear().with_columns(original="row")
    rows = rows.with_row_index("place").sort("content", "place")
    repeats = pl.col("content") == pl.col("content").shift()
    rows = rows.with_columns(
        original=pl.when(repeats).then(pl.col("row").shift()),
        distance=pl.when(repeats).then(pl.col("place") - pl.col("place").shift()),
        times=pl.len().over("content"),
    ).sort("place")
    is_copy, is_twin = pl.col("original").is_not_null(), pl.col("times").is_between(2, _MOST_COPIES)
    rows = rows.with_columns(run=pl.when(is_twin).then("distance").rle_id())
    run, size = pl.len().over("run"), pl.len().over("delivery")
    block = is_twin & (pl.col("distance") > 1) & (run > 1) & ((run >= _BLOCK_ROWS) | (run * _MOST_COPIES >= size))
    doubled = (is_twin.mean().over("delivery") >= _NEARLY_ALL) & (size >= _BLOCK_ROWS)
    return rows.filter(is_copy, block | doubled | _is_yearly_table(rows))


def _is_yearly_table(rows: pl.DataFrame) -> bool:
    """Tell whether the file has one row per group of pipes and year, rather than one per segment."""
    return bool(rows["yearly"].all()) and rows["kind"].n_unique() >= _NEARLY_ALL * rows["content"].n_unique()


def _with_other_columns(rows: pl.DataFrame, file: InputFile, config: SourceConfig) -> pl.DataFrame:
    """Add the unread columns to `content`: rows that differ in a region or a pipe's number are no copies."""
    text = reading.read_every_column(file, LENGTHS, config.lengths).frame
    others = text.select("row", other=pl.struct(pl.exclude("row")).hash())
    both = rows.join(others, on="row", maintain_order="left")
    return both.with_columns(content=pl.struct("content", "other").hash())


def _warn_of_corrections(file: InputFile, rows: pl.DataFrame) -> list[Finding]:
    """Warn of rows about the same pipes as an earlier row: a corrected length may stand below the old one."""
    again = rows.filter(~pl.col("kind").is_first_distinct())
    if again.is_empty() or not rows["yearly"].all() or again["kind"].n_unique() < again.height:
        return []
    message = Message("sources.lengths_added", rows=again.height)
    return [Finding("warning", "lengths_added", message, file=file.name, row=again["row"][0])]


def between_files(stages: Files, config: SourceConfig) -> Iterator[Finding]:
    """Report each file that repeats an earlier one."""
    refused: set[int] = set()
    for earlier, later in _overlapping_pairs(stages, config):
        if later not in refused and (finding := _check_overlap(*stages[earlier], *stages[later], config)):
            yield finding
            if finding.severity == "error":
                refused.add(later)


def _overlapping_pairs(stages: Files, config: SourceConfig) -> list[tuple[int, int]]:
    """List the pairs of files that both have length for some operator in some year."""
    places = defaultdict(list)
    for place, (_, stage) in enumerate(stages):
        for operator, year in stage.table("lengths").select(_DELIVERY).unique().rows():
            for each in range(config.years[0], config.years[1] + 1) if year is None and config.years else [year]:
                places[operator, each].append(place)
    return sorted({pair for sharing in places.values() for pair in combinations(sharing, 2)})


def _check_overlap(
    first: InputFile, first_stage: Stage, second: InputFile, second_stage: Stage, config: SourceConfig
) -> Finding | None:
    if first.sha256 == second.sha256:
        return Finding("error", "lengths_twice", Message("sources.file_twice", file=first.name), file=second.name)
    if config.lengths.allow_repeats:
        return None
    # Files are compared on what both say: a table per material repeats one per material and diameter.
    columns = [set(stage.table("columns")["name"]) for stage in (first_stage, second_stage)]
    common = columns[0] & columns[1]
    old, new = first_stage.table("pipes"), second_stage.table("pipes")
    details = [name for name in _DETAILS if name in common and _is_filled(old, name) and _is_filled(new, name)]
    on = ["operator", *({"year"} & common), *(each for name in details for each in _DETAILS[name])]
    shared = new.join(old, on=on, how="semi", nulls_equal=True, maintain_order="left")
    if shared.is_empty():
        return None
    alike = len({frozenset(each & {"year", *_DETAILS}) for each in columns}) == 1
    if "year" in common or not alike or _are_editions(first, second) or _is_same_network(old, new, on):
        message = Message("sources.lengths_twice", file=first.name)
        remedy = message.remedy if "year" in common else Message("sources.replace_inventory")
        return Finding("error", "lengths_twice", message, remedy, second.name, shared["row"][0])
    message = Message("sources.inventories_added", file=first.name)
    key = f"inventories_added:{first.sha256}:{second.sha256}"
    return Finding("hold", "inventories_added", message, file=second.name, key=key)


def _is_filled(pipes: pl.DataFrame, detail: str) -> bool:
    return any(pipes[name].null_count() < pipes.height for name in _DETAILS[detail])


def _are_editions(first: InputFile, second: InputFile) -> bool:
    """Tell whether two names differ only in a year or a date."""
    return len({re.sub(r"(19|20)\d\d[\d_-]*", "", file.inner_name.lower()) for file in (first, second)}) == 1


def _is_same_network(old: pl.DataFrame, new: pl.DataFrame, on: list[str]) -> bool:
    """Tell whether, for some operator, most of the smaller inventory is in the other too: pipe by pipe, or in sum."""
    old, new = (each.with_columns(metres=(pl.col("length_km") * 1000).round()) for each in (old, new))
    smaller = pl.min_horizontal(pl.col("km").sum(), pl.col("km_new").sum())
    both = pl.min_horizontal("km", "km_new")
    near = both >= _NEARLY_ALL * pl.max_horizontal("km", "km_new")
    summed_up = (pl.col("rows").max() == 1) & (pl.col("rows_new").max() == 1)
    signs = {
        (*on, "metres"): both.sum() >= _NEARLY_ALL * smaller,
        tuple(on): (both.filter(near).sum() >= _NEARLY_ALL * smaller) | (summed_up & (both.sum() * 2 > smaller)),
    }
    for keys, sign in signs.items():
        sums = [each.group_by(keys).agg(km=pl.col("length_km").sum(), rows=pl.len()) for each in (old, new)]
        joined = sums[0].join(sums[1], on=keys, how="full", coalesce=True, nulls_equal=True, suffix="_new")
        per_operator = joined.with_columns(pl.col("km", "km_new").fill_null(0)).group_by("operator")
        if per_operator.agg(same=sign & (smaller > 0))["same"].any():
            return True
    return False
