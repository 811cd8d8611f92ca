"""The gate against the last release: what vanished, what took over, and which verdicts rest on a sharp drop."""

from collections.abc import Collection, Iterator
from functools import partial

import polars as pl

from faalkans.checks import found_rows
from faalkans.checks.expectations import Check
from faalkans.checks.wording import listing, release_key
from faalkans.core import Finding
from faalkans.messages import Message
from faalkans.settings import Method
from faalkans.tables.assessments import FAIL, PASS
from faalkans.tables.crossings import FOUND, FROM_MAP, POSITION
from faalkans.tables.frequencies import CELL_DIMENSIONS
from faalkans.tables.protocol import Tables

_PIPE = ("medium", "material", "diameter_mm", "pressure_bar", "install_year", "use_install_year", "source")
"""The columns of the register that choose a crossing's cells."""
_ON_THE_MAP = [column.name for column in (*POSITION, *FOUND)]
_REMARKS = ("name", "trajectory", "owner", "pending", "row", "synthetic", "origin", *_ON_THE_MAP)
"""The columns of the register that cannot change a verdict."""


def of_sources(previous: Tables, new: Tables, unread: Collection[str] = ()) -> Iterator[Check]:
    """Compare the sources. While some are `unread` because of an error, it is not known which takes over."""
    sources = _came_or_went(previous, new, "sources", "source").filter(~pl.col("source").is_in(list(unread)))
    yield Check("source_vanished", sources, partial(_sources_gone, previous.number))
    if not unread:
        yield Check("lower_edition", _editions(previous, new), partial(_lower_editions, previous.number))


def of_crossings(previous: Tables, new: Tables) -> Iterator[Check]:
    crossings = _came_or_went(previous, new, "assessments", "crossing_id")
    # The ids of found rows change whenever lines are redrawn, so those have checks of their own.
    found = pl.concat(each.table("crossings").filter(origin=FROM_MAP)["crossing_id"] for each in (previous, new))
    typed = crossings.filter(~pl.col("crossing_id").is_in(found.implode()))
    yield Check("crossing_vanished", typed, partial(_crossings_gone, previous.number))
    yield from found_rows.checks(previous, new)
    yield Check("pass_by_frequency_drop", _new_passes(previous, new), partial(_explain_passes, previous.number))


def _came_or_went(previous: Tables, new: Tables, table: str, column: str) -> pl.DataFrame:
    before = previous.table(table).select(column, present=False)
    after = new.table(table).select(column, present=True)
    return pl.concat([before, after]).filter(pl.col(column).is_unique())


def _sources_gone(number: int, failing: pl.DataFrame) -> Iterator[Finding]:
    for source in failing["source"]:
        message = Message("checks.release.source_gone", release=number)
        key = release_key("source_vanished", number, [source])
        yield Finding("hold", "source_vanished", message, source=source, key=key)


def _crossings_gone(number: int, failing: pl.DataFrame) -> Iterator[Finding]:
    ids = failing["crossing_id"].to_list()
    message = Message("checks.release.crossings_gone", count=len(ids), release=number, ids=listing(ids))
    key = release_key("crossing_vanished", number, ids)
    yield Finding("hold", "crossing_vanished", message, file="raw_data/crossings", key=key)


def _editions(previous: Tables, new: Tables) -> pl.DataFrame:
    """List each source that takes over a medium or a register, and each published table that moves to other years.

    The drop is the median over the cells that both have; a cell without incidents counts at its upper bound.
    """
    before, after = previous.table("sources"), new.table("sources")
    pairs = pl.concat(
        before.filter(flag).join(after.filter(flag), on=role, suffix="_new", coalesce=False)
        for flag, role in (("serves_medium", "medium"), ("latest", "register"))
    )
    moved = (pl.col("kind") == "summary") & pl.any_horizontal(
        pl.col(year).ne_missing(pl.col(f"{year}_new")) for year in ("first_year", "last_year")
    )
    pairs = pairs.filter(moved | (pl.col("source") != pl.col("source_new"))).select("source", "source_new").unique()

    def rates(release: Tables) -> pl.DataFrame:
        rate = pl.when(pl.col("frequency") > 0).then("frequency").otherwise("frequency_upper")
        span = release.table("frequencies").filter(pl.col("period_kind") == "span")
        return span.select("source", *CELL_DIMENSIONS, rate=rate, seen=pl.col("frequency") > 0)

    now = rates(new).rename({"source": "source_new"})
    return (
        pairs.join(rates(previous).filter("seen"), on="source")
        .join(now, on=["source_new", *CELL_DIMENSIONS], suffix="_new")
        .group_by("source", "source_new")
        .agg(drop=1 - (pl.col("rate_new") / pl.col("rate")).median())
        .sort("source", "source_new")
    )


