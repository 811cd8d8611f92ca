"""Say in one sentence what decides each verdict: the check that passed, the heaviest path, or what is missing."""

import polars as pl

from faalkans.assessment.expressions import as_digits, exceeds_requirement, is_filled
from faalkans.assessment.step1 import STABILITY_FACTORS
from faalkans.assessment.steps import step
from faalkans.assessment.tree import PATHS, PIPING
from faalkans.tables.assessments import FAIL, PASS
from faalkans.tables.sentences import Sentence, Writer, say

_INPUTS = ("p_overflow", "sheet_pile_uc", *STABILITY_FACTORS)


@step(
    takes=f"row_number next_step head_m critical_head_m {' '.join(_INPUTS)}",
    gives={
        **{f"heaviest_{name}": f"The {name} of the path that adds most." for name in ("zone", "mechanism", "input")},
        "heaviest_value": "The value of that input; null if it is open, or a paths file.",
    },
)
def heaviest_path(pipes: pl.DataFrame, paths: pl.DataFrame) -> pl.DataFrame:
    """Find the path that adds most. For a pipe that fails on what is known, only what is known counts."""
    on_known = (pipes["next_step"] == "measure").fill_null(value=False).gather(paths["row_number"])
    weight = (
        pl.when(on_known).then(pl.col("p_known") * pl.col("in_least")).otherwise(pl.col("p_path") * pl.col("in_most"))
    )
    weighed = paths.select("row_number", "zone", "mechanism", "input", weight=weight).filter(pl.col("weight") > 0)
    heaviest = weighed.filter(pl.col("weight") == pl.col("weight").max().over("row_number"))
    heaviest = heaviest.filter(pl.col("row_number").is_first_distinct()).cast({"zone": pl.String})
    values = {name: pl.col(name) for name in _INPUTS} | {
        PIPING: (pl.col("critical_head_m") / pl.col("head_m")).round(2)
    }
    return pipes.join(heaviest, on="row_number", how="left", maintain_order="left").select(
        pl.col("zone", "mechanism", "input").name.prefix("heaviest_"),
        heaviest_value=pl.coalesce(pl.when(input=name).then(value) for name, value in values.items()),
    )


@step(
    takes="verdict decided_at_step next_step set_aside medium row overloaded strength_uc inputs_valid p_additional "
    "p_at_most p_required no_crater has_paths heaviest_zone heaviest_mechanism heaviest_input heaviest_value "
    "pipe_inputs_missing dike_inputs_missing needs_anchor lacking_branches stand_in",
    gives={"reason": "One sentence on what decides the verdict."},
)
def reason(pipes: pl.DataFrame, writer: Writer) -> pl.DataFrame:
    """Give each pipe the first sentence that applies."""
    passes, fails = pl.col("verdict") == PASS, pl.col("verdict") == FAIL
    at_step, next_step = pl.col("decided_at_step"), pl.col("next_step")
    dike_inputs = pl.concat_str(
        pl.when(~pl.col("has_paths")).then("dike_inputs_missing"),
        pl.when("needs_anchor").then(pl.lit("p_anchor")),
        separator=", ",
        ignore_nulls=True,
    )
    sentences = [
        say(pl.col("set_aside"), "notes.reason.set_aside", medium=pl.col("medium")),
        say(passes & (at_step == 1), "notes.reason.step1"),
        say(passes & (at_step == 2), "notes.reason.step2"),
        say(passes & pl.col("no_crater") & ~pl.col("has_paths"), "notes.reason.no_crater"),
        say(passes & ~is_filled("p_additional"), "notes.reason.whatever_is_open"),
        say(passes & ~is_filled("heaviest_input"), "notes.reason.no_path"),
        *_by_heaviest_path(passes, "passes"),
        say(~pl.col("inputs_valid") | ((next_step == "mend") & ~fails), "notes.reason.mend"),
        say(pl.col("overloaded"), "notes.reason.overloaded", value=as_digits(pl.col("strength_uc"))),
        *_by_heaviest_path(fails, "fails"),
        say(next_step == "pipe", "notes.reason.pipe", columns=pl.col("pipe_inputs_missing")),
        say(next_step == "zone", "notes.reason.zone"),
        say(next_step == "crest", "notes.reason.crest"),
        say((next_step == "dike") & is_filled("lacking_branches"), "notes.reason.paths"),
        say(next_step == "dike", "notes.reason.dike", columns=dike_inputs),
        say(pl.col("stand_in") & exceeds_requirement(pl.col("p_at_most")), "notes.reason.stand_in"),
        say(next_step.is_not_null(), "notes.reason.no_rate"),
    ]
    first = pl.coalesce(pl.when(each.when).then(number) for number, each in enumerate(sentences))
    only_first = [Sentence(pl.col("first") == n, each.code, each.parameters) for n, each in enumerate(sentences)]
    return writer.write(pipes.with_columns(first=first), only_first).to_frame("reason")


def _by_heaviest_path(applies: pl.Expr, outcome: str) -> list[Sentence]:
    name, value = pl.col("heaviest_input"), pl.col("heaviest_value")
    about = {"zone": pl.col("heaviest_zone"), "mechanism": pl.col("heaviest_mechanism"), "column": name}
    return [
        say(applies & (name == PATHS), f"notes.reason.{outcome}.by_paths", **about),
        say(applies & value.is_not_null(), f"notes.reason.{outcome}.by_input", value=as_digits(value), **about),
        say(applies & name.is_not_null(), f"notes.reason.{outcome}.by_default", **about),
    ]
