"""The pipes of one dike trajectory against their common budget."""

import polars as pl

from faalkans.assessment.expressions import as_digits, exceeds_requirement, false_if_null, is_filled, sum_by
from faalkans.assessment.steps import step
from faalkans.tables.assessments import FAIL, INCOMPLETE, PASS, TRAJECTORIES
from faalkans.tables.crossings import CROSSING
from faalkans.tables.sentences import Writer, say


@step(
    takes="trajectory kind p_budget budget_over_default verdict decided_at_step provisional p_step2 p_additional "
    "inputs_valid overloaded synthetic",
    gives={column.name: column.meaning for column in TRAJECTORIES.columns},
)
def sum_pipes(pipes: pl.DataFrame, writer: Writer) -> pl.DataFrame:
    """Give one row per trajectory and kind. Names that differ in case only are one trajectory, with one budget."""
    by_step1 = false_if_null(pl.col("decided_at_step") == 1)
    members = pipes.drop_nulls("trajectory").select(
        "trajectory", "kind", "p_budget", "budget_over_default", "provisional", "synthetic",
        key=pl.col("trajectory").str.to_lowercase(),
        p=pl.when(by_step1).then(0.0).otherwise(pl.coalesce("p_additional", "p_step2", 0.0)),
        unassessed=pl.col("verdict") == INCOMPLETE,
        failed=pl.col("verdict") == FAIL,
        overloaded=pl.col("inputs_valid") & pl.col("overloaded") & ~by_step1,
    )  # fmt: skip
    # A pipe whose kind cannot be read may belong to either budget.
    kinds = members.select("key", "kind").drop_nulls().unique().sort("key", "kind")
    of_either = members.filter(~is_filled("kind")).drop("kind").join(kinds, on="key", how="left", maintain_order="left")
    members = pl.concat([members.filter(is_filled("kind")), of_either.fill_null(CROSSING)], how="diagonal")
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
        .when(pl.col("overloaded") | exceeds_requirement(pl.col("p_additional")))
        .then(pl.lit(FAIL))
        .otherwise(pl.lit(PASS))
    )
    looser = pl.col("budget_over_default")
    notes = [
        say(unassessed, "notes.trajectory.incomplete", count=pl.col("unassessed"), total=pl.col("crossings")),
        say(unassessed & exceeds_requirement(pl.col("p_assessed")), "notes.trajectory.exceeded"),
        say(pl.col("overloaded"), "notes.trajectory.overloaded"),
        say(pl.col("failed") > 0, "notes.trajectory.failed", count=pl.col("failed")),
        say(looser > 1, "notes.trajectory.looser", factor=as_digits(looser)),
        say(pl.col("p_lenient") > pl.col("p_required"), "notes.trajectory.budgets_differ"),
    ]
    provisional = pl.col("provisional") & (verdict == PASS)
    return groups.with_columns(verdict=verdict, provisional=provisional, note=writer.write(groups, notes))
