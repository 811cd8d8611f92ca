"""The gate on rows found in the maps. Their ids change when lines are redrawn, so other things are compared."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from faalkans.checks.expectations import Check
from faalkans.checks.wording import listing, release_key
from faalkans.core import CROSSINGS, RAW_DATA, Finding
from faalkans.maps import ids
from faalkans.messages import Message
from faalkans.settings.maps import MapSettings
from faalkans.tables.crossings import CROSSING, FROM_MAP
from faalkans.tables.protocol import Tables

_FOLDER = f"{RAW_DATA}/{CROSSINGS}"


def checks(previous: Tables, new: Tables) -> Iterator[Check]:
    before, after = (each.table("crossings").filter(origin=FROM_MAP) for each in (previous, new))
    near_m = new.settings.get("maps", {}).get("claim_crossing_m", MapSettings().claim_crossing_m)
    yield Check("owner_metres_fall", _metres_by_owner(before, after), partial(_metres_gone, previous.number))
    yield Check("fewer_crossings", _crossings_by_trajectory(before, after), partial(_fewer_crossings, previous.number))
    yield Check("details_beside_twin", _moves_beside_twins(before, after, near_m), partial(_twins, previous.number))


def _metres_by_owner(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """Sum the metres of each owner of the last release. Pipes without an owner are summed by medium."""
    group = ["owner", "medium"]
    old, new = (
        rows.group_by("owner", medium=pl.when(pl.col("owner").is_null()).then("medium")).agg(
            pl.col("measured_m").sum().alias(name)
        )
        for rows, name in ((before, "old_m"), (after, "new_m"))
    )
    both = old.filter(pl.col("old_m") > 0).join(new, on=group, how="left", nulls_equal=True).sort(group)
    return both.with_columns(pl.col("new_m").fill_null(0)).with_columns(fall=1 - pl.col("new_m") / pl.col("old_m"))


def _metres_gone(number: int, failing: pl.DataFrame) -> Iterator[Finding]:
    for owner, medium, old, new in failing.select("owner", "medium", "old_m", "new_m").iter_rows():
        message = Message("checks.release.metres_gone", owner=owner, medium=medium, old=old, new=new, release=number)
        key = release_key("owner_metres_fall", number, [owner or "", medium or "", f"{new:.0f}"])
        yield Finding("hold", "owner_metres_fall", message, file=_FOLDER, key=key)


def _crossings_by_trajectory(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    group = ["trajectory", "medium"]
    old, new = (
        rows.filter(kind=CROSSING).drop_nulls(group).group_by(group).agg(pl.len().cast(pl.Int64).alias(name))
        for rows, name in ((before, "old"), (after, "new"))
    )
    both = old.join(new, on=group, how="left").with_columns(pl.col("new").fill_null(0)).sort(group)
    return both.with_columns(lost=pl.col("old") - pl.col("new"))


def _fewer_crossings(number: int, failing: pl.DataFrame) -> Iterator[Finding]:
    places = [Message("checks.release.fewer_in", **row) for row in failing.drop("lost").to_dicts()]
    message = Message("checks.release.fewer_crossings", release=number, places=listing(places))
    yield Finding("warning", "fewer_crossings", message, file=_FOLDER)


def _moves_beside_twins(before: pl.DataFrame, after: pl.DataFrame, near_m: float) -> pl.DataFrame:
    """List the rows with details that lie or lay beside an equal pipe, and how far each has moved.

    After a move, the equal pipe may be the one that has the id.
    """
    detailed = after.filter(pl.col("row").is_not_null())["crossing_id"]
    with_twin = pl.concat(_with_twin(rows, detailed, near_m) for rows in (before, after)).implode()
    both = after.filter(pl.col("crossing_id").is_in(with_twin)).join(before, on="crossing_id", suffix="_old")
    return both.select("crossing_id", "x", "y", moved_m=_distance_to("_old")).sort("crossing_id")


def _with_twin(rows: pl.DataFrame, wanted: pl.Series, near_m: float) -> pl.Series:
    rows = rows.select("crossing_id", "pipe", "x", "y").hstack(ids.parts(rows["crossing_id"])["trajectory", "digest"])
    own = rows.filter(pl.col("crossing_id").is_in(wanted.implode())).lazy()
    pairs = own.join(rows.lazy(), on=["trajectory", "digest"], suffix="_twin")
    twins = pairs.filter(pl.col("pipe") != pl.col("pipe_twin"), _distance_to("_twin") <= near_m)
    return twins.select("crossing_id").collect(engine="streaming").to_series()


def _distance_to(suffix: str) -> pl.Expr:
    return ((pl.col("x") - pl.col(f"x{suffix}")) ** 2 + (pl.col("y") - pl.col(f"y{suffix}")) ** 2).sqrt()


def _twins(number: int, failing: pl.DataFrame) -> Iterator[Finding]:
    moved = failing["crossing_id"].to_list()
    message = Message("checks.release.twins", count=len(moved), release=number, ids=listing(moved))
    key = release_key("details_beside_twin", number, [f"{id_} {x} {y}" for id_, x, y, _ in failing.rows()])
    yield Finding("hold", "details_beside_twin", message, file=_FOLDER, key=key)
