"""Read the form of a draft's questions. The fields of question n are named qn, qn.other and so on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from faalkans.core import grouped, refusal
from faalkans.messages import Message
from faalkans.pipelines.app.visit import Visit
from faalkans.sources.config import medium_named
from faalkans.sources.drafting.questions import Question
from faalkans.tables.columns import UNKNOWN

Answer = tuple[Question, Any]
FIRST_YEAR, LAST_YEAR = 1800, 2200


def read_answers(visit: Visit, questions: Sequence[Question]) -> list[Answer]:
    """Give the questions that were answered, each with its answer as `with_answer` takes it."""
    readers = {"several": _several, "years": _years, "codes": _codes, "by_hand": _by_hand}
    return [
        answer
        for number, question in enumerate(questions)
        for answer in readers.get(question.kind, _choice)(visit, f"q{number}", question)
    ]


def _chosen(options: Sequence[Any], places: Sequence[str]) -> list[Any]:
    """Select by place, so that a value reaches source.toml exactly as the file has it."""
    return [option for place, option in enumerate(options) if str(place) in places]


def _choice(visit: Visit, field: str, question: Question) -> Iterator[Answer]:
    if other := visit.text(f"{field}.other").strip():
        if question.key == ("medium",) and medium_named(other) is None:
            raise refusal("medium", Message("app.questions.wrong_medium", medium=other))
        yield question, other
    else:
        yield from ((question, choice) for choice in _chosen(question.choices, [visit.text(field)]))


def _several(visit: Visit, field: str, question: Question) -> Iterator[Answer]:
    ticked = [text for text, _ in _chosen(question.samples, visit.texts(f"{field}.values"))]
    if visit.text(field) == "all":
        yield question, None
    elif visit.text(field) == "some":
        if not ticked:
            raise refusal("no_values", Message("app.questions.none_ticked", header=question.header))
        yield question, ticked


def _years(visit: Visit, field: str, question: Question) -> Iterator[Answer]:
    if chosen := _chosen(question.choices, [visit.text(field)]):
        yield question, chosen[0]
    elif visit.text(f"{field}.first") or visit.text(f"{field}.last"):
        yield question, read_years(visit, field)


def read_years(visit: Visit, field: str) -> list[int]:
    first, last = (visit.number(f"{field}.{end}") for end in ("first", "last"))
    if not (first and last and FIRST_YEAR <= first <= last <= LAST_YEAR):
        raise refusal("years", Message("app.questions.wrong_years"))
    return [first, last]


def _codes(visit: Visit, field: str, question: Question) -> Iterator[Answer]:
    """Keep the question open while a word has no meaning, unless the steward lets the rest count as unknown."""
    allowed, rest = [choice.value for choice in question.choices], UNKNOWN if visit.text(f"{field}.rest") else ""
    given = {text: visit.text(f"{field}.{place}") or rest for place, (text, _) in enumerate(question.samples)}
    placed = [text for text, meaning in given.items() if meaning in allowed]
    if placed or rest:
        is_done = rest or len(placed) == len(given)
        yield question if is_done else replace(question, section=None), dict(grouped(placed, given.get))


def _by_hand(visit: Visit, field: str, question: Question) -> Iterator[Answer]:
    if visit.text(field):
        yield question, None
