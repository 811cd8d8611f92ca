"""Assess a whole register at once. `work_out` lists the steps in the order of docs/reference/method-assessment.md."""

from dataclasses import dataclass

import polars as pl

from faalkans.assessment import (
    inputs,
    notes,
    rate,
    requirement,
    step1,
    step2,
    step3,
    terms,
    trajectories,
    tree,
    verdict,
)
from faalkans.assessment.steps import Pipes
from faalkans.core import CROSSINGS, RAW_DATA, Finding
from faalkans.core.cache import Result
from faalkans.messages import Message
from faalkans.settings import Method
from faalkans.tables import frames
from faalkans.tables.assessments import ASSESSMENT_CELLS, ASSESSMENT_PATHS, ASSESSMENTS, TRAJECTORIES
from faalkans.tables.messages import MESSAGES
from faalkans.tables.sentences import Phrasebook, Writer

_MOST_WARNINGS = 5
_FOLDER = f"{RAW_DATA}/{CROSSINGS}"


@dataclass(frozen=True)
class Workings:
    """An assessment with the results of all its steps."""

    pipes: Pipes
    """In order of id."""
    terms: pl.DataFrame
    """From `rate.reduce_terms`."""
    paths: pl.DataFrame
    """From `step3.weigh_paths`."""
    writer: Writer


def work_out(
    crossings: pl.DataFrame,
    crossing_paths: pl.DataFrame,
    frequencies: pl.DataFrame,
    sources: pl.DataFrame,
    method: Method,
) -> Workings:
    pipes, writer = Pipes(crossings.sort("crossing_id").with_row_index("row_number")), Writer()
    pipes.add(inputs.medium_rules(pipes))
    pipes.add(inputs.material(pipes, frequencies, sources))
    pipes.add(inputs.place(pipes, method))
    pipes.add(inputs.measures(pipes, method))
    pipes.add(inputs.contradictions(pipes, frequencies, sources, method, writer))
    given_paths = tree.given_paths(pipes, crossing_paths)

    pipes.add(requirement.of_pipes(pipes, method))

    pipes.add(rate.choose_cell(pipes, frequencies, sources, method))
    cell_terms = terms.of_cells(pipes, frequencies, method)
    pipes.add(rate.scale(pipes, cell_terms, method))
    reduced_terms = rate.reduce_terms(pipes, cell_terms, method)
    pipes.add(rate.sum_terms(pipes, reduced_terms, method))

    pipes.add(step1.dike_alone(pipes, given_paths, method))

    pipes.add(step2.pipe_alone(pipes, method))

    pipes.add(tree.needs(pipes, given_paths))
    paths = step3.weigh_paths(pipes, tree.all_paths(pipes, given_paths, method), method)
    pipes.add(step3.sum_paths(pipes, paths, method))

    pipes.add(verdict.decide(pipes))
    pipes.add(verdict.firmness(pipes))

    pipes.add(notes.missing(pipes, writer))
    pipes.add(notes.reservations(pipes, writer))
    pipes.add(notes.conditions(pipes, method, writer))
    pipes.add(notes.unusual_values(pipes, method))
    pipes.add(notes.remarks(pipes, method, writer))
    pipes.add(notes.note(pipes, writer))
    return Workings(pipes, reduced_terms, paths, writer)


def assess(
    crossings: pl.DataFrame,
    crossing_paths: pl.DataFrame,
    frequencies: pl.DataFrame,
    sources: pl.DataFrame,
    method: Method,
) -> Result:
    """Make the tables `assessments`, `assessment_paths`, `assessment_cells` and `trajectories`, and their messages."""
    workings = work_out(crossings, crossing_paths, frequencies, sources, method)
    pipes, writer = workings.pipes, workings.writer
    assessments = pipes.take(*ASSESSMENTS.names, "source_used").with_columns(source="source_used")
    terms_used = workings.terms.select("profile", *ASSESSMENT_CELLS.names[1:])
    cells = pipes.take("crossing_id", "profile").join(terms_used, on="profile", maintain_order="left_right")
    tables = {
        ASSESSMENTS.name: frames.conform(assessments, ASSESSMENTS),
        ASSESSMENT_PATHS.name: frames.conform(workings.paths, ASSESSMENT_PATHS),
        ASSESSMENT_CELLS.name: frames.conform(cells, ASSESSMENT_CELLS),
        TRAJECTORIES.name: frames.conform(trajectories.sum_pipes(pipes, writer), TRAJECTORIES),
        MESSAGES.name: writer.table(),
    }
    return Result(tables, [*_contradiction_warnings(pipes, tables[MESSAGES.name]), *_path_warnings(pipes)])


def _contradiction_warnings(pipes: Pipes, messages: pl.DataFrame) -> list[Finding]:
    faulty = pipes.take("crossing_id", "contradictions").drop_nulls()
    warnings = [
        Message("register.contradiction", crossing=each, text=Phrasebook(messages).message(text))
        for each, text in faulty.head(_MOST_WARNINGS).rows()
    ]
    if rest := faulty.height - len(warnings):
        warnings.append(Message("register.more_contradictions", count=rest))
    return [Finding("warning", "contradicting_cells", message, file=_FOLDER) for message in warnings]


def _path_warnings(pipes: Pipes) -> list[Finding]:
    results = pipes.take("crossing_id", "decided_at_step", "has_paths", "p_additional", "p_required")
    ids = results.filter(notes.PASSES_DESPITE_PATHS)["crossing_id"]
    more = len(ids) > _MOST_WARNINGS
    message = Message("register.pass_despite_paths", count=len(ids), ids=ids.head(_MOST_WARNINGS), more=more)
    return [Finding("warning", "pass_despite_paths", message, file=_FOLDER)] if len(ids) else []
