"""One crossing of a stored release, assessed again: as it is, with other inputs, or with further measures."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import Any, Self

import polars as pl

from faalkans import reading
from faalkans.assessment import mending
from faalkans.assessment.engine import Workings, work_out
from faalkans.assessment.register.loading import nearest_id, standard_crossings
from faalkans.core.findings import Refused, did_you_mean, refusal
from faalkans.core.input_file import InputFile
from faalkans.reading.recipe import Recipe
from faalkans.settings import Method, method_of
from faalkans.tables.assessments import PASS
from faalkans.tables.crossings import INPUTS, REGISTER_FILE
from faalkans.tables.protocol import Tables

_OPTION = InputFile("--set", Path(), "", 0)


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
        """The crossing with the release's own frequencies and settings. Refuses an id that it does not have."""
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

    def with_cells(self, cells: Mapping[str, str]) -> Self:
        """The case as if these texts had been typed into its row. Refuses what the register could not read."""
        names = [column.name for column in INPUTS]
        for name in cells:
            if name not in names:
                remedy = did_you_mean(name, names).strip() or f"The columns are: {', '.join(names)}."
                raise refusal("unknown_column", f"There is no column '{name}' to set.", remedy, file=_OPTION.name)
        columns = (
            replace(column, required=column.required and column.name in cells) for column in REGISTER_FILE.columns
        )
        text = pl.DataFrame(
            {name: [cell.strip() or None] for name, cell in cells.items()}, dict.fromkeys(cells, pl.String)
        )
        typed = reading.TextTable(_OPTION, text.with_columns(row=pl.lit(1, pl.Int64)), list(cells), separator=";")
        read = standard_crossings(typed, replace(REGISTER_FILE, columns=tuple(columns)), Recipe(), {})
        if problems := read.problem_findings("error"):
            raise Refused(*(replace(problem, row=None) for problem in problems))
        problem = pl.lit(mending.without(self.crossing["problem"].item(), list(cells)), pl.String)
        changed = read.frame.select([*cells, "own_material"] if "material" in cells else list(cells))
        return replace(self, crossing=self.crossing.with_columns(*changed, problem=problem))


def _no_such_crossing(release: Tables, wanted: str) -> Refused:
    if wanted.lower() in release.table("tanks")["tank_id"].str.to_lowercase():
        return refusal(
            "not_a_crossing",
            f"'{wanted}' is a tank, and 'explain' is for crossings.",
            "Its inputs and total are in the table tanks, and its scenarios in tank_risks: "
            "'faalkans sql \"select * from tank_risks\"' lists them.",
        )
    listing = "'faalkans sql \"select crossing_id, verdict from assessments\"' lists the ids."
    return refusal(
        "unknown_crossing",
        f"Release {release.number} has no crossing '{wanted}'.",
        nearest_id(wanted, release.table("crossings")["crossing_id"]) + listing,
    )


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
    """Every smallest set of further measures with which the crossing passes, the lowest probability first."""
    pipe = case.workings.pipes.row(0, named=True)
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

    by_effort: dict[tuple[int, int], list[Remedy]] = {}
    for chosen, changes, result in zip(sets, trials, results.iter_rows(named=True), strict=True):
        if result["verdict"] == PASS:
            built, step = sum(option in works for option in chosen), result["decided_at_step"]
            probability = {2: result["p_step2"], 3: result["p_additional"]}.get(step)
            by_effort.setdefault((built, len(chosen)), []).append(Remedy(changes, built > 0, step, probability))
    return sorted(by_effort[min(by_effort)], key=lambda remedy: remedy.probability or 0) if by_effort else []


def _measures(pipe: dict[str, Any], method: Method) -> list[dict[str, Any]]:
    """What can still be done for the pipe as it lies. Only gas transmission has reductions."""
    measures: list[dict[str, Any]] = []
    if pipe["transmission"]:
        flags = ("digging_ban", "condition_statement", "inline_inspection")
        measures += [{name: True} for name in flags if not pipe[name]]
        if pipe["weld_evidence"] not in ("excavated_test", "fracture_mechanics"):
            measures.append({"weld_evidence": "excavated_test"})
    if pipe["overloaded"] or (pipe["transmission"] and not pipe["strong"]):
        measures.append({"strength_uc": method.max_unity_check})
    return measures


def _works(pipe: dict[str, Any], method: Method) -> list[dict[str, Any]]:
    """A sheet pile, and laying the pipe so deep that no crater reaches the crest."""
    works: list[dict[str, Any]] = []
    if pipe["regional"] and not pipe["sheet_pile"]:
        works.append({"sheet_pile_uc": method.max_unity_check})
    if pipe["crest_crater"]:
        works.append({"crater_in_crest": False} | ({"p_overflow": 0.0} if pipe["p_overflow"] else {}))
    return works
