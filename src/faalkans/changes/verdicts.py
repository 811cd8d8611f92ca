"""The verdicts that differ between two releases, and why."""

from collections.abc import Sequence

import polars as pl

from faalkans.changes.cells import SPAN_KEY
from faalkans.changes.others import changed_product, changed_settings
from faalkans.tables.assessments import FAIL, INCOMPLETE, PASS
from faalkans.tables.crossings import CROSSING_PATHS, INPUTS
from faalkans.tables.protocol import Tables

ID = "crossing_id"
COLUMNS = (ID, "old_verdict", "new_verdict", "old_p", "new_p", "why", "old_provisional", "new_provisional")

_INPUTS = [column.name for column in INPUTS if column.name not in ("name", "trajectory")]
_CELL_FIGURES = ("incidents", "exposure", "frequency", "unknown_share", "mean_length_km")
_SETTINGS_WITHOUT_EFFECT = ("gate.", "method.tank_", "method.trend_", "method.window_years")
_NOT_TRACED = "not traced: its inputs, its frequencies, the settings and the product are the same"


def verdict_changes(old: Tables, new: Tables) -> pl.DataFrame:
    """One row per crossing whose verdict or reservation changed, or that is new or gone; the worst news first.

    The verdict is null on the side where the crossing is absent. `old_p` and `new_p` are the probabilities that the
    verdicts rest on. `why` names everything that the verdict depends on and that changed.
    """
    changed = (
        _verdicts(old, "old")
        .join(_verdicts(new, "new"), on=ID, how="full", coalesce=True)
        .filter(_differs("verdict") | _differs("provisional"))
    )
    if changed.is_empty():
        return changed.with_columns(why=pl.lit("")).select(COLUMNS)
    ids = changed.drop_nulls(["old_verdict", "new_verdict"]).select(ID)
    traced = changed.join(_changed_inputs(old, new, ids), on=ID, how="left").join(
        _changed_cells(old, new, ids), on=ID, how="left"
    )
    verdict = pl.col("new_verdict")
    urgency = (
        pl.when(verdict == FAIL).then(0).when(verdict == INCOMPLETE).then(1).when(verdict.is_null()).then(2)
        .when("new_provisional").then(3).otherwise(4)
    )  # fmt: skip
    return traced.with_columns(why=_why(old, new)).sort(urgency, pl.col("old_verdict").is_null(), ID).select(COLUMNS)


def _verdicts(release: Tables, side: str) -> pl.DataFrame:
    at_step_2 = pl.col("decided_at_step") == 2
    return (
        release.table("assessments")
        .select(
            ID,
            "verdict",
            "medium",
            "source",
            provisional=(pl.col("verdict") == PASS) & pl.col("provisional"),
            p=pl.when(at_step_2).then("p_step2").otherwise(pl.coalesce("p_additional", "p_step2")),
        )
        .select(ID, pl.exclude(ID).name.prefix(f"{side}_"))
    )


def _differs(name: str) -> pl.Expr:
    return pl.col(f"old_{name}").ne_missing(pl.col(f"new_{name}"))


def _listed(parts: Sequence[pl.Expr], separator: str) -> pl.Expr:
    """The parts that are not null, joined; null if there are none."""
    return pl.concat_str(pl.lit(None, pl.String), *parts, separator=separator, ignore_nulls=True).replace("", None)


def _changed_inputs(old: Tables, new: Tables, ids: pl.DataFrame) -> pl.DataFrame:
    """For each of the crossings, in `inputs` the names of those that differ."""

    def inputs(release: Tables, side: str) -> pl.DataFrame:
        given = release.table("crossings").join(ids, on=ID, how="semi")
        return given.select(ID, pl.col(*_INPUTS, "problem").name.prefix(f"{side}_"))

    paths = [release.table(CROSSING_PATHS.name).drop("row").join(ids, on=ID, how="semi") for release in (old, new)]
    other_paths = _in_one_only(*paths)[ID].implode()
    named = [pl.when(_differs(name)).then(pl.lit(name)) for name in _INPUTS]
    named.append(pl.when(pl.col(ID).is_in(other_paths)).then(pl.lit("paths")))
    # An optional cell that cannot be read is stored as null, just as an empty one is.
    broken = pl.when(pl.col("old_problem").is_null() != pl.col("new_problem").is_null())
    return (
        inputs(old, "old")
        .join(inputs(new, "new"), on=ID)
        .select(
            ID,
            inputs=pl.coalesce(_listed(named, ", "), broken.then(pl.lit("a cell that could not be used"))),
            chose_source=_differs("source") | _differs("medium"),
        )
    )


def _changed_cells(old: Tables, new: Tables, ids: pl.DataFrame) -> pl.DataFrame:
    """The crossings that use, in either release, a cell that is not the same in both.

    Comparing the cells that they use would not do: another diameter takes another cell, though no frequency changed.
    """
    spans = [
        release.table("frequencies").filter(period_kind="span").select(*SPAN_KEY, *_CELL_FIGURES)
        for release in (old, new)
    ]
    used = pl.concat(release.table("assessment_cells").select(ID, *SPAN_KEY) for release in (old, new))
    moved = used.join(ids, on=ID, how="semi").join(_in_one_only(*spans), on=SPAN_KEY, how="semi")
    return moved.group_by(ID).agg(moved_in=pl.col("source").min())


def _in_one_only(first: pl.DataFrame, second: pl.DataFrame) -> pl.DataFrame:
    pairs = ((first, second), (second, first))
    return pl.concat(one.join(other, on=one.columns, how="anti", nulls_equal=True) for one, other in pairs)


def _why(old: Tables, new: Tables) -> pl.Expr:
    frequency = (
        pl.when(pl.col("old_source") != pl.col("new_source"), ~pl.col("chose_source"))
        .then(pl.format("frequency: {} replaces {}", "new_source", "old_source"))
        .otherwise(pl.format("frequency: {}", "moved_in"))
    )
    settings = [_setting(name) for name in changed_settings(old, new) if not name.startswith(_SETTINGS_WITHOUT_EFFECT)]
    product = changed_product(old, new)
    causes = [
        frequency,
        pl.format("crossing input: {}", "inputs"),
        pl.format("setting: {}", _listed(settings, ", ")),
        pl.lit(product and "product version: {} to {}".format(*product), pl.String),
    ]
    reservation = pl.when(~_differs("verdict")).then(
        pl.when("new_provisional").then(pl.lit("now provisional")).otherwise(pl.lit("no longer provisional"))
    )
    return (
        pl.when(pl.col("old_verdict").is_null())
        .then(pl.lit("new in the register"))
        .when(pl.col("new_verdict").is_null())
        .then(pl.lit("no longer in the register"))
        .otherwise(_listed([reservation, _listed(causes, "; ").fill_null(_NOT_TRACED)], "; "))
    )


def _setting(name: str) -> pl.Expr:
    """The setting's name, for the crossings that it can reach: a register serves one medium only."""
    section, _, key = name.partition(".")
    return pl.when(pl.col("new_medium") == key).then(pl.lit(name)) if section == "registers" else pl.lit(name)
