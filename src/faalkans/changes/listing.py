"""Everything that differs between two releases as one flat table, for scripts."""

import polars as pl

from faalkans.changes.cells import cell_changes, new_years
from faalkans.changes.others import Change, other_changes
from faalkans.changes.verdicts import verdict_changes
from faalkans.tables.protocol import Tables

_TEXT, _NUMBER = pl.String(), pl.Float64()
_OTHERS = pl.Schema(zip(Change._fields, (_TEXT, _TEXT, _TEXT, _TEXT, _NUMBER, _NUMBER), strict=True))
_FIRST = ("subject", "id", "change", "old", "new", "old_value", "new_value", "relative_change", "why")


def change_list(old: Tables, new: Tables) -> pl.DataFrame:
    """One row per difference: crossings, new years, cells, then the rest. A column that does not apply is null."""
    presence = (
        pl.when(pl.col("old").is_null()).then(pl.lit("new"))
        .when(pl.col("new").is_null()).then(pl.lit("vanished"))
        .otherwise(pl.lit("changed"))
    )  # fmt: skip
    crossings = verdict_changes(old, new).rename(
        {"crossing_id": "id", "old_verdict": "old", "new_verdict": "new", "old_p": "old_value", "new_p": "new_value"}
    )
    years = new_years(old, new).select(
        "source",
        "material",
        "p_value",
        subject=pl.lit("year"),
        change="verdict",
        period_start="year",
        period_end="year",
        old_value="expected",
        new_value=pl.col("incidents").cast(_NUMBER),
    )
    cells = cell_changes(old, new).rename({"old_frequency": "old_value", "new_frequency": "new_value"})
    others = pl.DataFrame(other_changes(old, new), schema=_OTHERS, orient="row")
    parts = [
        crossings.with_columns(subject=pl.lit("crossing"), change=presence),
        years,
        cells.with_columns(subject=pl.lit("cell")),
        others.with_columns(change=presence),
    ]
    relative = pl.when(pl.col("old_value") > 0).then(pl.col("new_value") / pl.col("old_value") - 1)
    listed = pl.concat(parts, how="diagonal").with_columns(relative_change=relative)
    return listed.select(*_FIRST, pl.exclude(_FIRST))
