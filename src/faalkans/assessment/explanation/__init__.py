"""How the verdict on one pipe came about, as parts in any language. `explain` and the dossier both show this."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from faalkans.assessment.explanation import calculation, conclusion, event_tree, frequency, register_row
from faalkans.assessment.explanation.parts import Items, Part, Row, Section, Text
from faalkans.assessment.typed import Decimal
from faalkans.assessment.what_if import Case
from faalkans.messages import Message, joined
from faalkans.reading.recipe import Codes
from faalkans.tables.assessments import FAIL, PASS
from faalkans.tables.messages import MESSAGES
from faalkans.tables.protocol import Tables
from faalkans.tables.sentences import Phrasebook

_RESULTS = (
    "verdict", "decided_at_step", "provisional", "step1_verdict", "verdict_at_upper", "p_required",
    "p_step2", "p_step2_lower", "p_step2_upper", "p_additional", "p_additional_lower", "p_additional_upper",
)  # fmt: skip
_RANGE = ("p_at_least", "p_at_most")
"""A release of version 1.0 has none."""


@dataclass(frozen=True)
class Explanation:
    release: int
    pipe: Row
    """Its inputs, and all that the steps of the assessment gave."""
    caveat: Message | None
    """Why this is not what the release published: inputs were tried, or this version computes other figures."""
    sections: list[Section]

    @property
    def name(self) -> str:
        return " ".join(part for part in (self.pipe["crossing_id"], self.pipe["name"]) if part)

    @property
    def verdict(self) -> Message:
        return _write_verdict(self.pipe)


def explain(
    release: Tables, crossing_id: str, values: Mapping[str, str], codes: Codes, decimal: Decimal = None
) -> Explanation:
    """Assess a pipe again with the release's figures. `values` are texts to try in its row, by column."""
    case = Case.of(release, crossing_id)
    if values:
        case = case.with_values(values, codes, decimal)
    pipe = case.workings.pipes.first()
    published = release.table("assessments").filter(crossing_id=pipe["crossing_id"]).row(0, named=True)
    phrases = Phrasebook(pl.concat([release.table(MESSAGES.name), case.workings.writer.table()]))

    caveat = None
    if values:
        tried = [Message("explanation.tried_value", name=name, value=value) for name, value in values.items()]
        caveat = Message("explanation.tried", values=tried, published=_write_outcome(published))
    elif _differs(pipe, published):
        caveat = Message("explanation.differs", published=_write_outcome(published))

    opening = _opening(pipe, None if values else published["priority"], phrases)
    trajectory = conclusion.published_trajectory(pipe, release)
    if pipe["verdict"] == PASS and trajectory and trajectory["verdict"] == FAIL:
        opening.append(Text(Message("explanation.trajectory.fails", name=trajectory["trajectory"])))
    sections = [Section("verdict", opening)]
    if not pipe["set_aside"]:
        sections.append(register_row.section(case, pipe))
    if pipe["inputs_valid"] and not pipe["set_aside"]:
        sections += [
            calculation.requirement(pipe, case.method),
            calculation.steps(pipe, case.method),
            frequency.section(pipe, case, release.number, phrases),
            event_tree.section(pipe, case),
            conclusion.context(pipe, case, release, phrases),
            conclusion.margin(pipe, case) if pipe["verdict"] == PASS else conclusion.what_it_takes(pipe, case, phrases),
        ]
    return Explanation(release.number, pipe, caveat, [section for section in sections if section.parts])


def _opening(pipe: Row, priority: int | None, phrases: Phrasebook) -> list[Part]:
    parts: list[Part] = [Text(phrases.message(pipe["reason"]))]
    if step := pipe["next_step"]:
        to_do = Message(f"screens.next_step.{step}")
        parts.append(Text(Message("explanation.next_step", to_do=to_do, priority=priority)))
    if not pipe["inputs_valid"] and not pipe["set_aside"]:
        faults = [*(pipe["problem"] or "").splitlines(), *filter(None, [pipe["contradictions"]])]
        parts.append(Items(Message("explanation.mend_first"), [phrases.message(fault) for fault in faults]))
    return parts


def _differs(pipe: Row, published: Row) -> bool:
    def is_same(now: object, then: object) -> bool:
        if isinstance(now, float) and isinstance(then, float):
            return math.isclose(now, then, rel_tol=1e-9)
        return now == then

    names = (*_RESULTS, *_RANGE) if published["reason"] else _RESULTS
    return not all(is_same(pipe[name], published[name]) for name in names)


def _write_verdict(row: Row) -> Message:
    verdict = Message(f"explanation.verdict.{row['verdict']}")
    return Message("explanation.outcome", verdict=verdict, step=row["decided_at_step"], provisional=row["provisional"])


def _write_outcome(row: Row) -> Message:
    name = "p_step2" if row["p_additional"] is None else "p_additional"
    figure = None if row[name] is None else Message("explanation.named_figure", name=name, value=row[name])
    return joined([_write_verdict(row), figure], ", ")
