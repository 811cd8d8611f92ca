"""One crossing of a stored release, assessed again: as it is, with other inputs, or with further measures."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any, Self

import polars as pl

from faalkans.assessment.engine import Workings, work_out
from faalkans.assessment.register import problems
from faalkans.assessment.register.names import nearest_id
from faalkans.assessment.tree import PIPING
from faalkans.assessment.typed import Decimal, read_typed
from faalkans.assessment.work import safely_rounded, with_limits
from faalkans.core import Refused, refusal
from faalkans.messages import Message
from faalkans.reading.recipe import Codes
from faalkans.settings import Method, method_of
from faalkans.tables.assessments import PASS
from faalkans.tables.protocol import Tables


@dataclass(frozen=True)
class Case:
    crossing: pl.DataFrame
    """Its row of `crossings`."""
    paths: pl.DataFrame
    frequencies: pl.DataFrame
    sources: pl.DataFrame
    method: Method

    @classmethod
    def of(cls, release: Tables, crossing_id: str) -> Self:
        """Take the crossing with the release's own frequencies and settings. Refuses an id that it does not have."""
        crossing = release.table("crossings").filter(pl.col("crossing_id").str.to_lowercase() == crossing_id.lower())
        if crossing.is_empty():
            raise _no_such_crossing(release, crossing_id)
        return cls(
            crossing,
            release.table("crossing_paths").filter(crossing_id=crossing["crossing_id"].item()),
            release.table("frequencies"),
            release.table("sources"),
            method_of(release),
        )

    @cached_property
    def workings(self) -> Workings:
        return work_out(self.crossing, self.paths, self.frequencies, self.sources, self.method)

    def with_values(self, values: Mapping[str, str], codes: Codes | None = None, decimal: Decimal = None) -> Self:
        """Change the case as if these texts were typed into its row. Refuses what the register could not read."""
        changed = read_typed(values, codes or {}, decimal)
        problem = pl.lit(problems.without(self.crossing["problem"].item(), changed.columns), pl.String)
        return replace(self, crossing=self.crossing.with_columns(*changed, problem=problem))


def _no_such_crossing(release: Tables, wanted: str) -> Refused:
    if wanted.lower() in release.table("tanks")["tank_id"].str.to_lowercase():
        return refusal("not_a_crossing", Message("register.is_a_tank", id=wanted))
    nearest = nearest_id(wanted, release.table("crossings")["crossing_id"])
    message = Message("register.not_in_release", release=release.number, id=wanted, nearest=nearest)
    return refusal("unknown_crossing", message)


def sufficient_limits(case: Case) -> list[dict[str, Any]]:
    """Find limits for the open inputs with which the pipe passes, as rows of `open_inputs`. Empty if none are found.

    What the known paths leave of the requirement is shared equally. The pipe is assessed with the values, to be sure.
    """
    pipe, inputs = case.workings.pipes.first(), case.workings.open_inputs.drop_nulls("p_at_worst")
    if inputs.is_empty() or pipe["p_at_least"] is None or pipe["p_at_least"] >= pipe["p_required"]:
        return []
    room = (pipe["p_required"] - pipe["p_at_least"]) / inputs.height
    dike = case.workings.pipes.take("dike_type", "p_max")
    limits = with_limits(inputs.join(dike, how="cross"), pl.lit(room), case.method).drop_nulls("limit_value").to_dicts()
    values = {row["input"]: float(safely_rounded(row["limit_value"], row["side"])) for row in limits}
    if PIPING in values:
        values |= {"head_m": 1.0, "critical_head_m": values.pop(PIPING)}
    tried = replace(case, crossing=case.crossing.with_columns(**values))
    return limits if tried.workings.pipes.first()["verdict"] == PASS else []


@dataclass(frozen=True)
class Remedy:
    changes: dict[str, Any]
    """The columns to set."""
    needs_works: bool
    """Whether it takes building work, because no measures on the pipe as it lies are enough."""
    step: int
    probability: float | None
    """At that step; None at step 1."""


def smallest_remedies(case: Case) -> list[Remedy]:
    """Find every smallest set of further measures with which the crossing passes, the lowest probability first."""
    pipe = case.workings.pipes.first()
    measures, works = _measures(pipe, case.method), _works(pipe, case.method)
    options = [*measures, *works]
    sets = [chosen for size in range(1, len(options) + 1) for chosen in combinations(options, size)]
    trials = [{name: value for option in chosen for name, value in option.items()} for chosen in sets]
    if not trials:
        return []
    ids = [f"{number:04d}" for number in range(len(trials))]
    row = case.crossing.row(0, named=True)
    crossings = [row | changes | {"crossing_id": each} for each, changes in zip(ids, trials, strict=True)]
    paths = case.paths.drop("crossing_id").join(pl.DataFrame({"crossing_id": ids}), how="cross")
    results = replace(case, crossing=pl.DataFrame(crossings, case.crossing.schema), paths=paths).workings.pipes
    outcomes = results.take("verdict", "decided_at_step", "p_step2", "p_additional").to_dicts()

    by_effort: dict[tuple[int, int], list[Remedy]] = {}
    for chosen, changes, result in zip(sets, trials, outcomes, strict=True):
        if result["verdict"] == PASS:
            built, step = sum(option in works for option in chosen), result["decided_at_step"]
            probability = {2: result["p_step2"], 3: result["p_additional"]}.get(step)
            by_effort.setdefault((built, len(chosen)), []).append(Remedy(changes, built > 0, step, probability))
    return sorted(by_effort[min(by_effort)], key=lambda remedy: remedy.probability or 0) if by_effort else []


def _measures(pipe: dict[str, Any], method: Method) -> list[dict[str, Any]]:
    """List what can still be done for the pipe as it lies. Only gas transmission has reductions."""
    measures: list[dict[str, Any]] = []
    if pipe["rate_by_cause"]:
        flags = ("digging_ban", "condition_statement", "inline_inspection")
        measures += [{name: True} for name in flags if not pipe[name]]
        if pipe["weld_evidence"] not in ("excavated_test", "fracture_mechanics"):
            measures.append({"weld_evidence": "excavated_test"})
    if pipe["overloaded"] or (pipe["rate_by_cause"] and not pipe["strong"]):
        measures.append({"strength_uc": method.max_unity_check})
    return measures


def _works(pipe: dict[str, Any], method: Method) -> list[dict[str, Any]]:
    """List the building works: a sheet pile, and laying the pipe so deep that no crater reaches the crest."""
    works: list[dict[str, Any]] = []
    if not pipe["sheet_pile"]:
        works.append({"sheet_pile_uc": method.max_unity_check})
    if pipe["crest_crater"]:
        works.append({"crater_in_crest": False} | ({"p_overflow": 0.0} if pipe["p_overflow"] else {}))
    return works
