"""Telling operators apart, and leaving some out."""

from collections.abc import Iterator, Sequence

import polars as pl

from faalkans.core.cache import Stage
from faalkans.core.findings import Finding, did_you_mean
from faalkans.reading.distinct import factorise
from faalkans.sources.config import Operators, Source
from faalkans.sources.rows.labels import spread_out

NOBODY = ""
"""The key of a row that names no operator. It is not null, so that it joins like any other."""


def key_of(name: str | int, operators: Operators) -> str:
    """What all spellings of one operator share."""
    plain = _plain(name)
    return next((_plain(own) for own, others in operators.same.items() if plain in map(_plain, others)), plain)


def with_keys(rows: pl.DataFrame, operators: Operators) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows with the key in `operator`, and each key with its spellings in `operator_name`."""
    names, places = factorise(rows["operator"])
    keys = [NOBODY if name is None else key_of(name, operators) for name in names]
    spellings = pl.DataFrame({"operator": pl.Series(keys, dtype=pl.String), "operator_name": names})
    return rows.with_columns(operator=spread_out(keys, places)), spellings.drop_nulls().unique().sort("operator_name")


def is_left_out(operators: Operators) -> pl.Expr:
    """Whether source.toml leaves a row's operator out, altogether or in the row's year."""
    left_out = pl.lit(False)
    for name in operators.leave_out:
        left_out |= pl.col("operator") == key_of(name, operators)
    for operator, year in left_out_years(operators).rows():
        left_out |= (pl.col("operator") == operator) & (pl.col("year") == year)
    return left_out.fill_null(False)


def left_out_years(operators: Operators) -> pl.DataFrame:
    rows = [(key_of(name, operators), year) for name, years in operators.leave_out_years.items() for year in years]
    return pl.DataFrame(rows, {"operator": pl.String, "year": pl.Int32}, orient="row")


def display_names(stages: Sequence[Stage]) -> dict[str, str]:
    """For each key, one of the spellings in these files."""
    spellings = pl.concat(stage.table("operators") for stage in stages)
    return dict(spellings.group_by("operator").agg(pl.col("operator_name").min()).sort("operator").rows())


def unknown_names(source: Source, names: dict[str, str]) -> Iterator[Finding]:
    """A misspelt name would silently keep in the operator whose incidents are incomplete."""
    operators = source.config.operators
    for key, given in (("leave_out", operators.leave_out), ("leave_out_years", list(operators.leave_out_years))):
        for name in given:
            if key_of(name, operators) not in names:
                near = did_you_mean(str(name), names.values())
                yield Finding(
                    "error", "unknown_operator", "No file has an operator of this name, so nothing is left out.",
                    f"{near}Correct the name, or remove it.", source.config_file.name, None, f"operators.{key}",
                    str(name),
                )  # fmt: skip


def _plain(name: str | int) -> str:
    return "".join(str(name).split()).casefold()
