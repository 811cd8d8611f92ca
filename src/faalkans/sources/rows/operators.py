"""Tell operators apart, and leave some out."""

from collections.abc import Iterator, Sequence

import polars as pl

from faalkans.core import Finding, did_you_mean
from faalkans.core.cache import Stage
from faalkans.messages import Message
from faalkans.reading.distinct import as_categories, factorise
from faalkans.sources.config import Operators, Source

NOBODY = ""
"""The key of a row that names no operator. It is not null, so that it joins like any other."""


def key_of(name: str | int, operators: Operators) -> str:
    """Give the key that all spellings of one operator share."""
    plain = _normalise(name)
    return next((_normalise(own) for own, others in operators.same.items() if plain in map(_normalise, others)), plain)


def with_keys(rows: pl.DataFrame, operators: Operators) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Replace the names in `operator` by keys. Also list each key with its spellings in `operator_name`."""
    names, places = factorise(rows["operator"])
    keys = [NOBODY if name is None else key_of(name, operators) for name in names]
    spellings = pl.DataFrame({"operator": pl.Series(keys, dtype=pl.String), "operator_name": names})
    spellings = spellings.drop_nulls().unique().sort("operator_name")
    return rows.with_columns(operator=as_categories(keys, places)), spellings


def is_left_out(operators: Operators) -> pl.Expr:
    """Tell whether source.toml leaves a row's operator out, altogether or in the row's year."""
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
    """Choose for each key one of its spellings in these files."""
    spellings = pl.concat(stage.table("operators") for stage in stages)
    return dict(spellings.group_by("operator").agg(pl.col("operator_name").min()).sort("operator").rows())


def unknown_names(source: Source, names: dict[str, str]) -> Iterator[Finding]:
    """Report the operators to leave out that no file has. A misspelt name would silently keep one in."""
    operators = source.config.operators
    for key, given in (("leave_out", operators.leave_out), ("leave_out_years", list(operators.leave_out_years))):
        for name in given:
            if key_of(name, operators) not in names:
                message = Message("sources.unknown_operator", hint=did_you_mean(str(name), names.values()))
                file, column = source.config_file.name, f"operators.{key}"
                yield Finding("error", "unknown_operator", message, file=file, column=column, value=str(name))


def _normalise(name: str | int) -> str:
    return "".join(str(name).split()).casefold()