def _lower_editions(number: int, failing: pl.DataFrame) -> Iterator[Finding]:
    for old, source, drop in failing.select("source", "source_new", "drop").iter_rows():
        times = 1 / (1 - drop) if drop < 1 else None
        message = Message("checks.release.lower_edition", old=old, release=number, times=times)
        key = release_key("lower_edition", number, [old, source, f"{1 - drop:.2g}"])
        yield Finding("hold", "lower_edition", message, source=source, key=key)


def _new_passes(previous: Tables, new: Tables) -> pl.DataFrame:
    """List the crossings that turned from fail to pass, with the drop in frequency that the pass rests on.

    If nothing else changed, any drop counts: of the probability, of the pipe's frequency or of one cell. If a measure
    or a setting changed too, the pipe's frequency counts where the crossing would fail at the old one.

    A version with more settings has another method, so its probabilities are not compared with the old ones.
    """
    failed = previous.table("assessments").filter(pl.col("verdict") == FAIL)
    passes = new.table("assessments").filter(pl.col("verdict") == PASS, pl.col("decided_at_step") > 1)
    cases = passes.join(failed, on="crossing_id", suffix="_old", maintain_order="left")
    if cases.is_empty():
        return cases
    ids = cases.select("crossing_id")
    defaults = Method().model_dump(mode="json")
    old_method, method = (each.settings.get("method", defaults) for each in (previous, new))
    upgraded = bool(method.keys() - old_method.keys())

    def changed(table: str, columns: list[str]) -> pl.Expr:
        before, after = previous.table(table), new.table(table)
        # A column that the older version did not read is null throughout, which is no change in the register.
        known = [name for name in columns if not upgraded or before.is_empty() or before[name].is_not_null().any()]
        return _differs(before.select(known), after.select(known), ids)

    other_pipe = changed("crossings", ["crossing_id", *_PIPE])
    other_input = (
        changed("crossings", [name for name in new.table("crossings").columns if name not in _REMARKS])
        | changed("crossing_paths", [name for name in new.table("crossing_paths").columns if name not in _REMARKS])
        | pl.lit(any(old_method.get(name, defaults.get(name)) != value for name, value in method.items()))
    )
    of_pipe = pl.col("frequency") / pl.col("frequency_old")
    # A verdict may rest on the range, without a p_additional. Older releases have no range.
    result, old_result = (pl.coalesce(f"p_at_most{end}", f"p_additional{end}") for end in ("", "_old"))
    of_result = pl.when(not upgraded).then(result / old_result)
    left = (
        pl.when(~other_input)
        .then(pl.min_horizontal(of_pipe, of_result, "of_cell"))
        .when(~other_pipe, of_pipe * pl.col("margin") < 1)
        .then(of_pipe)
    )
    cases = cases.join(_cell_ratios(previous, new, ids), on="crossing_id", how="left", maintain_order="left")
    return cases.select("crossing_id", "source", drop=1 - left)


def _differs(before: pl.DataFrame, after: pl.DataFrame, ids: pl.DataFrame) -> pl.Expr:
    """Tell whether the crossing has other rows in the one table than in the other."""
    both = pl.concat(each.join(ids, on="crossing_id", how="semi") for each in (before, after))
    return pl.col("crossing_id").is_in(both.filter(both.is_unique())["crossing_id"].implode())


def _cell_ratios(previous: Tables, new: Tables, ids: pl.DataFrame) -> pl.DataFrame:
    old, now = (each.table("assessment_cells").join(ids, on="crossing_id", how="semi") for each in (previous, new))
    both = old.filter(pl.col("frequency") > 0).join(now, on=["crossing_id", *CELL_DIMENSIONS], suffix="_new")
    return both.group_by("crossing_id").agg(of_cell=(pl.col("frequency_new") / pl.col("frequency")).min())


def _explain_passes(number: int, failing: pl.DataFrame) -> Iterator[Finding]:
    for (source,), cases in failing.group_by("source", maintain_order=True):
        drops = [Message("checks.release.drop", **case) for case in cases.select("crossing_id", "drop").to_dicts()]
        message = Message("checks.release.passes", count=len(drops), release=number, drops=listing(drops))
        key = release_key("pass_by_frequency_drop", number, [source, *drops])
        yield Finding("hold", "pass_by_frequency_drop", message, source=source, key=key)
