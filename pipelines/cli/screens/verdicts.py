"""The verdicts that a refresh opens on: what is over its budget, the work per next step, and the first pipes."""

from typing import Any

import duckdb

from faalkans import sql
from faalkans.changes.words import verdict_in_words
from faalkans.messages import Message, between, joined
from faalkans.messages.templates import figure
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.screens import labels
from faalkans.tables.assessments import FAIL, INCOMPLETE, NEXT_STEPS, NOT_APPLICABLE, PASS

_MOST_TRAJECTORIES = 5
_FIRST_PIPES = 10
_MOST_LISTED = 12


def print_verdicts(release: duckdb.DuckDBPyConnection, confidence: float) -> str | None:
    """Print the verdicts of a release, and give the id of the pipe to look at first."""
    counts = dict(release.execute("select verdict, count(*) from assessments group by all").fetchall())
    output.say()
    if not counts:
        output.say(Message("screens.verdicts.none"))
        return None
    ((provisional,),) = release.execute("select count(*) from assessments where provisional").fetchall()
    tally = {name: counts.get(name, 0) for name in (PASS, FAIL, INCOMPLETE, NOT_APPLICABLE)}
    output.say(Message("screens.verdicts.tally", total=sum(tally.values()), provisional=provisional, **tally))
    _print_trajectories(release)
    _print_next_steps(release)
    first = release.execute(f"{sql.read('screen_priorities')} limit {_FIRST_PIPES}").fetchall()
    if first:
        _print_priorities(first)
    if first and sum(counts.values()) > _MOST_LISTED:
        return str(first[0][1])
    rows = release.execute(f"{sql.read('screen_crossings')} limit {_MOST_LISTED}").fetchall()
    bounds = Message("screens.verdicts.bounds", percent=100 * confidence)
    output.say()
    output.print_table(
        [*labels.headers("crossing", "verdict", "step", "probability"), bounds, *labels.headers("required")],
        [
            (id_, verdict_in_words(verdict, remark), step, probability, _bounds(lower, upper), required)
            for id_, verdict, remark, step, probability, lower, upper, required in rows
        ],
    )
    if sum(counts.values()) > len(rows):
        output.say(Message("screens.verdicts.most_urgent", count=len(rows)))
    return str(first[0][1] if first else rows[0][0])


def _print_trajectories(release: duckdb.DuckDBPyConnection) -> None:
    counts = release.execute("select verdict, count(*) from trajectories group by all order by all").fetchall()
    if counts:
        output.say(Message("screens.subject.trajectory", changes=[labels.counts(counts)]))
    failing = release.execute(
        "select trajectory, kind, coalesce(p_at_least, p_additional) as least, p_required from trajectories "
        "where verdict = 'fail' and least > p_required order by least / p_required desc, trajectory, kind"
    ).fetchall()
    for name, kind, least, budget in failing[:_MOST_TRAJECTORIES]:
        figures = {"least": figure(least), "budget": figure(budget)}
        text = Message("screens.verdicts.over_budget", name=output.as_text(name), kind=kind, **figures)
        output.say(text, bold=True, colour="red")
    if len(failing) > _MOST_TRAJECTORIES:
        output.say(Message("screens.and_more", count=len(failing) - _MOST_TRAJECTORIES))


def _print_next_steps(release: duckdb.DuckDBPyConnection) -> None:
    counts = dict(release.execute("select next_step, count(*) from assessments group by all").fetchall())
    rows = [
        (_step_name(name), output.Count(counts[name]), Message(f"screens.next_step.{name}"))
        for name in NEXT_STEPS
        if name in counts
    ]
    if rows:
        output.say()
        output.print_table(labels.headers("next_step", "pipes", "to_do"), rows)


def _print_priorities(pipes: list[tuple[Any, ...]]) -> None:
    rows, has_stand_in = [], False
    for priority, id_, medium, material, diameter, stand_in, verdict, step, least, most, required in pipes:
        parts = [labels.code("medium", medium), labels.code("material", material), diameter and f"{diameter} mm"]
        pipe = joined([joined(parts, ", "), "*" if stand_in else None])
        probability = "" if least is None else between(least, most)
        rows.append((priority, id_, pipe, verdict_in_words(verdict), step and _step_name(step), probability, required))
        has_stand_in |= bool(stand_in)
    output.say()
    output.print_table(
        labels.headers("priority", "crossing", "pipe", "verdict", "next_step", "probability", "required"), rows
    )
    if has_stand_in:
        output.say(Message("screens.verdicts.stand_in"))


def _step_name(step: str) -> Message:
    return Message(f"screens.step_name.{step}")


def _bounds(lower: float | None, upper: float | None) -> str:
    return "" if lower is None or upper is None else between(lower, upper)
