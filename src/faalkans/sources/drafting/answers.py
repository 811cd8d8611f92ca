"""Write the answer to a question into the text of a source.toml, and keep its comments."""

import re
from typing import Any

import tomlkit

from faalkans.reading.cell_text import quoted
from faalkans.sources.drafting.questions import Key, Question, Setting


def with_answer(text: str, question: Question, answer: Any) -> str:
    """Set the answer and delete the question's `undecided` line.

    `answer` is one of the question's choices, or a value for its key. None only deletes the line: all rows belong,
    or the unknown words stay unknown.
    """
    if question.kind == "codes":
        for value, words in (answer or {}).items():
            text = with_more(text, Setting((*question.key, value), words))
    elif question.kind == "role" and answer is not None:
        text = with_more(text, answer)
    elif answer is not None:
        text = with_setting(text, answer if isinstance(answer, Setting) else Setting(question.key, answer))
    return without(_marked_as_answered(text, question), question.marker) if question.marker else text


def _marked_as_answered(text: str, question: Question) -> str:
    """Change the word DECIDE in the comment above the question's `undecided` line, so that it asks no more."""
    marker = re.escape(f"undecided.{question.name} = {quoted(question.message)}")
    return re.sub(rf"^# DECIDE:(?=.*\n(?:#.*\n)*{marker}$)", "# Answered:", text, count=1, flags=re.MULTILINE)


def with_setting(text: str, setting: Setting) -> str:
    document = tomlkit.parse(text)
    for each in (setting, *setting.along):
        _set(document, each.key, each.value)
    return tomlkit.dumps(document)


def with_more(text: str, setting: Setting) -> str:
    """Add to the list under a key what it lacks."""
    present = _get(tomlkit.parse(text), setting.key) or []
    present = [present] if isinstance(present, str) else list(present)
    return with_setting(text, Setting(setting.key, present + [each for each in setting.value if each not in present]))


def without(text: str, key: Key) -> str:
    document = tomlkit.parse(text)
    if _get(document, key) is None:
        return text
    del _get(document, key[:-1])[key[-1]]
    return tomlkit.dumps(document)


def _get(table: Any, key: Key) -> Any:
    for part in key:
        table = None if table is None else table.get(part)
    return table


def _set(document: tomlkit.TOMLDocument, key: Key, value: Any) -> None:
    """Set a key. New tables within a section are written inline, so that the lines below them stay where they are."""
    if len(key) > 1 and key[0] not in document:
        document[key[0]] = tomlkit.table()
    depth = next(n for n in reversed(range(len(key))) if _get(document, key[:n]) is not None)
    for part in reversed(key[depth + 1 :]):
        value = {part: value}
    _get(document, key[:depth])[key[depth]] = _inline(value)


def _inline(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table()
    table.update({key: _inline(each) for key, each in value.items()})
    return table
