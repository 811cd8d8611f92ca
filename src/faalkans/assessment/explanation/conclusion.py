"""What a verdict rests on, how firm a pass is, and what it would take to pass."""

import polars as pl

from faalkans.assessment.explanation.parts import Items, Measure, Part, Row, Section, Text
from faalkans.assessment.what_if import Case, Remedy, smallest_remedies, sufficient_limits
from faalkans.assessment.work import safely_rounded
from faalkans.messages import Message, between, joined
from faalkans.messages.catalogue import ENGLISH, entry
from faalkans.settings import Method
from faalkans.tables.assessments import FAIL, INCOMPLETE
from faalkans.tables.protocol import Tables
from faalkans.tables.sentences import Phrasebook

_MOST_REMEDIES = 3
_MEASURES = entry("explanation.measure", ENGLISH)


def context(pipe: Row, case: Case, release: Tables, phrases: Phrasebook) -> Section:
    """Give the trajectory, the settings that are not the default, the conditions and the notes."""
    texts = [_trajectory(pipe, release, phrases), _own_settings(case.method)]
    for name in ("conditions", "reservations", "remarks"):
        texts.append(pipe[name] and Message(f"explanation.notes.{name}", said=phrases.message(pipe[name])))
    return Section("context", [Text(text) for text in texts if text])


def published_trajectory(pipe: Row, release: Tables) -> Row | None:
    same_name = pl.col("trajectory").str.to_lowercase() == (pipe["trajectory"] or "").lower()
    return next(release.table("trajectories").filter(same_name, kind=pipe["kind"] or "").iter_rows(named=True), None)


def _trajectory(pipe: Row, release: Tables, phrases: Phrasebook) -> Message | None:
    if pipe["trajectory"] is None:
        return Message("explanation.trajectory.none")
    if not (row := published_trajectory(pipe, release)):
        return None
    least, most = row["p_at_least"], row["p_at_most"]
    if least is None and row["verdict"] != INCOMPLETE:  # a release of version 1.0
        least = most = row["p_additional"]
    published = Message(
        "explanation.trajectory.published",
        name=row["trajectory"],
        verdict=Message(f"explanation.verdict.{row['verdict']}"),
        provisional=row["provisional"],
        total=None if least is None else between(least, most),
        pipes=Message(f"explanation.trajectory.pipes.{row['kind']}", count=row["crossings"]),
        budget=row["p_required"],
    )
    return joined([published, row["note"] and phrases.message(row["note"])])


def _own_settings(method: Method) -> Message | None:
    defaults = Method().model_dump()

    def write(value: object) -> Message | str:
        return Message("explanation.exact", value=value) if isinstance(value, float) else str(value)

    own = [
        Message("explanation.setting", name=name, value=write(value), default=write(defaults[name]))
        for name, value in method.model_dump().items()
        if value != defaults[name]
    ]
    return Message("explanation.settings", settings=own) if own else None


def margin(pipe: Row, case: Case) -> Section:
    """Give step 3 of a pass under each other reading of the row, also those under which it stands, and its margin."""
    readings = [
        Message("explanation.doubt", name=doubt["doubt"], p=doubt["p_counted"], fails=doubt["listed"])
        for doubt in case.workings.doubts.filter(~pl.col("stands")).to_dicts()
        if doubt["listed"] or (doubt["p_counted"] and doubt["doubt"] != "together")
    ]
    parts: list[Part] = [Text(Message("explanation.doubts", readings=readings))] if readings else []
    if pipe["margin"] is None:
        parts.append(Text(Message("explanation.no_margin")))
    else:
        at_upper = pipe["verdict_at_upper"] and Message(f"explanation.verdict.{pipe['verdict_at_upper']}")
        parts.append(Text(Message("explanation.margin", factor=pipe["margin"], at_upper=at_upper)))
    return Section("margin", parts)


def what_it_takes(pipe: Row, case: Case, phrases: Phrasebook) -> Section:
    """Give what is missing, the brief for the dike's analysis, and the smallest sets of measures that pass."""
    parts: list[Part] = [Text(phrases.message(pipe["missing"]))] if pipe["missing"] else []
    brief = case.workings.open_inputs.drop_nulls("p_at_worst").sort("p_at_worst", "input", descending=[True, False])
    if brief.height:
        parts.append(Items(Message("explanation.brief.title"), [_limit(row) for row in brief.to_dicts()]))
    if enough := sorted(sufficient_limits(case), key=lambda row: (-row["p_at_worst"], row["input"])):
        parts.append(Text(Message("explanation.brief.enough", limits=joined(map(_limit, enough), "; "))))
    if pipe["regional"]:
        limits = {"stability": case.method.required_stability_factor, "piping": case.method.required_piping_factor}
        parts.append(Text(Message("explanation.brief.step1", norm=pipe["norm"], **limits)))
    remedies = smallest_remedies(case)
    if pipe["verdict"] == FAIL and (not remedies or remedies[0].needs_works):
        excess = (pipe["p_additional"] or pipe["p_at_least"] or 0) / pipe["p_required"]
        by = Message("explanation.excess", times=excess, exact=bool(pipe["p_additional"])) if excess > 1 else None
        parts.append(Text(Message("explanation.no_measure", works_do=bool(remedies), by=by)))
    return Section("what_it_takes", [*parts, *map(_measure, remedies[:_MOST_REMEDIES])])


def _limit(row: Row) -> Message:
    """Give the limit of an open input, rounded to the safe side."""
    if row["limit_value"] is None:
        return Message("explanation.brief.any", input=row["input"])
    limit = safely_rounded(row["limit_value"], row["side"])
    digits = f"{limit:e}" if limit < 0.001 else f"{limit:f}"
    return Message(f"explanation.brief.{row['side']}", input=row["input"], limit=digits)


def _measure(remedy: Remedy) -> Measure:
    names = (Message(f"explanation.measure.{name}") for name in remedy.changes if name in _MEASURES)
    measures = joined(names, Message("general.and"))
    return Measure(
        Message("explanation.passes_with", step=remedy.step, p=remedy.probability, measures=measures), remedy.changes
    )
