"""Draft a commented source.toml for a set of files."""

import glob
import re
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from faalkans import reading
from faalkans.core.findings import Finding
from faalkans.core.input_file import InputFile
from faalkans.reading.cell_text import quoted, shown, with_counts
from faalkans.reading.values.codes import Vocabulary
from faalkans.sources.config import CODED, ROLES, Role
from faalkans.sources.drafting.evidence import TABLES, Delivery, examine
from faalkans.sources.drafting.sections import Section, comment, one_or_list
from faalkans.tables.vocabulary import MEDIA

_INTRODUCTION = (
    "Drafted by 'faalkans add' from the headers and values of the files. A line that starts with # does nothing. "
    "Each DECIDE marks what the files do not tell: do as it says, and then delete the 'undecided' line below it. "
    "Until then the source is refused. Run 'faalkans check' to see what is left. Where a message says to add "
    'units = { length = "m" } or the like, write it in this file as units.length = "m".'
)
_MOST_CODES = 60


@dataclass(frozen=True)
class Draft:
    text: str
    roles: dict[str, Role | None]
    """By file name; None where it is not clear."""
    questions: list[str]


def draft(files: Sequence[InputFile], medium: str | None) -> Draft:
    examined = {file: examine(file) for file in files}
    roles = {file: role for file, (role, _) in examined.items()}
    sections = {}
    for role in ROLES:
        if own := [file for file in files if roles[file] == role]:
            contents = [examined[file][1] for file in own]
            section = sections[role] = Section(role, [each for each in contents if isinstance(each, Delivery)])
            section.lines += ["", f"[{role}]", f"files = {one_or_list(_patterns(own, files))}"]
            if section.deliveries:
                section.draft()
            for fault in (each for each in contents if isinstance(each, Finding)):
                advice = f"{fault} After that, check that its columns, units and rows are what this section says."
                section.ask("unread", f"How is {fault.file} to be read?", advice)

    questions = [] if medium else ["Which medium do the pipes carry?"]
    lines = [*comment(_INTRODUCTION), "", *_medium(medium), *_years(sections)]
    for file in (file for file in files if roles[file] is None):
        question, advice = f"What does {file.inner_name} hold?", _advice_on_role(file, examined[file][1])
        # An 'undecided' line needs a section to stand in. Without any, the source is refused for lack of files.
        if sections:
            next(iter(sections.values())).ask("role", question, advice)
        else:
            questions.append(question)
            lines += ["", *comment(f"DECIDE: {advice}")]
    codes = [line for name in CODED for line in _codes(name, list(sections.values()))]
    for section in sections.values():
        lines += section.lines
        questions += [f"[{section.role}] {question}" for question in section.questions.values()]
    text = re.sub(r"\n{3,}", "\n\n", "\n".join([*lines, *codes]).strip()) + "\n"
    return Draft(text, {file.inner_name: role for file, role in roles.items()}, questions)


def _patterns(own: list[InputFile], files: Sequence[InputFile]) -> list[str]:
    """Make patterns that also match next year's file, unless they would match a file of another role.

    A copy that they match does no harm: incidents count once, and lengths or figures that come twice are refused.
    """
    exact = [glob.escape(file.inner_name) for file in own]
    yearly = list(dict.fromkeys(re.sub(r"(?<!\d)(19|20)\d\d(?!\d)", "*", name) for name in exact))
    yearly = [name if "*" in name else re.sub(r"(\.\w+)?$", r"*\1", name, count=1) for name in yearly]
    return yearly if set(reading.matching(files, yearly)) == set(own) else exact


def _medium(medium: str | None) -> list[str]:
    if medium:
        return [f"medium = {quoted(medium)}"]
    advice = "DECIDE: What do the pipes carry? Remove the # before the right line, or give a name of your own."
    return [*comment(advice), *(f'# medium = "{each}"' for each in MEDIA)]


def _years(sections: dict[Role, Section]) -> list[str]:
    if "lengths" not in sections or "incidents" not in sections:
        return []
    lengths, evidence = sections["lengths"], sections["incidents"].incidents_per_year()
    danger = "A year that is only partly registered makes every frequency too low."
    if "year" in lengths.chosen or "spread" in lengths.questions:
        advice = f"The years that have lengths are used. {danger} To use fewer, give the first and the last."
    else:
        advice = (
            "DECIDE: The lengths have no year, so they are an inventory of today's pipes. Fill in the first and the "
            f"last year in which incidents were fully registered, and remove the #. {danger}"
        )
        lengths.ask(
            "years",
            "In which years were the incidents fully registered?",
            "Fill in 'years' at the top of this file. If each file holds the lengths of the year in its name, remove "
            "the # below instead.",
            ["year_from_name = true"],
        )
    return ["", *comment(f"{advice} {evidence}"), "# years = [FIRST, LAST]"]


def _advice_on_role(file: InputFile, content: Delivery | Finding) -> str:
    seen = str(content) if isinstance(content, Finding) else f"Its headers are {', '.join(content.text.headers[:30])}."
    return (
        f"It is not clear what {file.inner_name} holds. {seen} Add its name to 'files' under [incidents], [lengths], "
        '[diameter_shares] or [summary], or, if it is no data, to a line such as ignore = ["letter.pdf"] at the top.'
    )


def _codes(name: str, sections: list[Section]) -> list[str]:
    """Draft the [codes] section for the unknown words of one column, in whichever files they occur."""
    lines: list[str] = []
    having = [section for section in sections if name in section.chosen]
    words: list[str] = []
    asked = None
    for section in having:
        unmapped = section.typed(TABLES[section.role][name]).filter("problem")
        counts = unmapped.with_columns(shown(unmapped["value"])).group_by("value").agg(pl.sum("count"))
        if counts.height:
            asked = asked or section
            words.extend(counts.sort("count", "value", descending=[True, False])["value"].head(_MOST_CODES))
            lines += comment(f"Not known in the {section.role}: {with_counts(counts, _MOST_CODES)}.")
    if asked is None:
        return []
    column = TABLES[asked.role][name]
    vocabulary = Vocabulary(column, {}, asked.deliveries[0].text.file)
    words = list(dict.fromkeys(words))
    asked.ask(
        f"{name}_codes",
        f"What do the unknown words for {name} mean?",
        f"Complete [codes.{name}] at the end of this file. A word that is left out counts as unknown.",
    )
    advice = (
        "The lines below are suggestions: check each, fill in any <value>, and remove the #. Give each value one line. "
        f"The values are {', '.join(column.choices)}, or a name of your own."
    )
    lines += comment(f"{vocabulary.doubts_about(words)} {advice}".strip())
    return ["", f"[codes.{name}]", *lines, *(f"# {line}" for line in vocabulary.lines_to_add(words))]
