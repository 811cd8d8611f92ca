"""The work that a release leaves: the pipes per next step, and the first ones by priority."""

from collections import Counter
from dataclasses import dataclass

from faalkans.core import grouped
from faalkans.report.charts import Row
from faalkans.report.crossing_figures import Register, one_per_pipe
from faalkans.tables.assessments import FAIL, INCOMPLETE, NEXT_STEPS

FIRST = 10
ROLES = {
    "mend": "steward",
    "measure": "engineer",
    "pipe": "owner",
    "zone": "dike_manager",
    "crest": "geotechnical",
    "dike": "geotechnical",
    "frequency": "steward",
    "confirm": "engineer",
}
"""Whom to ask for each next step: a key of [roles] in report.toml."""


@dataclass(frozen=True)
class NextStep:
    name: str
    count: int
    failures: int
    doubts: list[tuple[str, int]]
    """The doubts about its pipes, each with the number of pipes, the commonest first."""


@dataclass(frozen=True)
class WorkList:
    first: list[Row]
    """A pipe along a dike is listed once, by its most urgent piece."""
    count: int
    medium: str | None = None


@dataclass(frozen=True)
class Work:
    steps: list[NextStep]
    """Those that have pipes. A release of version 1.0 has none."""
    overall: WorkList
    own_rates: WorkList | None
    """The list without stand-ins, if that is another list."""
    by_medium: list[WorkList]
    """Empty if all pipes have one medium."""


def list_work(register: Register) -> Work:
    """Group the pipes that have work left. The register is in order of priority already."""
    by_step = grouped(register.crossings, lambda pipe: pipe["next_step"])
    pipes = register.having(FAIL) + register.having(INCOMPLETE)
    own_rates = [pipe for pipe in pipes if not pipe["stand_in"]]
    by_medium = grouped(pipes, lambda pipe: pipe["medium"])
    has_stand_ins_first = any(pipe["stand_in"] for pipe in _take_first(pipes).first)
    return Work(
        [_count_step(name, by_step[name]) for name in NEXT_STEPS if name in by_step],
        _take_first(pipes),
        _take_first(own_rates) if own_rates and has_stand_ins_first else None,
        [_take_first(some, medium) for medium, some in by_medium.items() if medium and len(some) < len(pipes)],
    )


def _count_step(name: str, pipes: list[Row]) -> NextStep:
    doubts = Counter(doubt["doubt"] for pipe in pipes for doubt in pipe["doubts"])
    return NextStep(name, len(pipes), sum(pipe["verdict"] == FAIL for pipe in pipes), doubts.most_common())


def _take_first(pipes: list[Row], medium: str | None = None) -> WorkList:
    return WorkList(one_per_pipe(pipes)[:FIRST], len(pipes), medium)
