"""Write a commented source.toml: what the files show, and a question wherever they leave a doubt."""

import glob
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from faalkans import reading
from faalkans.core import InputFile
from faalkans.messages import EMPTY, Message, joined
from faalkans.reading.cell_text import quoted, toml_key
from faalkans.reading.results import first_few
from faalkans.sources.drafting.questions import Question, Setting
from faalkans.sources.drafting.roles import examine
from faalkans.sources.drafting.section import Section
from faalkans.sources.drafting.survey import WHICH_MEDIUM, Survey, survey

_YEARS = "# years = [FIRST, LAST]"


@dataclass(frozen=True)
class Draft:
    text: str
    roles: dict[str, str | None]
    """By file name; None where it is not clear."""
    questions: list[Message]


def draft(files: Sequence[InputFile], medium: str | None) -> Draft:
    examined = [examine(file) for file in files]
    found = survey(examined)
    lines = [*_comment(Message("drafting.introduction")), ""]
    lines += [f"medium = {quoted(medium)}"] if medium else decision(WHICH_MEDIUM)
    lines += _years(found)
    lines += [line for question in found.loose for line in decision(question)]
    for role, section in found.sections.items():
        patterns = _patterns([each.file for each in examined if each.role == role], files)
        lines += ["", f"[{role}]", f"files = {_value(patterns[0] if len(patterns) == 1 else patterns)}"]
        lines += _section(section)
    for question in found.questions:
        if table := _own_table(question):
            lines += ["", f"[{table}]", *decision(question)[1:]]
    text = re.sub(r"\n{3,}", "\n\n", "\n".join(lines).strip()) + "\n"
    questions = [*([] if medium else [WHICH_MEDIUM]), *found.questions]
    listed = [joined([each.section and f"[{each.section}]", each.message]) for each in questions]
    return Draft(text, {each.file.inner_name: each.role for each in examined}, listed)


def line(setting: Setting, depth: int = 1) -> str:
    """Write a setting as it stands within its section, or within a table that lies `depth` keys deep."""
    key = ".".join(map(toml_key, setting.key[depth:] or setting.key))
    note = "".join(char if char.isprintable() else " " for char in setting.note)
    return f"{key} = {_value(setting.value)}" + (f"  # {note}" if note else "")


def answer_lines(question: Question, depth: int = 1) -> list[str]:
    """Write the lines that would answer a question."""
    if question.kind == "codes":
        placed = {text for words in question.suggestion.values() for text in words}
        rest = [text for text, _ in question.samples if text not in placed]
        lines = [f"{value} = {_value(words)}" for value, words in sorted(question.suggestion.items())]
        return [*lines, f"<value> = {_value(rest)}"] if rest else lines
    if question.kind == "several":
        return [line(Setting(question.key, question.suggestion or []))]
    if question.kind in ("role", "by_hand"):
        return []
    lines = []
    for choice in question.choices:
        suggested = Message("drafting.suggested") if choice.value == question.suggestion else EMPTY
        lines.append(line(Setting(choice.key, choice.value, joined([suggested, choice.note], ": ")), depth))
        lines += (line(each, depth) for each in choice.along)
    if question.name == "spread":
        lines += Message("drafting.spread_example").splitlines()
    return lines or [line(Setting(question.key, "..."))]


def _value(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{toml_key(key)} = {_value(each)}" for key, each in value.items()) + " }"
    return quoted(value) if isinstance(value, str) else str(value).lower()


def _comment(text: str) -> list[str]:
    printable = "".join(char if char.isprintable() else " " for char in text)
    return [f"# {line}" for line in textwrap.wrap(printable, 110, break_long_words=False, break_on_hyphens=False)]


def _decide(advice: Message) -> list[str]:
    return ["", *_comment(f"DECIDE: {advice}")]


def decision(question: Question, depth: int = 1) -> list[str]:
    """Write a question as comments: the advice, and the lines that would answer it."""
    return [*_decide(question.message.remedy), *(f"# {each}" for each in answer_lines(question, depth))]


def _own_table(question: Question) -> str | None:
    """Name the table at the end of the file in which a question is answered, if it is not its own section."""
    if question.kind == "codes":
        return ".".join(question.key)
    return "operators" if question.key[:1] == ("operators",) else None


def _section(section: Section) -> list[str]:
    lines = list(map(line, section.settings))
    if unread := [header for header in section.headers if header not in section.mentioned]:
        lines += _comment(Message("drafting.not_read", columns=first_few(unread, 40)))
    for question in section.questions:
        if question.kind == "years":
            lines += _decide(Message("drafting.at_the_top"))
            lines += [f"# {each}" for each in answer_lines(question)]
        elif table := _own_table(question):
            lines += _decide(Message("drafting.at_the_end", table=table))
        else:
            lines += decision(question)
        lines.append(f"undecided.{question.name} = {quoted(question.message)}")
    return lines


def _years(found: Survey) -> list[str]:
    for question in found.questions:
        if question.kind == "years":
            return [*_decide(question.message.remedy), _YEARS]
    if "lengths" not in found.sections:
        return []
    return ["", *_comment(joined([Message("drafting.years_with_lengths"), found.per_year])), _YEARS]


def _patterns(own: list[InputFile], files: Sequence[InputFile]) -> list[str]:
    """Make patterns that also match next year's file, unless they would match a file of another role.

    A copy that they match does no harm: incidents count once, and lengths or figures that come twice are refused.
    """
    exact = [glob.escape(file.inner_name) for file in own]
    yearly = list(dict.fromkeys(re.sub(r"(?<!\d)(19|20)\d\d(?!\d)", "*", name) for name in exact))
    yearly = [name if "*" in name else re.sub(r"(\.\w+)?$", r"*\1", name, count=1) for name in yearly]
    return yearly if set(reading.matching(files, yearly)) == set(own) else exact
