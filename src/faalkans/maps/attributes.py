"""Give a row the attributes of the lines that it stands for. Where those differ, take what is safe."""

import numpy as np
import polars as pl

from faalkans.settings import Method
from faalkans.tables.crossings import REGIONAL

IDENTITY = ("owner", "medium", "material", "diameter_mm", "pressure_bar")
"""Pieces that are equal in these can be one pipe."""

_LOWEST_IS_WORST = (
    "wall_mm", "sf_inner", "sf_inner_liquefied", "sf_inner_creeping", "sf_outer", "sf_outer_liquefied",
    "critical_head_m", "budget_share", "norm", "lowest_offset_m",
)  # fmt: skip
_HIGHEST_IS_WORST = (
    "cover_m", "crater_radius_m", "p_overflow", "head_m", "sheet_pile_uc", "p_anchor", "strength_uc",
    "equivalent_crossings", "outer_m", "central_m", "inner_m", "highest_offset_m",
)  # fmt: skip
_TEXTS = ("name", "pending", "problem")


def with_missing(table: pl.DataFrame, **types: type[pl.DataType]) -> pl.DataFrame:
    """Give these columns their types, and add those that are missing as empty ones."""
    return table.with_columns(
        (table[name] if name in table else pl.Series(name, [None] * len(table))).cast(kind)
        for name, kind in types.items()
    )


def identity(pipes: pl.DataFrame) -> pl.DataFrame:
    """Give the columns that say which pipe it is, without the last digits that a change of unit leaves."""
    return pipes.select(IDENTITY).with_columns(pl.col("diameter_mm", "pressure_bar").round_sig_figs(9))


def first_equal(table: pl.DataFrame) -> np.ndarray:
    """Give for each row the number of the first row that equals it. Empty equals empty."""
    return table.with_row_index("_row").select(pl.col("_row").min().over(table.columns)).to_series().to_numpy()


def of_rows(table: pl.DataFrame, members: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Give one row of attributes for each `row` of the members, from the rows `line` of the table."""
    members = members.sort("row", "line")
    lines = table[members["line"]].with_columns(_row=members["row"])
    alone = lines["_row"].is_unique()
    combined = lines.filter(~alone).group_by("_row").agg(_safe(name, table.columns, method) for name in table.columns)
    return pl.concat([lines.filter(alone), combined.select(lines.columns).cast(lines.schema)]).sort("_row").drop("_row")


def side_by_side(of_pipes: pl.DataFrame, of_dikes: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Put the attributes of pipes and dikes together. A column that both have takes the worst value that is given."""
    both = [name for name in of_dikes.columns if name in of_pipes]
    # A dike's name and owner say nothing about the pipe, and only the dike gives the trajectory and its norm.
    pipes_own, dikes_own = ("name", *IDENTITY), ("trajectory", "norm", "dike_type")
    rows = of_pipes.with_columns(of_dikes.drop(name for name in both if name not in dikes_own))
    for name in (name for name in both if name not in (*pipes_own, *dikes_own)):
        given = pl.concat(
            [each.select(name).with_row_index("_row") for each in (of_pipes, of_dikes)], how="vertical_relaxed"
        )
        worst = given.drop_nulls().group_by("_row").agg(_safe(name, [name], method))
        every_row = rows.select(name).with_row_index("_row").drop(name)
        rows = rows.with_columns(every_row.join(worst, on="_row", how="left", maintain_order="left")[name])
    return rows


def _safe(name: str, columns: list[str], method: Method) -> pl.Expr:
    """Choose the worst value. An empty cell takes no value from another line, unless that is worse than empty."""
    values = pl.col(name)
    all_filled, agree = values.null_count() == 0, values.n_unique() == 1
    empty_means = {
        "budget_share": method.budget_share,
        "equivalent_crossings": method.equivalent_crossings,
        "cover_m": method.unknown_cover_m,
        "strength_uc": method.max_unity_check,
        "p_anchor": 0.0,
    }
    empty = pl.lit(empty_means.get(name), pl.Float64)
    if name in _LOWEST_IS_WORST:
        return pl.when(all_filled | (values.min() < empty)).then(values.min())
    if name in _HIGHEST_IS_WORST:
        return pl.when(all_filled | (values.max() > empty)).then(values.max())
    if name in _TEXTS:
        return values.drop_nulls().cast(pl.String).unique().sort().str.join("; ").replace("", None)
    if name in IDENTITY:
        return values.first()
    if name == "dike_type":
        # With the strictest norm, the rules of a regional dike ask the most.
        return values.sort_by(values != REGIONAL).first()
    if name == "install_year":
        # The oldest decade need not fail most. If the decade sets the frequency, the engineer must choose.
        sets_frequency = pl.col("use_install_year").any() if "use_install_year" in columns else pl.lit(value=False)
        return pl.when(agree | ~sets_frequency).then(values.min())
    if name in ("use_install_year", "synthetic"):
        return values.max()
    return pl.when(agree).then(values.first())
