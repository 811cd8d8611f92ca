"""The screen of `explain`: a verdict, its calculation, what it rests on, and what it would take to pass."""

from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import polars as pl

from faalkans.assessment.engine import Workings
from faalkans.assessment.what_if import Case, smallest_remedies
from faalkans.core import counted
from faalkans.messages import Message
from faalkans.messages.catalogue import ENGLISH, entry
from faalkans.pipelines.cli.output import as_text, between, number, paragraph, say
from faalkans.pipelines.cli.screens.calculation import Row, print_calculation
from faalkans.reading.recipe import Codes
from faalkans.settings import Method
from faalkans.tables.assessments import FAIL, INCOMPLETE, PASS
from faalkans.tables.protocol import Tables

_COLOURS = {PASS: "green", FAIL: "red", INCOMPLETE: "yellow"}
_MOST_REMEDIES = 3
_MEASURES = entry("screens.measure", ENGLISH)


def print_explanation(release: Tables, crossing_id: str, values: Mapping[str, str], codes: Codes) -> None:
    """Print the screen. `values` are texts to try in the crossing's row, by column."""
    case = Case.of(release, crossing_id)
    if values:
        case = case.with_values(values, codes)
    pipe = case.workings.pipes.first()
    published = release.table("assessments").filter(crossing_id=pipe["crossing_id"]).row(0, named=True)

    title = " ".join(as_text(part) for part in (pipe["crossing_id"], pipe["name"]) if part)
    say(f"{title}: {_verdict(pipe)} (release {release.number})", bold=True, colour=_COLOURS.get(pipe["verdict"]))
    if values:
        tried = ", ".join(f"{name}={value}" for name, value in values.items())
        paragraph(f"Tried with {tried}; nothing is published. As published: {_outcome(published)}.")
    elif _outcome(pipe) != _outcome(published):
        paragraph(f"This version of faalkans computes something else than was published: {_outcome(published)}.")
    paragraph(as_text(pipe["reason"]))
    if pipe["set_aside"]:
        return
    if pipe["next_step"]:
        place = "" if values or published["priority"] is None else f" Priority {published['priority']:,}."
        to_do = Message(f"screens.next_step.{pipe['next_step']}")
        paragraph(f"Next step ({pipe['next_step']}): {to_do}.{place}")
    if not pipe["inputs_valid"]:
        say("\nIt cannot be assessed until its row is mended:")
        for problem in [*(pipe["problem"] or "").splitlines(), *filter(None, [pipe["contradictions"]])]:
            paragraph(problem, indent="  ")
        return
    print_calculation(case.workings, case.method, release.number)
    say()
    _print_trajectory(pipe, release)
    _print_settings(case.method)
    for label, name in (("Conditions: ", "conditions"), ("", "reservations"), ("Note: ", "remarks")):
        if pipe[name]:
            paragraph(label + as_text(pipe[name]))
    if pipe["verdict"] == PASS:
        _print_doubts(case.workings)
        _print_margin(pipe)
    else:
        _print_what_it_takes(pipe, case)


def _verdict(row: Row) -> str:
    step = f" at step {row['decided_at_step']}" if row["decided_at_step"] else ""
    return f"{row['verdict']}{step}{', provisional' if row['provisional'] else ''}"


def _outcome(row: Row) -> str:
    name = "p_step2" if row["p_additional"] is None else "p_additional"
    return _verdict(row) + ("" if row[name] is None else f", {name} {number(row[name])}")


def _print_trajectory(pipe: Row, release: Tables) -> None:
    if pipe["trajectory"] is None:
        paragraph("Trajectory: none is given, so it counts in no common budget.")
        return
    same_name = pl.col("trajectory").str.to_lowercase() == pipe["trajectory"].lower()
    for row in release.table("trajectories").filter(same_name, kind=pipe["kind"]).iter_rows(named=True):
        pipes = counted(row["crossings"], "parallel segment" if pipe["parallel"] else "crossing")
        least, most = row["p_at_least"], row["p_at_most"]
        if least is None and row["verdict"] != INCOMPLETE:  # a release of version 1.0
            least = most = row["p_additional"]
        total = pipes if least is None else f"{between(least, most)} a year from {pipes}"
        paragraph(
            f"Trajectory {as_text(row['trajectory'])}, as published: {row['verdict']}"
            f"{', provisional' if row['provisional'] else ''}; {total}, "
            f"against {number(row['p_required'])}. {row['note'] or ''}"
        )


