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
from faalkans.tables.sentences import Writer, repeat, say

ID = "crossing_id"
COLUMNS = (ID, "old_verdict", "new_verdict", "old_p", "new_p", "why", "old_provisional", "new_provisional")

_INPUTS = [column for column in INPUTS if column.name not in ("name", "owner")]
_CELL_FIGURES = ("incidents", "exposure", "frequency", "unknown_share", "mean_length_km")
_SETTINGS_WITHOUT_EFFECT = ("gate.", "method.tank_", "method.trend_", "method.window_years")
_DIGITS = 9
_LONGEST_TEXT = 30


def verdict_changes(old: Tables, new: Tables, writer: Writer | None = None) -> pl.DataFrame:
    """Give one row per crossing whose verdict or reservation changed, or that is new or gone; the worst news first.

    The verdict is null on the side where the crossing is absent. `old_p` and `new_p` are the probabilities that the
    verdicts rest on: null for an incomplete one, step 2's for a pass at that step, and else step 3's or the end of its
    range. `why` names what changed in its frequencies and inputs, and the settings with an effect on it. The writer
    keeps its codes.
    """
    writer = writer or Writer()
    changed = (
        _verdicts(old, "old")
        .join(_verdicts(new, "new"), on=ID, how="full", coalesce=True)
        .filter(_differs("verdict") | _differs("provisional"))
    )
    if changed.is_empty():
        return changed.with_columns(why=pl.lit("")).select(COLUMNS)
    ids = changed.drop_nulls(["old_verdict", "new_verdict"]).select(ID)
    traced = changed.join(_changed_inputs(old, new, ids, writer), on=ID, how="left").join(
        _changed_cells(old, new, ids), on=ID, how="left"
    )
    verdict = pl.col("new_verdict")
    urgency = (
        pl.when(verdict == FAIL).then(0).when(verdict == INCOMPLETE).then(1).when(verdict.is_null()).then(2)
        .when("new_provisional").then(3).otherwise(4)
    )  # fmt: skip
    return (
        traced.with_columns(why=_why(traced, old, new, ids, writer))
        .sort(urgency, pl.col("old_verdict").is_null(), ID)
        .select(COLUMNS)
    )


def tally(changes: Iterable[Mapping[str, Any]]) -> dict[str, int]:
    """Count the rows of `verdict_changes` that are changed, new and gone. A kind without any is left out."""
    counts = Counter(
        "new" if row["old_verdict"] is None else "gone" if row["new_verdict"] is None else "changed" for row in changes
    )
    return {kind: counts[kind] for kind in ("changed", "new", "gone") if counts[kind]}


def _verdicts(release: Tables, side: str) -> pl.DataFrame:
    at_step_2 = pl.col("decided_at_step") == 2
    of_range = pl.when(verdict=PASS).then("p_at_most").otherwise("p_at_least")
    return (
        release.table("assessments")
        .select(
            ID,
            "verdict",
            "medium",
            "source",
            provisional=(pl.col("verdict") == PASS) & pl.col("provisional"),
            p=pl.when(at_step_2)
            .then("p_step2")
            .when(pl.col("verdict") != INCOMPLETE)
            .then(pl.coalesce("p_additional", of_range)),
        )
        .select(ID, pl.exclude(ID).name.prefix(f"{side}_"))
    )


def _differs(name: str) -> pl.Expr:
    return pl.col(f"old_{name}").ne_missing(pl.col(f"new_{name}"))


def _listed(parts: Sequence[pl.Expr], separator: str) -> pl.Expr:
    """Join the parts that are not null; null if there are none."""
    return pl.concat_str(pl.lit(None, pl.String), *parts, separator=separator, ignore_nulls=True).replace("", None)


