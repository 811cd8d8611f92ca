"""The pipes of one dike trajectory against their common budget."""

import polars as pl

from faalkans.assessment.expressions import Part, exceeds, given, holds, joined, shown, sum_by, worded
from faalkans.messages import verdict_wording as words
from faalkans.tables.assessments import FAIL, INCOMPLETE, PASS
from faalkans.tables.crossings import CROSSING


def compute(pipes: pl.DataFrame) -> pl.DataFrame:
    """One row per trajectory and kind. Names that differ in case only are one trajectory, with one budget."""
    by_step1 = holds(pl.col("decided_at_step") == 1)
    members = pipes.drop_nulls("trajectory").select(
        "trajectory", "kind", "p_budget", "budget_over_default", "provisional", "synthetic",
        key=pl.col("trajectory").str.to_lowercase(),
        p=pl.when(by_step1).then(0.0).otherwise(pl.coalesce("p_additional", "p_step2", 0.0)),
        unassessed=pl.col("verdict") == INCOMPLETE,
        failed=pl.col("verdict") == FAIL,
        overloaded=pl.col("sound") & pl.col("overloaded") & ~by_step1,
    )  # fmt: skip
    # A pipe whose kind cannot be read may belong to either budget.
    kinds = members.select("key", "kind").drop_nulls().unique().sort("key", "kind")
    of_either = members.filter(~given("kind")).drop("kind").join(kinds, on="key", how="left", maintain_order="left")
    members = pl.concat([members.filter(given("kind")), of_either.fill_null(CROSSING)], how="diagonal")
    members = members.with_columns(group=pl.struct("key", "kind").rank("dense") - 1)
    groups = members.group_by("group").agg(
        pl.col("trajectory", "kind").min(),
        pl.col("budget_over_default").filter(pl.col("p_budget") == pl.col("p_budget").min()).max(),
        pl.col("unassessed", "failed").sum(),
        pl.col("overloaded", "provisional", "synthetic").any(),
        crossings=pl.len(),
        p_required=pl.col("p_budget").min(),
        p_lenient=pl.col("p_budget").max(),
    )
    groups = groups.sort("group").with_columns(
        p_additional=sum_by(members["group"], members["p"], groups.height),
        p_assessed=sum_by(members["group"], members["p"] * ~members["unassessed"], groups.height),
    )
    unassessed = pl.col("unassessed") > 0
    verdict = (
        pl.when(unassessed)
        .then(pl.lit(INCOMPLETE))
        .when(pl.col("overloaded") | exceeds(pl.col("p_additional")))
        .then(pl.lit(FAIL))
        .otherwise(pl.lit(PASS))
    )
    looser = pl.col("budget_over_default")
    notes: list[Part] = [
        (unassessed, worded(words.TRAJECTORY_INCOMPLETE, count=pl.col("unassessed"), total=pl.col("crossings"))),
        (unassessed & exceeds(pl.col("p_assessed")), words.TRAJECTORY_EXCEEDED),
        (pl.col("overloaded"), words.TRAJECTORY_OVERLOADED),
        (pl.col("failed") > 0, worded(words.TRAJECTORY_FAILED, count=pl.col("failed"))),
        (looser > 1, worded(words.TRAJECTORY_LOOSER, factor=shown(looser))),
        (pl.col("p_lenient") > pl.col("p_required"), words.TRAJECTORY_BUDGETS_DIFFER),
    ]
    return groups.with_columns(
        verdict=verdict, provisional=pl.col("provisional") & (verdict == PASS), note=joined(notes)
    )
