"""Find the questions that are still open for a source that has a source.toml."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from faalkans.core import Finding, InputFile, Workspace, decode_notepad, of_severity
from faalkans.core.findings import Severity
from faalkans.messages import Message, verbatim
from faalkans.sources.config import ROLES, Source
from faalkans.sources.discover import inspect_source
from faalkans.sources.drafting.answers import with_answer
from faalkans.sources.drafting.folder import files_of
from faalkans.sources.drafting.questions import Question
from faalkans.sources.drafting.roles import examine
from faalkans.sources.drafting.source_toml import answer_lines
from faalkans.sources.drafting.survey import WHICH_MEDIUM, survey

_FILES_PER_ROLE, _LARGEST_BYTES = 3, 100 * 2**20
"""Limits on the refused files that a check reads once more, with all their columns."""
_CODE_OF_FINDING = {
    "columns": "missing_column",
    "units": "unit",
    "decimal": "ambiguous",
    "date_order": "ambiguous",
    "sheet": "sheet",
    "years": "inventory_without_years",
    "codes": "unmapped_codes",
}
"""For a key of source.toml, the finding by which the reader asks for it."""


def open_questions(workspace: Workspace, name: str) -> list[Question]:
    """List what a source still needs: its `undecided` lines, what its files cannot be read without, and unknown codes.

    An answer may raise a further question, so ask again after writing answers. Raise `Refused` if source.toml is
    absent, or too faulty to go by.
    """
    files = files_of(workspace, name)
    source, findings = inspect_source(name, files)
    unclaimed = {each.file for each in findings if each.code == "unclaimed_file"}
    examined = [examine(file, role, source.config.recipe(role)) for role in ROLES for file in source.files[role]]
    examined += [replace(examine(file), role=None) for file in files if file.name in unclaimed]
    marked = {(role, key): text for role in ROLES for key, text in source.config.recipe(role).undecided.items()}
    no_medium = any(each.column == "medium" for each in of_severity(findings, "error"))
    questions = [WHICH_MEDIUM] if no_medium else []
    for question in survey(examined, source.config).questions:
        # By its text first: the names of similar questions are numbered, and so shift as they are answered.
        same = [place for place, text in marked.items() if text == question.message]
        same += [place for place in marked if place == (question.section, question.name) and question.choices]
        if same:
            del marked[same[0]]
            questions.append(replace(question, section=same[0][0], name=same[0][1]))
        elif question.required or question.kind == "codes":
            questions.append(replace(question, section=None))
    for (role, key), text in marked.items():
        questions.append(Question(key, verbatim(text), (), "by_hand", section=role))
    return questions


def with_questions_on(workspace: Workspace, name: str, roles: Collection[str]) -> str:
    """Give source.toml with an `undecided` line for all that a draft would ask about these roles.

    A file that gets its role from an answer was not surveyed, so nobody was asked which of its rows belong.
    """
    source, _ = inspect_source(name, files_of(workspace, name))
    examined = [examine(file, role, source.config.recipe(role)) for role in ROLES for file in source.files[role]]
    text = decode_notepad(source.config_file.path.read_bytes())
    for question in survey(examined, source.config).questions:
        if question.marker and question.section in roles:
            text = with_answer(
                text, replace(question, kind="one", section=None, key=question.marker), str(question.message)
            )
    return text


def with_open_questions(source: Source, findings: Sequence[Finding]) -> list[Finding]:
    """Add what the refused files need besides, since the reader stops at a file's first fault.

    Where the reader asks for a column or a unit, its remedy gets the choices that the values leave.
    """
    result, refused = list(findings), {each.file for each in of_severity(findings, "error")}
    for role in ROLES:
        recipe = source.config.recipe(role)
        own = [file for file in source.files[role] if file.name in refused and file.size <= _LARGEST_BYTES]
        examined = [examine(file, role, recipe) for file in own[:_FILES_PER_ROLE]]
        for question in survey(examined, source.config).questions:
            if question.kind == "by_hand" or not (question.required or question.kind == "codes"):
                continue
            places = [place for place, each in enumerate(result) if _asks_the_same(each, question, own)]
            if not places and question.name not in recipe.undecided:
                severity: Severity = "error" if question.required else "warning"
                finding = Finding(severity, "open_question", question.message, _remedy(question), own[0].name)
                result.append(replace(finding, source=source.name))
            # A line for the whole section would break the files that are read well.
            elif len(own) == len(source.files[role]) and question.choices and _is_about_a_column(question):
                for place in places:
                    result[place] = replace(result[place], remedy=_remedy(question))
    return result


def _is_about_a_column(question: Question) -> bool:
    return "columns" in question.key or "units" in question.key


def _asks_the_same(finding: Finding, question: Question, files: Sequence[InputFile]) -> bool:
    code = next((_CODE_OF_FINDING[part] for part in question.key[:2] if part in _CODE_OF_FINDING), None)
    if finding.code != code or finding.severity == "note" or all(finding.file != file.name for file in files):
        return False
    if code == "missing_column":
        return bool(finding.message.parameters.get("key", "date") == question.key[-1])
    return question.header is None or question.header in f"{finding.column} {finding.message}"


def _remedy(question: Question) -> Message:
    table = ".".join(question.key) if question.kind == "codes" else question.section
    lines = answer_lines(question)
    if question.kind == "years":
        table, lines = None, ["years = [FIRST, LAST]"]
    return Message("drafting.add_line", advice=question.message.remedy, table=table, lines="\n".join(lines))
