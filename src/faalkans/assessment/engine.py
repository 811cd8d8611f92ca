"""Assess a whole register at once.

`calculate` lists the steps up to the verdict, in the order of docs/reference/method-assessment.md. `work_out` runs it
on the register and again under each doubt, and adds the trajectories, the work to do and the notes.
"""

from dataclasses import dataclass

import duckdb
import polars as pl

from faalkans.assessment import (
    cell,
    crater,
    doubts,
    inputs,
    notes,
    rate,
    reasons,
    requirement,
    step1,
    step2,
    step3,
    terms,
    trajectories,
    tree,
    verdict,
    work,
)
from faalkans.assessment.steps import Pipes
from faalkans.core import CROSSINGS, RAW_DATA, Finding
from faalkans.core.cache import Result
from faalkans.messages import Message
from faalkans.settings import Method
from faalkans.tables import frames
from faalkans.tables.assessments import (
    ASSESSMENT_CELLS,
    ASSESSMENT_DOUBTS,
    ASSESSMENT_PATHS,
    ASSESSMENTS,
    CRATER_SHARES,
    OPEN_INPUTS,
    TRAJECTORIES,
)
from faalkans.tables.crossings import CROSSINGS as REGISTER
from faalkans.tables.frequencies import SOURCES
from faalkans.tables.messages import MESSAGES
from faalkans.tables.sentences import Phrasebook, Writer

_MOST_WARNINGS = 5
_FOLDER = f"{RAW_DATA}/{CROSSINGS}"


@dataclass(frozen=True)
class Context:
    """What every pipe is assessed with."""

    crossing_paths: pl.DataFrame
    frequencies: pl.DataFrame
    sources: pl.DataFrame
    candidates: duckdb.DuckDBPyConnection
    """From `cell.open_candidates`."""
    method: Method


@dataclass(frozen=True)
class Workings:
    """An assessment with the results of all its steps."""

    pipes: Pipes
    """In order of id."""
    terms: pl.DataFrame
    """From `rate.reduce_terms`."""
    paths: pl.DataFrame
    """From `step3.weigh_paths`."""
    doubts: pl.DataFrame
    """From `doubts.outcomes`."""
    trajectories: pl.DataFrame
    open_inputs: pl.DataFrame
    writer: Writer


def calculate(pipes: Pipes, context: Context, writer: Writer) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Add every step up to the verdict to the pipes, and give the terms of their rates and their paths."""
    frequencies, sources, method = context.frequencies, context.sources, context.method
    pipes.add(inputs.medium_rules(pipes, sources))
    pipes.add(inputs.material(pipes, frequencies, sources))
    pipes.add(inputs.contradictions(pipes, frequencies, sources, method, writer))
    pipes.add(inputs.place(pipes, method))
    pipes.add(inputs.measures(pipes, method))
    pipes.add(crater.of_pipes(pipes, method))
    given_paths = tree.given_paths(pipes, context.crossing_paths, method)

    pipes.add(requirement.of_pipes(pipes, method))

    pipes.add(cell.choose_cell(pipes, frequencies, context.candidates, method))
    cell_terms = terms.of_cells(pipes, frequencies, method)
    pipes.add(rate.scale(pipes, cell_terms, method))
    reduced_terms = rate.reduce_terms(pipes, cell_terms, method)
    pipes.add(rate.sum_terms(pipes, reduced_terms, method))

    pipes.add(step1.dike_alone(pipes, given_paths, method))

    pipes.add(step2.pipe_alone(pipes, method))

    pipes.add(tree.origin(pipes, given_paths))
    paths = step3.weigh_paths(pipes, tree.all_paths(pipes, given_paths, method), method)
    pipes.add(step3.sum_paths(pipes, paths))

    pipes.add(verdict.decide(pipes))
    pipes.add(trajectories.contribution(pipes))
    return reduced_terms, paths


def work_out(
    crossings: pl.DataFrame,
    crossing_paths: pl.DataFrame,
    frequencies: pl.DataFrame,
    sources: pl.DataFrame,
    method: Method,
) -> Workings:
    # The tables of an older release lack the columns that were added since.
    crossings, sources = frames.with_every_column(crossings, REGISTER), frames.with_every_column(sources, SOURCES)
    with cell.open_candidates(frequencies, sources, method) as candidates:
        return _work_out(crossings, Context(crossing_paths, frequencies, sources, candidates, method))


def _work_out(crossings: pl.DataFrame, context: Context) -> Workings:
    pipes, writer, method = Pipes(crossings.sort("crossing_id")), Writer(), context.method
    pipes.add(doubts.usual_reading(pipes, method))
    reduced_terms, paths = calculate(pipes, context, writer)
    members = trajectories.members(pipes)
    sums = trajectories.sum_pipes(pipes, members)
    pipes.add(trajectories.passing(pipes, members, sums))

    readings = Pipes(doubts.other_readings(pipes, method))
    calculate(readings, context, Writer())
    doubted = doubts.outcomes(pipes, readings.take("pipe", "doubt", "verdict", "p_counted"), method)
    pipes.add(verdict.firmness(pipes, method))
    pipes.add(notes.reservations(pipes, doubted, method, writer))

    pipes.add(work.next_step(pipes, paths))
    pipes.add(work.priority(pipes, method))
    open_inputs = work.open_inputs(pipes, paths, method)

    pipes.add(reasons.heaviest_path(pipes, paths))
    pipes.add(reasons.reason(pipes, writer))
    pipes.add(notes.missing(pipes, writer))
    pipes.add(notes.conditions(pipes, method, writer))
    pipes.add(notes.unusual_values(pipes, method))
    pipes.add(cell.describe_rate(pipes, writer))
    pipes.add(notes.remarks(pipes, method, writer))
    pipes.add(notes.note(pipes, writer))
    budgets = trajectories.qualify(pipes, members, sums, doubted, writer)
    return Workings(pipes, reduced_terms, paths, doubted, budgets, open_inputs, writer)


def assess(
    crossings: pl.DataFrame,
    crossing_paths: pl.DataFrame,
    frequencies: pl.DataFrame,
    sources: pl.DataFrame,
    method: Method,
) -> Result:
    """Make the tables of tables/assessments.py, and their messages."""
    workings = work_out(crossings, crossing_paths, frequencies, sources, method)
    pipes, paths = workings.pipes, workings.paths
    ids, complete = pipes.take("crossing_id", "p_additional")
    assessments = pipes.take(*ASSESSMENTS.names, "source_used", "radius_m", "set_aside").with_columns(
        source="source_used", crater_radius_m=pl.when(~pl.col("set_aside")).then("radius_m")
    )
    paths = paths.select("row_number", *ASSESSMENT_PATHS.names[1:]).filter(
        complete.is_not_null().gather(paths["row_number"])
    )
    terms_used = workings.terms.select("profile", *ASSESSMENT_CELLS.names[1:])
    listed = workings.doubts.filter("listed")
    made = {
        ASSESSMENTS: assessments,
        ASSESSMENT_PATHS: paths.with_columns(ids.gather(paths["row_number"])),
        ASSESSMENT_CELLS: pipes.take("crossing_id", "profile").join(
            terms_used, on="profile", maintain_order="left_right"
        ),
        ASSESSMENT_DOUBTS: listed.with_columns(ids.gather(listed["pipe"]), p_additional="p_counted"),
        OPEN_INPUTS: workings.open_inputs,
        TRAJECTORIES: workings.trajectories,
        CRATER_SHARES: crater.shares(method),
        MESSAGES: workings.writer.table(),
    }
    tables = {table.name: frames.conform(rows, table) for table, rows in made.items()}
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
