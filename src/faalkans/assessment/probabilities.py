"""Steps 2 and 3: the probability that the pipe fails, and the one event tree that serves every pipe."""

import polars as pl

from faalkans.assessment import paths
from faalkans.assessment.bounds import gamma_interval
from faalkans.assessment.expressions import Part, given, joined, sum_by
from faalkans.messages import verdict_wording as words
from faalkans.settings import Method
from faalkans.tables.crossings import CENTRAL, CREEPING, GAPING, INNER, OUTER, RUNNING_CRACK, ZONES

_NO_ANCHOR = pl.col("transmission") & ~given("p_anchor")
_ANCHOR = pl.col("p_anchor").fill_null(0)


def with_step2(pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Adds `p_step2` with its bounds and its part that is `_fixed`: not from the source."""
    length = pl.when(given("profile") & ~_NO_ANCHOR).then("step2_length")
    sums = pipes.select(
        size=length, fixed=_ANCHOR, **{name: f"step2_{name}" for name in ("rate", "mean", "variance", "weight")}
    )
    return pipes.with_columns(**_probability("p_step2", sums, method))


def with_step3(pipes: pl.DataFrame, given_paths: pl.DataFrame, method: Method) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Adds `step3_missing` and `p_additional`, as step 2 does. Also gives the paths."""
    no_scale = given("profile") & ~given("scale_step3")
    needs: list[Part] = [
        (_NO_ANCHOR, words.NEEDS_ANCHOR),
        (no_scale, words.NEEDS_DIAMETER_CLASS),
        (given("tree_missing"), pl.col("tree_missing")),
    ]
    pipes = pipes.with_columns(step3_missing=joined(needs))
    ready = given("profile") & ~given("step3_missing")
    tree = _event_tree(paths.of(pipes.filter(ready), given_paths, method), pipes, method)

    def total(value: pl.Expr) -> pl.Expr:
        return pl.lit(sum_by(tree["n"], tree.select(value).to_series(), pipes.height))

    # p_additional is linear in the rate. `metres` is the length of pipe whose every failure would fail the dike.
    onward = pl.col("leak_share") * pl.col("p_no_repair") * pl.col("p_dike")
    metres = total(onward * pl.col("length"))
    shallow = pl.when(metres > 0).then(total(onward * pl.col("length") * ~pl.col("deep")) / metres).otherwise(0.0)
    sums = pipes.select(
        size=pl.when(ready).then(metres),
        fixed=total(onward * pl.col("anchor")) + metres * pl.col("fixed_rate"),
        rate=pl.col("deep_rate") + shallow * pl.col("shallow_rate"),
        mean=pl.col("deep_mean") + shallow * pl.col("shallow_mean"),
        variance=pl.col("deep_variance") + shallow * shallow * pl.col("shallow_variance"),
        weight=pl.max_horizontal("deep_weight", shallow * pl.col("shallow_weight")),
    )
    return pipes.with_columns(**_probability("p_additional", sums, method)), tree


def _event_tree(tree: pl.DataFrame, pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    facts = pipes.select(
        "crossing_id", "cracks", "deep_rate", "shallow_rate", "fixed_rate", *(f"{zone}_length" for zone in ZONES),
        anchor=_ANCHOR, deep=~pl.col("crest_crater"),
    )  # fmt: skip
    zone, leak = pl.col("zone"), pl.col("leak")
    no_repair = {OUTER: method.outer_no_repair, CENTRAL: method.central_no_repair, INNER: method.inner_no_repair}
    shares = {GAPING: method.gaping_share, CREEPING: 1 - method.gaping_share, RUNNING_CRACK: method.running_crack_share}
    tree = tree.hstack(facts[tree["n"]]).with_columns(
        length=pl.coalesce(pl.when(zone == each).then(f"{each}_length") for each in ZONES),
        anchor=pl.col("anchor") * (zone == OUTER),
        deep=pl.col("deep") & (zone == CENTRAL),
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
        branch=((pl.col("n") != pl.col("n").shift()) | (zone != zone.shift()) | (leak != leak.shift()))
        .fill_null(value=False)
        .cum_sum(),
    )
    of_branch = sum_by(tree["branch"], tree["p_dike"], tree.height).gather(tree["branch"])
    rate = pl.col("fixed_rate") + pl.col("deep_rate") + pl.col("shallow_rate") * ~pl.col("deep")
    return tree.with_columns(
        p_dike=pl.col("p_dike") / of_branch.clip(lower_bound=1),
        p_pipe=pl.col("leak_share") * (rate * pl.col("length") + pl.col("anchor")),
    ).with_columns(p_path=pl.col("p_pipe") * pl.col("p_no_repair") * pl.col("p_dike"))


def _probability(name: str, sums: pl.DataFrame, method: Method) -> dict[str, pl.Series]:
    """`fixed + size × rate` with its bounds; null where the size is."""
    mean, variance, weight = (sums[part].to_numpy() for part in ("mean", "variance", "weight"))
    lower, upper = (
        pl.Series(bound, nan_to_null=True) for bound in gamma_interval(mean, variance, weight, method.confidence)
    )
    fixed, size = sums["fixed"], sums["size"]
    return {
        name: fixed + size * sums["rate"],
        f"{name}_lower": fixed + size * lower,
        f"{name}_upper": fixed + size * upper,
        f"{name}_fixed": fixed,
    }
