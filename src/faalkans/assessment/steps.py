"""Declare a step of the assessment: the columns that it takes, and the columns that it gives.

A step sees no other column and can hand on no other, so its declaration is all that an auditor must follow.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Concatenate, Generic, ParamSpec

import polars as pl

More = ParamSpec("More")
Compute = Callable[Concatenate[pl.DataFrame, More], pl.DataFrame]


class Pipes:
    """The tables that the steps have given so far. Each has one row per pipe, in the same order."""

    def __init__(self, register: pl.DataFrame) -> None:
        self._columns = register.rechunk().with_row_index("row_number").to_dict()

    def add(self, table: pl.DataFrame) -> None:
        self._columns |= table.rechunk().to_dict()

    def take(self, *names: str) -> pl.DataFrame:
        return pl.DataFrame([self._columns[name] for name in names])

    def first(self) -> dict[str, Any]:
        """Give everything that is known of the first pipe."""
        return {name: column[0] for name, column in self._columns.items()}


@dataclass(frozen=True)
class Step(Generic[More]):
    compute: Compute[More]
    takes: Sequence[str]
    gives: Mapping[str, str]
    """Each column with its meaning."""

    def __call__(self, pipes: Pipes, /, *arguments: More.args, **options: More.kwargs) -> pl.DataFrame:
        return self.compute(pipes.take(*self.takes), *arguments, **options).select(list(self.gives))


def step(takes: str, gives: Mapping[str, str]) -> Callable[[Compute[More]], Step[More]]:
    """Make a step of a function. `takes` has the names of its columns, with spaces between."""
    return lambda compute: Step(compute, list(dict.fromkeys(takes.split())), gives)
