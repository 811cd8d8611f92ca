"""Step 2: the pipe alone. The dike is taken to fail whenever the pipe does."""

import polars as pl

from faalkans.assessment import bounds
from faalkans.assessment.expressions import is_filled
from faalkans.assessment.steps import step
from faalkans.settings import Method


@step(
    takes="inputs_valid parallel segment_m outer_length central_length inner_length blast p_anchor step2_rate "
    "step2_mean step2_variance step2_weight",
    gives={
        "step2_length": "The metres of pipe that count.",
        "needs_anchor": "The medium needs p_anchor, and it is empty.",
        **bounds.columns("p_step2", "The yearly probability that the pipe fails"),
    },
)
def pipe_alone(pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Compute p_step2 = rate × length + p_anchor."""
    zones = pl.col("outer_length") + pl.col("central_length") + pl.col("inner_length")
    of_crossing = zones.clip(lower_bound=method.crossing_length_m)
    pipes = pipes.with_columns(
        step2_length=pl.when("parallel").then("segment_m").otherwise(of_crossing),
        needs_anchor=pl.col("blast") & ~is_filled("p_anchor"),
    )
    p_step2 = bounds.probability(
        "p_step2",
        metres=pl.when(pl.col("inputs_valid") & ~pl.col("needs_anchor")).then("step2_length"),
        fixed=pl.col("p_anchor").fill_null(0),
        **{name: pl.col(f"step2_{name}") for name in ("rate", "mean", "variance", "weight")},
    )
    return pipes.with_columns(**p_step2)