def _changed_inputs(old: Tables, new: Tables, ids: pl.DataFrame, writer: Writer) -> pl.DataFrame:
    """List in `inputs` the inputs of each crossing that differ, with their old and new value."""

    def inputs(release: Tables, side: str) -> pl.DataFrame:
        given = release.table("crossings").join(ids, on=ID, how="semi")
        return given.select(ID, pl.col("problem", *(column.name for column in _INPUTS)).name.prefix(f"{side}_"))

    paths = [release.table(CROSSING_PATHS.name).drop("row").join(ids, on=ID, how="semi") for release in (old, new)]
    other_paths = _in_one_only(*paths)[ID].implode()
    pairs = inputs(old, "old").join(inputs(new, "new"), on=ID)
    named = [
        say(
            _differs(each.name),
            "changes.input",
            column=each.name,
            old=_as_typed(each, "old"),
            new=_as_typed(each, "new"),
        )
        for each in _INPUTS
    ]
    named.append(say(pl.col(ID).is_in(other_paths), "changes.paths"))
    pairs = pairs.with_columns(named=writer.write(pairs, named, ", "))
    # An optional value that cannot be read is stored as null, just as an empty one is.
    broken = pl.col("named").is_null() & (pl.col("old_problem").is_null() != pl.col("new_problem").is_null())
    clause = [
        say(pl.col("named").is_not_null() | broken, "changes.inputs"),
        repeat(pl.col("named")),
        say(broken, "changes.unusable_value"),
    ]
    return pairs.select(ID, inputs=writer.write(pairs, clause), chose_source=_differs("source") | _differs("medium"))


def _as_typed(column: Column, side: str) -> pl.Expr:
    """Write an input as one would type it into the register."""
    value = pl.col(f"{side}_{column.name}")
    text: pl.Expr
    if column.kind == "flag":
        text = pl.when(value).then(pl.lit("yes")).when(~value).then(pl.lit("no"))
    elif column.kind == "norm":
        text = pl.format("1/{}", _digits(1 / value))
    elif column.kind == "number":
        text = pl.when(value.is_infinite()).then(pl.lit("n/a")).otherwise(_digits(value))
    elif column.kind == "text":
        # A semicolon stands between the reasons.
        line = value.str.replace_all(r"\s+", " ").str.replace_all(";", ",", literal=True)
        text = pl.format("'{}'", line.str.replace(f"^(.{{{_LONGEST_TEXT}}}).+", "${1}..."))
    else:
        text = value.cast(pl.String)
    return text.fill_null("empty")


def _digits(number: pl.Expr) -> pl.Expr:
    return number.round_sig_figs(_DIGITS).cast(pl.String).str.strip_suffix(".0")


def _changed_cells(old: Tables, new: Tables, ids: pl.DataFrame) -> pl.DataFrame:
    """Find the crossings that use, in either release, a cell that is not the same in both.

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


def _why(traced: pl.DataFrame, old: Tables, new: Tables, ids: pl.DataFrame, writer: Writer) -> pl.Series:
    settings, product = _settings(old, new, ids), changed_product(old, new)
    others = [pl.when(~has_effect).then(name) for name, has_effect in settings]
    traced = traced.with_columns(
        replaced=((pl.col("old_source") != pl.col("new_source")) & ~pl.col("chose_source")).fill_null(value=False),
        with_effect=_listed([pl.when(has_effect).then(name) for name, has_effect in settings], ", "),
        others=_listed(others, ", "),
        beside=_listed([*others, pl.lit(product and "faalkans", pl.String)], ", "),
    )
    replaced, kept = pl.col("replaced"), pl.col("old_verdict").is_not_null() & pl.col("new_verdict").is_not_null()
    # The other settings and the product are named as a cause only if nothing else explains the change.
    explained = replaced | pl.any_horizontal(pl.col("moved_in", "inputs", "with_effect").is_not_null())
    old_version, new_version = product or (None, None)
    clauses = [
        say(pl.col("old_verdict").is_null(), "changes.new"),
        say(pl.col("new_verdict").is_null(), "changes.gone"),
        say(~_differs("verdict") & pl.col("new_provisional"), "changes.now_provisional"),
        say(~_differs("verdict") & ~pl.col("new_provisional"), "changes.no_longer_provisional"),
        say(kept & replaced, "changes.other_source", new=pl.col("new_source"), old=pl.col("old_source")),
        say(kept & ~replaced, "changes.frequency", source=pl.col("moved_in")),
        repeat(pl.col("inputs")),
        say(kept, "changes.setting", names=pl.col("with_effect")),
        say(kept & explained, "changes.also", names=pl.col("beside")),
        say(kept & ~explained, "changes.setting", names=pl.col("others")),
        say(kept & ~explained & bool(product), "changes.product", old=old_version, new=new_version),
        say(kept & ~explained & pl.col("beside").is_null(), "changes.not_traced"),
    ]
    return writer.write(traced, clauses, "; ")


def _settings(old: Tables, new: Tables, ids: pl.DataFrame) -> list[tuple[pl.Expr, pl.Expr]]:
    """Give each changed setting: its name for the crossings that it can reach, and whether it affects them."""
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
