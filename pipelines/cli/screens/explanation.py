"""The screen of `explain`."""

from faalkans.assessment.explanation import Explanation
from faalkans.assessment.explanation.parts import Formula, Grid, Items, Measure, Part, StepResult, Text
from faalkans.messages import Message, write_value
from faalkans.messages.catalogue import ENGLISH
from faalkans.pipelines.cli.output import as_text, paragraph, print_table, say
from faalkans.tables.assessments import FAIL, INCOMPLETE, PASS

_COLOURS = {PASS: "green", FAIL: "red", INCOMPLETE: "yellow"}
_AFTER_AN_EMPTY_LINE = ("requirement", "frequency", "tree", "context")


def print_explanation(explanation: Explanation, *, full: bool) -> None:
    """Print the explanation: on one screen, or in full with the inputs and the formulas."""
    heading = Message(
        "explanation.heading", name=as_text(explanation.name), verdict=explanation.verdict, release=explanation.release
    )
    say(heading, bold=True, colour=_COLOURS.get(explanation.pipe["verdict"]))
    if explanation.caveat:
        paragraph(as_text(explanation.caveat))
    for section in explanation.sections:
        if section.name in _AFTER_AN_EMPTY_LINE or (full and section.name != "verdict"):
            say()
        if section.name == "what_it_takes" or (full and section.name != "verdict"):
            say(section.title, bold=True)
        for part in section.parts:
            if full or not part.detail:
                _print_part(part)


def _print_part(part: Part) -> None:
    match part:
        case Text():
            paragraph(as_text(part.text))
        case Formula():
            paragraph(as_text(part.text), indent="    ")
        case Items():
            paragraph(part.title, hang="")
            for item in part.items:
                paragraph(as_text(item), indent="  ")
        case StepResult():
            start = f"{as_text(part.title)}  {as_text(part.outcome):12} "
            paragraph(start + as_text(part.text), hang=" " * len(start))
        case Grid():
            print_table(part.headers, part.rows)
        case Measure():
            options = " ".join(f"--set {name}={write_value(value, ENGLISH)}" for name, value in part.changes.items())
            paragraph(f"{as_text(part.text)}\n{options}")
