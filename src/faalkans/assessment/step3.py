"""Step 3: the probability that the dike fails because of the pipe, summed over the paths of its event tree."""

import polars as pl

from faalkans.assessment import bounds
from faalkans.assessment.expressions import sum_by
from faalkans.assessment.steps import step
from faalkans.settings import Method
from faalkans.tables.assessments import ASSESSMENT_PATHS
from faalkans.tables.crossings import CENTRAL, CREEPING, GAPING, INNER, OUTER, RUNNING_CRACK, ZONES


@step(
    takes="crossing_id cracks crest_crater p_anchor outer_length central_length inner_length deep_rate shallow_rate "
    "fixed_rate",
    gives={
        "row_number": "The pipe's place in the register, from 0.",
        **{column.name: column.meaning for column in ASSESSMENT_PATHS.columns},
        **dict.fromkeys(("p_dike_damaged", "p_dike_intact"), "As the tree has it."),
        "leak_share": "The share of the pipe's failures that are this kind of leak.",
        "length": "The metres of pipe in the zone.",
        "anchor": "p_anchor in the outer zone, and 0 elsewhere.",
        "deep": "The pipe lies so deep in this zone that only the deep part of its rate counts.",
    },
)
def weigh_paths(pipes: pl.DataFrame, paths: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Give one row per path, with p_path = p_pipe × p_no_repair × p_dike."""
    zone, leak = pl.col("zone"), pl.col("leak")
    no_repair = {OUTER: method.outer_no_repair, CENTRAL: method.central_no_repair, INNER: method.inner_no_repair}
    shares = {GAPING: method.gaping_share, CREEPING: 1 - method.gaping_share, RUNNING_CRACK: method.running_crack_share}
    starts_branch = pl.any_horizontal(pl.col(name) != pl.col(name).shift() for name in ("row_number", "zone", "leak"))
    paths = paths.hstack(pipes[paths["row_number"]]).with_columns(
        length=pl.coalesce(pl.when(zone == each).then(f"{each}_length") for each in ZONES),
        anchor=pl.col("p_anchor").fill_null(0) * (zone == OUTER),
        deep=~pl.col("crest_crater") & (zone == CENTRAL),
        leak_share=pl.coalesce(
            *(pl.when(leak == each).then(float(share)) for each, share in shares.items()),
            1 - method.running_crack_share * pl.col("cracks"),
        ),
        p_no_repair=pl.coalesce(
            "p_no_repair",
            pl.when(leak == CREEPING).then(float(method.creeping_no_repair)),
            *(pl.when(zone == each).then(float(chance)) for each, chance in no_repair.items()),
        ),
        p_dike=pl.col("p_dike_damaged") - pl.col("p_dike_intact").fill_null(0),
        branch=starts_branch.fill_null(value=False).cum_sum(),
    )
    of_branch = sum_by(paths["branch"], paths["p_dike"], paths.height).gather(paths["branch"])
    rate = pl.col("fixed_rate") + pl.col("deep_rate") + pl.col("shallow_rate") * ~pl.col("deep")
    return paths.with_columns(
        p_dike=pl.col("p_dike") / of_branch.clip(lower_bound=1),
        p_pipe=pl.col("leak_share") * (rate * pl.col("length") + pl.col("anchor")),
    ).with_columns(p_path=pl.col("p_pipe") * pl.col("p_no_repair") * pl.col("p_dike"))


@step(
    takes="tree_ready fixed_rate deep_rate deep_mean deep_variance deep_weight shallow_rate shallow_mean "
    "shallow_variance shallow_weight",
    gives=bounds.columns("p_additional", "The yearly probability that the dike fails because of the pipe"),
)
def sum_paths(pipes: pl.DataFrame, paths: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Compute p_additional = Σ p_path.

    The bounds need it in the form fixed + metres × rate. `metres` is the length of pipe whose every failure would
    fail the dike, and `shallow` is the share of those metres that the shallow part of the rate reaches.
    """

    def total(value: pl.Expr) -> pl.Expr:
        return pl.lit(sum_by(paths["row_number"], paths.select(value).to_series(), pipes.height))

    given_failure = pl.col("leak_share") * pl.col("p_no_repair") * pl.col("p_dike")
    metres = total(given_failure * pl.col("length"))
    shallow_metres = total(given_failure * pl.col("length") * ~pl.col("deep"))
    shallow = pl.when(metres > 0).then(shallow_metres / metres).otherwise(0.0)
    sums = pipes.select(
        metres=pl.when("tree_ready").then(metres),
        fixed=total(given_failure * pl.col("anchor")) + metres * pl.col("fixed_rate"),
        rate=pl.col("deep_rate") + shallow * pl.col("shallow_rate"),
        mean=pl.col("deep_mean") + shallow * pl.col("shallow_mean"),
        variance=pl.col("deep_variance") + shallow * shallow * pl.col("shallow_variance"),
        weight=pl.max_horizontal("deep_weight", shallow * pl.col("shallow_weight")),
    )
    return pl.DataFrame(bounds.probability("p_additional", sums, method.confidence))
