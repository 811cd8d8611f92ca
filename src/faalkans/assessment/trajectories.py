"""The pipes of one dike trajectory against their common budget."""

import polars as pl

from faalkans.assessment.expressions import as_digits, exceeds_requirement, is_filled, sum_by
from faalkans.assessment.steps import step
from faalkans.tables.assessments import FAIL, INCOMPLETE, PASS, TRAJECTORIES
from faalkans.tables.crossings import CROSSING
from faalkans.tables.sentences import Writer, repeat, say

_MEANINGS = {column.name: column.meaning for column in TRAJECTORIES.columns}


@step(
    takes="decided_at_step p_step2 p_at_most",
    gives={
        "p_counted": "The most that one segment adds to its trajectory: 0 for a pass at step 1, null without a rate."
    },
)
def contribution(pipes: pl.DataFrame) -> pl.DataFrame:
    """Give the probability with which a pipe counts in a sum."""
    return pipes.select(p_counted=pl.when(decided_at_step=1).then(0.0).otherwise(pl.coalesce("p_at_most", "p_step2")))


@step(
    takes="row_number trajectory kind set_aside",
    gives={
        "pipe": "The row_number of the pipe.",
        "group": "The number of the trajectory and kind that it counts in.",
        "kind": "That kind.",
    },
)
def members(pipes: pl.DataFrame) -> pl.DataFrame:
    """Give one row per pipe and budget. Names that differ in case only are one trajectory, with one budget."""
    pipes = pipes.filter(is_filled("trajectory") & ~pl.col("set_aside"))
    rows = pipes.select("kind", pipe="row_number", key=pl.col("trajectory").str.to_lowercase())
    # A pipe whose kind cannot be read may belong to either budget.
    kinds = rows.select("key", "kind").drop_nulls().unique().sort("key", "kind")
    of_either = rows.filter(~is_filled("kind")).drop("kind").join(kinds, on="key", how="left", maintain_order="left")
    rows = pl.concat([rows.filter(is_filled("kind")), of_either.fill_null(CROSSING)], how="diagonal")
    return rows.with_columns(group=pl.struct("key", "kind").rank("dense") - 1)


@step(
    takes="trajectory p_budget budget_over_default verdict decided_at_step step1_closed segments p_step2 p_additional "
    "p_at_least p_at_most p_counted inputs_valid foreign_branches overloaded synthetic",
    gives={
        **{name: text for name, text in _MEANINGS.items() if name not in ("provisional", "note")},
        "p_with_step1": "p_at_most with the passes at step 1 counted too; null if one of those has no rate.",
        "failed": "How many of its pipes fail their own requirement.",
        "to_mend": "How many have a row that must be mended.",
        "without_rate": "How many have no rate, and do not pass at step 1.",
        "overloaded": "A pipe is overloaded, and does not pass at step 1.",
        "budget_over_default": "The budget over what the default numbers would give.",
        "budgets_differ": "The pipes' norms or shares give different budgets.",
    },
)
def sum_pipes(pipes: pl.DataFrame, members: pl.DataFrame) -> pl.DataFrame:
    """Give one row per trajectory and kind, in order of `group`, with its sums and its verdict."""
    rows = pipes[members["pipe"]].hstack(members)
    by_step1, budget = pl.col("decided_at_step").eq_missing(1), pl.col("p_budget")
    groups = rows.group_by("group").agg(
        pl.col("trajectory", "kind").min(),
        pl.col("budget_over_default").filter(budget == budget.min()).max(),
        pl.col("synthetic").any(),
        crossings=pl.len(),
        unassessed=(pl.col("verdict") == INCOMPLETE).sum(),
        failed=(pl.col("verdict") == FAIL).sum(),
        to_mend=(~pl.col("inputs_valid") | (is_filled("foreign_branches") & (pl.col("verdict") != PASS))).sum(),
        without_rate=pl.col("p_counted").null_count(),
        overloaded=(pl.col("inputs_valid") & pl.col("overloaded") & ~by_step1).any(),
        p_required=budget.min(),
        budgets_differ=budget.max() > budget.min(),
    )

    def total(probability: pl.Expr) -> pl.Series:
        weighed = rows.select(probability * pl.col("segments")).to_series()
        return sum_by(rows["group"], weighed, groups.height).fill_nan(None)

    of_pass = pl.when(decided_at_step=3, verdict=PASS).then("p_at_most")
    groups = groups.sort("group").with_columns(
        p_additional=total(pl.when(by_step1).then(0.0).otherwise(pl.coalesce("p_additional", of_pass, "p_step2", 0.0))),
        p_at_least=total(pl.when("step1_closed").then("p_at_least").fill_null(0)),
        p_at_most=total(pl.col("p_counted")),
        p_with_step1=total(pl.coalesce("p_at_most", "p_step2")),
    )
    # An unreadable length or strength counts as empty in the sum, and so may make it too low.
    return groups.with_columns(
        verdict=pl.when(pl.col("overloaded") | exceeds_requirement(pl.col("p_at_least")))
        .then(pl.lit(FAIL))
        .when(~exceeds_requirement(pl.col("p_at_most")), pl.col("to_mend") == 0)
        .then(pl.lit(PASS))
        .otherwise(pl.lit(INCOMPLETE))
    )


