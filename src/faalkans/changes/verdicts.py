"""The verdicts that differ between two releases, and why."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import polars as pl

from faalkans.changes.cells import SPAN_KEY
from faalkans.changes.others import changed_product, changed_settings
from faalkans.tables.assessments import FAIL, INCOMPLETE, PASS
from faalkans.tables.columns import Column
from faalkans.tables.crossings import CROSSING_PATHS, INPUTS
from faalkans.tables.protocol import Tables

ID = "crossing_id"
COLUMNS = (ID, "old_verdict", "new_verdict", "old_p", "new_p", "why", "old_provisional", "new_provisional")

_INPUTS = [column for column in INPUTS if column.name not in ("name", "trajectory")]
_CELL_FIGURES = ("incidents", "exposure", "frequency", "unknown_share", "mean_length_km")
_SETTINGS_WITHOUT_EFFECT = ("gate.", "method.tank_", "method.trend_", "method.window_years")
_DIGITS = 9
_LONGEST_TEXT = 30
_NOT_TRACED = "not traced: its inputs, its frequencies, the settings and the product are the same"


def verdict_changes(old: Tables, new: Tables) -> pl.DataFrame:
    """One row per crossing whose verdict or reservation changed, or that is new or gone; the worst news first.

    The verdict is null on the side where the crossing is absent. `old_p` and `new_p` are the probabilities that the
    verdicts rest on: null for an incomplete one, and step 2's only for a pass at that step. `why` names what changed
    in its frequencies and inputs, and the settings with an effect on it.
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
    return (
        traced.with_columns(why=_why(old, new, ids)).sort(urgency, pl.col("old_verdict").is_null(), ID).select(COLUMNS)
    )


def tally(changes: Iterable[Mapping[str, Any]]) -> dict[str, int]:
    """How many rows of `verdict_changes` are changed, new and gone. A kind without any is left out."""
    counts = Counter(
        "new" if row["old_verdict"] is None else "gone" if row["new_verdict"] is None else "changed" for row in changes
    )
    return {kind: counts[kind] for kind in ("changed", "new", "gone") if counts[kind]}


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
            p=pl.when(at_step_2).then("p_step2").when(pl.col("verdict") != INCOMPLETE).then("p_additional"),
        )
        .select(ID, pl.exclude(ID).name.prefix(f"{side}_"))
    )


def _differs(name: str) -> pl.Expr:
    return pl.col(f"old_{name}").ne_missing(pl.col(f"new_{name}"))


def _listed(parts: Sequence[pl.Expr], separator: str) -> pl.Expr:
    """The parts that are not null, joined; null if there are none."""
    return pl.concat_str(pl.lit(None, pl.String), *parts, separator=separator, ignore_nulls=True).replace("", None)


def _changed_inputs(old: Tables, new: Tables, ids: pl.DataFrame) -> pl.DataFrame:
    """For each of the crossings, in `inputs` those that differ, with their old and new value."""

    def inputs(release: Tables, side: str) -> pl.DataFrame:
        given = release.table("crossings").join(ids, on=ID, how="semi")
        return given.select(ID, pl.col("problem", *(column.name for column in _INPUTS)).name.prefix(f"{side}_"))

    paths = [release.table(CROSSING_PATHS.name).drop("row").join(ids, on=ID, how="semi") for release in (old, new)]
    other_paths = _in_one_only(*paths)[ID].implode()
    named = [
        pl.when(_differs(column.name)).then(
            pl.format(f"{column.name} {{}} -> {{}}", _as_typed(column, "old"), _as_typed(column, "new"))
        )
        for column in _INPUTS
    ]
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


def _as_typed(column: Column, side: str) -> pl.Expr:
    """An input as one would type it into the register."""
    value = pl.col(f"{side}_{column.name}")
    text: pl.Expr
    if column.kind == "flag":
        text = pl.when(value).then(pl.lit("yes")).when(~value).then(pl.lit("no"))
    elif column.kind == "norm":
        text = pl.format("1/{}", _digits(1 / value))
    elif column.kind == "number":
        text = pl.when(value.is_infinite()).then(pl.lit("n/a")).otherwise(_digits(value))
    elif column.kind == "text":
        # A semicolon would end the clause, which the report translates as a whole.
        line = value.str.replace_all(r"\s+", " ").str.replace_all(";", ",", literal=True)
        text = pl.format("'{}'", line.str.replace(f"^(.{{{_LONGEST_TEXT}}}).+", "${1}..."))
    else:
        text = value.cast(pl.String)
    return text.fill_null("empty")


def _digits(number: pl.Expr) -> pl.Expr:
    return number.round_sig_figs(_DIGITS).cast(pl.String).str.strip_suffix(".0")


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


def _why(old: Tables, new: Tables, ids: pl.DataFrame) -> pl.Expr:
    frequency = (
        pl.when(pl.col("old_source") != pl.col("new_source"), ~pl.col("chose_source"))
        .then(pl.format("frequency: {} replaces {}", "new_source", "old_source"))
        .otherwise(pl.format("frequency: {}", "moved_in"))
    )
    settings = _settings(old, new, ids)
    with_effect = _listed([pl.when(has_effect).then(name) for name, has_effect in settings], ", ")
    others = [pl.when(~has_effect).then(name) for name, has_effect in settings]
    certain = _listed(
        [frequency, pl.format("crossing input: {}", "inputs"), pl.format("setting: {}", with_effect)], "; "
    )
    # The other settings and the product are named as a cause only if nothing else explains the change.
    product = changed_product(old, new)
    beside = _listed([*others, pl.lit(product and "faalkans", pl.String)], ", ")
    possible = [
        pl.format("setting: {}", _listed(others, ", ")),
        pl.lit(product and "product version: {} to {}".format(*product), pl.String),
    ]
    causes = (
        pl.when(certain.is_not_null())
        .then(_listed([certain, pl.format("also changed: {}", beside)], "; "))
        .otherwise(_listed(possible, "; "))
    )
    reservation = pl.when(~_differs("verdict")).then(
        pl.when("new_provisional").then(pl.lit("now provisional")).otherwise(pl.lit("no longer provisional"))
    )
    return (
        pl.when(pl.col("old_verdict").is_null())
        .then(pl.lit("new in the register"))
        .when(pl.col("new_verdict").is_null())
        .then(pl.lit("no longer in the register"))
        .otherwise(_listed([reservation, causes.fill_null(_NOT_TRACED)], "; "))
    )


def _settings(old: Tables, new: Tables, ids: pl.DataFrame) -> list[tuple[pl.Expr, pl.Expr]]:
    """Each changed setting: its name, for the crossings that it can reach, and whether it has an effect on one."""
    changed = {
        name: before
        for name, (before, _) in changed_settings(old, new).items()
        if not name.startswith(_SETTINGS_WITHOUT_EFFECT)
    }
    of_method = {name.removeprefix("method."): before for name, before in changed.items() if name.startswith("method.")}
    affected = {}
    if of_method and not ids.is_empty():
        from faalkans.changes import settings_effect  # loads the whole assessment

        affected = settings_effect.affected(new, ids, of_method)
    settings: list[tuple[pl.Expr, pl.Expr]] = []
    for name in changed:
        section, _, key = name.partition(".")
        if section == "registers":
            # A register serves one medium only.
            settings.append((pl.when(new_medium=key).then(pl.lit(name)), _differs("source") & ~pl.col("chose_source")))
        else:
            settings.append((pl.lit(name), pl.col(ID).is_in(affected.get(key, ids[ID].clear()).implode())))
    return settings
