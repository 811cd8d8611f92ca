"""Write the answer to a question into the text of a source.toml, and keep its comments."""

from typing import Any

import tomlkit

from faalkans.sources.drafting.questions import Key, Question, Setting


def with_answer(text: str, question: Question, answer: Any) -> str:
    """Set the answer and delete the question's `undecided` line.

    `answer` is one of the question's choices, or a value for its key. None only deletes the line: all rows belong,
    or the unknown words stay unknown.
    """
    document = tomlkit.parse(text)
    if question.kind == "codes":
        for value, words in (answer or {}).items():
            _extend(document, (*question.key, value), words)
    elif question.kind == "role" and answer is not None:
        _extend(document, answer.key, answer.value)
    elif answer is not None:
        setting = answer if isinstance(answer, Setting) else Setting(question.key, answer)
        _set(document, setting.key, setting.value)
    if question.marker and _get(document, question.marker) is not None:
        del _get(document, question.marker[:-1])[question.marker[-1]]
    return tomlkit.dumps(document)


def _get(table: Any, key: Key) -> Any:
    for part in key:
        table = None if table is None else table.get(part)
    return table


def _extend(document: tomlkit.TOMLDocument, key: Key, more: list[str]) -> None:
    present = _get(document, key) or []
    _set(document, key, [*([present] if isinstance(present, str) else present), *more])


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