def _print_settings(method: Method) -> None:
    defaults = Method().model_dump()
    own = [
        f"{name} {_setting(value)} (default {_setting(defaults[name])})"
        for name, value in method.model_dump().items()
        if value != defaults[name]
    ]
    if own:
        paragraph(f"Settings under [method]: {', '.join(own)}.")


def _setting(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else as_text(value)


def _print_doubts(workings: Workings) -> None:
    """Print step 3 under each other reading of the row, also those under which the pass stands."""
    readings = [
        f"{doubt['doubt']} {as_text(doubt['p_counted']) or 'no rate'}" + (" (does not pass)" if doubt["listed"] else "")
        for doubt in workings.doubts.filter(~pl.col("stands")).to_dicts()
        if doubt["listed"] or (doubt["p_counted"] and doubt["doubt"] != "together")
    ]
    if readings:
        paragraph(f"Step 3 under each doubt: {', '.join(readings)}.")


def _print_brief(open_inputs: pl.DataFrame) -> None:
    """Print, for each open input, the value at which its path alone uses up the requirement."""
    rows = open_inputs.drop_nulls("p_at_worst").sort("p_at_worst", "input", descending=[True, False]).to_dicts()
    if not rows:
        return
    paragraph(Message("screens.brief.title"), indent="  ", hang="")
    for row in rows:
        name = {"p_overflow": "overflow (p_overflow)"}.get(row["input"], row["input"])
        if row["limit_value"] is None:
            say("    " + Message("screens.brief.any", input=name))
        else:
            say("    " + Message(f"screens.brief.{row['side']}", input=name, limit=_safely_rounded(row)))


def _safely_rounded(row: Row) -> str:
    """Round a limit to three digits, towards the side on which the input must lie."""
    rounding = ROUND_CEILING if row["side"] == "over" else ROUND_FLOOR
    limit = Context(3, rounding).create_decimal(f"{row['limit_value']:.9g}")
    return f"{limit.normalize():e}" if limit < 0.01 else f"{limit.normalize():f}"


def _print_margin(pipe: Row) -> None:
    if pipe["margin"] is None:
        paragraph("Margin: this pass does not depend on the frequencies.")
        return
    upper = f" At their upper bounds: {pipe['verdict_at_upper']}." if pipe["verdict_at_upper"] else ""
    paragraph(f"Margin: the frequencies could rise by a factor of {number(pipe['margin'])} before it fails.{upper}")


def _print_what_it_takes(pipe: Row, case: Case) -> None:
    say("What would it take", bold=True)
    if pipe["missing"]:
        paragraph(pipe["missing"], indent="  ")
    _print_brief(case.workings.open_inputs)
    remedies = smallest_remedies(case)
    if not remedies and pipe["verdict"] == INCOMPLETE:
        return
    if not remedies or (remedies[0].needs_works and pipe["verdict"] == FAIL):
        excess = (pipe["p_additional"] or pipe["p_at_least"] or 0) / pipe["p_required"]
        at_least = "" if pipe["p_additional"] else "at least "
        by = f": step 3 is {at_least}{number(excess)} times the requirement" if excess > 1 else ""
        nor = "" if remedies else ", nor a sheet pile or a deeper pipe"
        paragraph(f"No measure on the pipe suffices{nor}{by}.", indent="  ")
    for remedy in remedies[:_MOST_REMEDIES]:
        options = " ".join(f"--set {name}={as_text(value)}" for name, value in remedy.changes.items())
        result = "" if remedy.probability is None else f" ({number(remedy.probability)})"
        measures = " and ".join(Message(f"screens.measure.{name}") for name in remedy.changes if name in _MEASURES)
        paragraph(f"It passes at step {remedy.step}{result} with {measures}:\n{options}", indent="  ")
