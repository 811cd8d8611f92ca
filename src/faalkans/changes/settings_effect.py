"""Which changed settings have an effect on which crossings: found by assessing them again with the old value."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from faalkans.assessment.engine import work_out
from faalkans.settings import Method, method_of
from faalkans.tables.protocol import Tables

ID = "crossing_id"


def affected(release: Tables, ids: pl.DataFrame, old_values: Mapping[str, Any]) -> dict[str, pl.Series]:
    """Find, for each key of [method], the crossings whose verdict would rest on something else with that value."""
    crossings, paths = (release.table(name).join(ids, on=ID, how="semi") for name in ("crossings", "crossing_paths"))
    frequencies, sources = release.table("frequencies"), release.table("sources")

    def grounds(method: Method) -> pl.DataFrame:
        step = pl.col("decided_at_step")
        pipes = work_out(crossings, paths, frequencies, sources, method).pipes
        results = pipes.take(
            ID, "verdict", "provisional", "decided_at_step", "p_required", "p_step2", "p_at_least", "p_at_most"
        )
        return results.select(
            ID, "verdict", "provisional", step,
            pl.when(step > 1).then("p_required"),
            p=pl.when(step == 2).then("p_step2").when(step == 3).then("p_at_most"),
            least=pl.when(step == 3).then("p_at_least"),
        )  # fmt: skip

    method = method_of(release)
    now = grounds(method)
    return {
        key: now.join(grounds(method.model_copy(update={key: value})), now.columns, "anti", nulls_equal=True)[ID]
        for key, value in old_values.items()
    }