@step(takes="row_number", gives={"in_passing_trajectory": "The pass of its trajectory counts on this pipe."})
def passing(pipes: pl.DataFrame, members: pl.DataFrame, sums: pl.DataFrame) -> pl.DataFrame:
    """Mark the pipes whose doubts matter to a trajectory, also if they do not pass themselves."""
    within = members["pipe"].filter((sums["verdict"] == PASS).gather(members["group"]))
    return pipes.select(in_passing_trajectory=pl.col("row_number").is_in(within.implode()))


@step(takes="segments p_counted", gives=_MEANINGS)
def qualify(
    pipes: pl.DataFrame, members: pl.DataFrame, sums: pl.DataFrame, doubts: pl.DataFrame, writer: Writer
) -> pl.DataFrame:
    """Give the table `trajectories`: each sum with its reservations and its note."""
    doubted = doubts.join(members, on="pipe", maintain_order="left_right")
    usual = pipes[doubted["pipe"]]
    rises = (
        ((doubted["p_counted"] - usual["p_counted"]) * usual["segments"]).clip(lower_bound=0).fill_null(float("inf"))
    )
    with_reservation = doubted.filter(pl.col("listed") | pl.col("stands")).unique(["group", "pipe"])["group"]
    sums = sums.with_columns(
        reserved=sum_by(with_reservation, with_reservation.is_not_null(), sums.height).cast(pl.Int64)
    )
    passes, verdict, looser = pl.col("verdict") == PASS, pl.col("verdict"), pl.col("budget_over_default")
    over_with_step1 = exceeds_requirement(pl.col("p_with_step1"))
    reservations = [
        say(pl.col("reserved") > 0, "notes.trajectory.provisional_pipes", count=pl.col("reserved")),
        say(over_with_step1, "notes.trajectory.with_step1", p=pl.col("p_with_step1")),
        say(~is_filled("p_with_step1"), "notes.trajectory.step1_without_rate"),
    ]
    for name in sorted(doubted["doubt"].unique()):
        rise = sum_by(doubted["group"], rises.zip_with(doubted["doubt"] == name, pl.Series([0.0])), sums.height)
        over = exceeds_requirement(pl.col("p_at_most") + rise)
        reservations.append(say(over, "notes.trajectory.doubt", doubt=name))
    sums = sums.with_columns(reservations=writer.write(sums, reservations, only=passes))
    undecided = verdict == INCOMPLETE
    notes = [
        say((verdict == FAIL) & exceeds_requirement(pl.col("p_at_least")), "notes.trajectory.exceeded"),
        say(pl.col("overloaded"), "notes.trajectory.overloaded"),
        say(
            pl.col("unassessed") > 0,
            "notes.trajectory.incomplete",
            count=pl.col("unassessed"),
            total=pl.col("crossings"),
        ),
        say(pl.col("failed") > 0, "notes.trajectory.failed", count=pl.col("failed")),
        say(undecided & (pl.col("to_mend") > 0), "notes.trajectory.to_mend", count=pl.col("to_mend")),
        say(undecided & (pl.col("without_rate") > 0), "notes.trajectory.without_rate", count=pl.col("without_rate")),
        say(undecided & exceeds_requirement(pl.col("p_at_most")), "notes.trajectory.open"),
        repeat(pl.col("reservations")),
        say(looser > 1, "notes.trajectory.looser", factor=as_digits(looser)),
        say(pl.col("budgets_differ"), "notes.trajectory.budgets_differ"),
    ]
    return sums.with_columns(provisional=is_filled("reservations"), note=writer.write(sums, notes))
