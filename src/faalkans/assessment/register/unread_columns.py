"""The columns of a crossings, paths or tanks file that are not read. One of them may be meant to count."""

import re
from functools import cache

from faalkans import reading
from faalkans.core.findings import Finding, Refused
from faalkans.core.text import counted
from faalkans.core.workspace import SOURCE_FILE
from faalkans.reading import StandardTable, units
from faalkans.reading.cell_text import quoted, tokens
from faalkans.reading.layout import headers
from faalkans.reading.recipe import Recipe
from faalkans.reading.words import word_list
from faalkans.tables.columns import Column, Table

Words = frozenset[str]

_FILLERS = frozenset(("of", "the", "in", "de", "het", "van", "op"))
_EVERYDAY = {"name": frozenset[str](), "source": frozenset(("frequency", "frequencies", "frequentie", "rate"))}
"""Columns whose word is in many another header, such as owner_name, with the words that do make it theirs."""
_ANOTHER_THING = frozenset(("diameter",))
"""inner_diameter is not the inner zone."""


def check(standard: StandardTable, table: Table, recipe: Recipe) -> list[Finding]:
    """One warning that lists the unread columns. Refuses a header that is nearly a known one."""
    reading.refuse_near_headers(standard, table, recipe)
    unread = [header for header in dict.fromkeys(standard.unused_headers) if header]
    open_ = [column for column in table.columns if headers.named(recipe, column) is None]
    empty = [column for column in open_ if standard.frame[column.name].null_count() == standard.frame.height]
    near = [
        _near_header(standard, header, column, is_empty=column in empty)
        for header in unread
        if headers.recognise(header, table) is None and (column := _meant(_words(header), table, open_, empty))
    ]
    if near:
        raise Refused(*near)
    if not unread:
        return []
    message = f"The results do not use {counted(len(unread), 'column')}: {', '.join(repr(h[:60]) for h in unread)}."
    remedy = f"If one of them should count, give it its standard header, or name it under 'columns' in {SOURCE_FILE}."
    return [Finding("warning", "unread_columns", message, remedy, standard.file.name)]


def _words(header: str) -> Words:
    words = tokens(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))
    if len(words) > 1 and words[-1] in units.UNITS:
        words.pop()
    return frozenset(words) - _FILLERS


@cache
def _spellings(table: Table, column: Column) -> list[Words]:
    lists = word_list("headers")
    others = (each for section in ("any", table.name) for each in lists.get(section, {}).get(column.name, ()))
    return [words for words in map(_words, (column.name, column.key, *others)) if words]


def _meant(words: Words, table: Table, open_: list[Column], empty: list[Column]) -> Column | None:
    """The column whose words these are in another order, else the empty column whose words they add to."""
    for column in open_:
        if words in _spellings(table, column):
            return column
    extended = [
        (len(known), column)
        for column in empty
        for known in _spellings(table, column)
        if known < words and _still_means(column, known, words - known)
    ]
    return max(extended, key=lambda each: each[0])[1] if extended else None


def _still_means(column: Column, known: Words, added: Words) -> bool:
    if column.name in _EVERYDAY:
        return added <= _EVERYDAY[column.name]
    return len(known) > 1 or (len(added) == 1 and added != _ANOTHER_THING)


def _near_header(standard: StandardTable, header: str, column: Column, *, is_empty: bool) -> Finding:
    own = "[]" if is_empty else quoted(standard.headers[column.name])
    message = f"This header is not known, but it is nearly that of the column {column.name}."
    remedy = (
        f"Did you mean '{column.name}'? Put its values under that header. If it is something else, give it another "
        f"name, or say so in {SOURCE_FILE}: columns = {{ {column.key} = {own} }}."
    )
    return Finding("error", "near_header", message, remedy, standard.file.name, column=header)
