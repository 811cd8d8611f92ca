"""The verdicts that a refresh opens on: what is over its budget, the work per next step, and the first pipes."""

from typing import Any

import duckdb

from faalkans import sql
from faalkans.messages import Message, between
from faalkans.messages.templates import figure
from faalkans.pipelines.cli import output
from faalkans.tables.assessments import FAIL, INCOMPLETE, NEXT_STEPS, NOT_APPLICABLE, PASS

_MOST_TRAJECTORIES = 5
_FIRST_PIPES = 10
_MOST_LISTED = 12


def print_verdicts(release: duckdb.DuckDBPyConnection, confidence: float) -> str | None:
    """Print the verdicts of a release, and give the id of the pipe to look at first."""
    counts = dict(release.execute("select verdict, count(*) from assessments group by all").fetchall())
    output.say()
    if not counts:
        output.say("No crossings are registered yet.")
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
    output.say()
    output.print_table(
        ["Crossing", "Verdict", "Step", "Probability a year", f"{100 * confidence:g}% bounds", "Required"],
        [(*result, _bounds(lower, upper), required) for *result, lower, upper, required in rows],
    )
    if sum(counts.values()) > len(rows):
        output.say(f"The {len(rows)} that most need attention are shown.")
    return str(first[0][1] if first else rows[0][0])


def _print_trajectories(release: duckdb.DuckDBPyConnection) -> None:
    counts = release.execute("select verdict, count(*) from trajectories group by all order by all").fetchall()
    if counts:
        output.say("Trajectories: " + ", ".join(f"{count:,} {verdict}" for verdict, count in counts) + ".")
    failing = release.execute(
        "select trajectory, kind, coalesce(p_at_least, p_additional) as least, p_required from trajectories "
        "where verdict = 'fail' and least > p_required order by least / p_required desc, trajectory, kind"
    ).fetchall()
    for name, kind, least, budget in failing[:_MOST_TRAJECTORIES]:
        figures = {"least": figure(least), "budget": figure(budget)}
        text = Message("screens.verdicts.over_budget", name=output.as_text(name), kind=kind, **figures)
        output.say(text, bold=True, colour="red")
    if len(failing) > _MOST_TRAJECTORIES:
        output.say(f"... and {len(failing) - _MOST_TRAJECTORIES:,} more.")


def _print_next_steps(release: duckdb.DuckDBPyConnection) -> None:
    counts = dict(release.execute("select next_step, count(*) from assessments group by all").fetchall())
    rows = [(name, counts[name], Message(f"screens.next_step.{name}")) for name in NEXT_STEPS if name in counts]
    if rows:
        output.say()
        output.print_table(["Next step", "Pipes", "To do"], rows)


def _print_priorities(pipes: list[tuple[Any, ...]]) -> None:
    output.say()
    rows = [
        (*about, "" if least is None else between(least, most), required) for *about, least, most, required in pipes
    ]
    output.print_table(["Priority", "Crossing", "Pipe", "Verdict", "Next step", "Probability a year", "Required"], rows)
    if any("*" in str(row[2]) for row in rows):
        output.say(Message("screens.verdicts.stand_in"))


def _bounds(lower: float | None, upper: float | None) -> str:
    return "" if lower is None or upper is None else between(lower, upper)
