"""The three steps for a whole register at once."""

from dataclasses import dataclass

import polars as pl

from faalkans.assessment import inputs, notes, paths, probabilities, rates, step1, trajectories, verdicts
from faalkans.assessment.remarks import PASSES_DESPITE_PATHS
from faalkans.core.cache import Result
from faalkans.core.findings import Finding
from faalkans.core.text import counted
from faalkans.core.workspace import CROSSINGS, RAW_DATA
from faalkans.settings import Method
from faalkans.tables import frames
from faalkans.tables.assessments import ASSESSMENT_CELLS, ASSESSMENT_PATHS, ASSESSMENTS, TRAJECTORIES

_MOST_WARNINGS = 5


@dataclass(frozen=True)
class Workings:
    """An assessment with all its intermediate columns."""

    pipes: pl.DataFrame
    """One row per crossing, in order of id."""
    terms: pl.DataFrame
    """The cells and factors of each `profile` that the pipes refer to."""
    tree: pl.DataFrame
    """One row per path, in the order of the published table."""


def work_out(
    crossings: pl.DataFrame,
    crossing_paths: pl.DataFrame,
    frequencies: pl.DataFrame,
    sources: pl.DataFrame,
    method: Method,
) -> Workings:
    pipes = inputs.prepare(crossings, frequencies, sources, method)
    given_paths = paths.numbered(crossing_paths, pipes)
    pipes = step1.with_step1(pipes, given_paths, method)
    rated = rates.compute(paths.with_needs(pipes, given_paths), frequencies, sources, method)
    pipes, tree = probabilities.with_step3(probabilities.with_step2(rated.pipes, method), given_paths, method)
    return Workings(notes.with_notes(verdicts.with_verdicts(pipes), method), rated.terms, tree)


def assess(
    crossings: pl.DataFrame,
    crossing_paths: pl.DataFrame,
    frequencies: pl.DataFrame,
    sources: pl.DataFrame,
    method: Method,
) -> Result:
    """The tables `assessments`, `assessment_paths`, `assessment_cells` and `trajectories`."""
    workings = work_out(crossings, crossing_paths, frequencies, sources, method)
    pipes = workings.pipes
    terms = workings.terms.select("profile", *ASSESSMENT_CELLS.names[1:])
    cells = pipes.select("crossing_id", "profile").join(terms, on="profile", maintain_order="left_right")
    tables = {
        ASSESSMENTS.name: frames.conform(pipes.with_columns(source="source_used"), ASSESSMENTS),
        ASSESSMENT_PATHS.name: frames.conform(workings.tree, ASSESSMENT_PATHS),
        ASSESSMENT_CELLS.name: frames.conform(cells, ASSESSMENT_CELLS),
        TRAJECTORIES.name: frames.conform(trajectories.compute(pipes), TRAJECTORIES),
    }
    return Result(tables, [*_warnings(pipes), *_doubtful_passes(pipes)])


def _warnings(pipes: pl.DataFrame) -> list[Finding]:
    """The faults that reading a single cell cannot reveal."""
    faulty = pipes.select("crossing_id", "contradictions").drop_nulls()
    messages = [f"Crossing {each} is incomplete. {text}" for each, text in faulty.head(_MOST_WARNINGS).rows()]
    if rest := faulty.height - len(messages):
        messages.append(f"The notes of {counted(rest, 'more crossing')} name such a fault.")
    return [Finding("warning", "contradicting_cells", text, file=f"{RAW_DATA}/{CROSSINGS}") for text in messages]


def _doubtful_passes(pipes: pl.DataFrame) -> list[Finding]:
    ids = pipes.select(pl.col("crossing_id").filter(PASSES_DESPITE_PATHS)).to_series()
    if ids.is_empty():
        return []
    named = ", ".join(ids.head(_MOST_WARNINGS)) + (", ..." if len(ids) > _MOST_WARNINGS else "")
    message = f"Step 1 passes, but the paths file fails step 3, for {counted(len(ids), 'crossing')}: {named}."
    remedy = "The pass stands. Check that the register and the paths describe the same dike."
    return [Finding("warning", "pass_despite_paths", message, remedy, f"{RAW_DATA}/{CROSSINGS}")]
