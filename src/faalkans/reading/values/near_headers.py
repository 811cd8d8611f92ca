"""Refuse a header that is nearly a known one, since its values would be ignored."""

import re
from dataclasses import replace
from difflib import get_close_matches

import polars as pl

from faalkans.core import Finding, Refused
from faalkans.messages import Message
from faalkans.reading.cell_text import tokens, word
from faalkans.reading.layout import headers
from faalkans.reading.recipe import Recipe
from faalkans.reading.results import ROW, StandardTable, TextTable
from faalkans.reading.values.column_values import ColumnReader
from faalkans.reading.words import general_words
from faalkans.tables.columns import Column, Table
from faalkans.tables.extracts import INCIDENTS, LENGTHS

_NEAR = 0.82
_HARDLY_ANY = 0.1
_NAMING = re.compile(r"id|nr|no|num(?:m?e|be)r|code|naam|name|key|\w")
"""After 'operator', these words still name the operator. 'City' does not."""
_DATE = re.compile(r"\d{1,4}([-/])\d{1,2}\1\d{1,4}\b.*")


def refuse_near_headers(standard: StandardTable, table: Table, recipe: Recipe | None = None) -> None:
    """Refuse a header that is nearly that of an absent or empty column.

    In incidents and lengths it may stay if another column gives the same fact, or if it plainly is something else.
    """
    recipe = (recipe or Recipe()).for_file(standard.file)
    lacking = {
        spelling: column
        for spelling, column in headers.known_headers(table).items()
        if headers.named(recipe, column) is None and _is_lacking(standard, column)
    }
    findings = []
    for header in standard.unused_headers:
        spellings = {word(header), headers.split_unit(header)[0]}
        near = [each for spelling in sorted(spellings) for each in get_close_matches(spelling, lacking, 1, _NEAR)]
        if not near or headers.recognise(header, table):
            continue
        column = lacking[near[0]]
        if table not in (INCIDENTS, LENGTHS) or not _is_harmless(standard, header, column, near[0]):
            message = Message("reading.header.near", column=column.name, key=column.key)
            findings.append(Finding("error", "near_header", message, file=standard.file.name, column=header))
    if findings:
        raise Refused(*findings)


def _is_lacking(standard: StandardTable, column: Column) -> bool:
    by_default = standard.headers.get(column.name, "").startswith(headers.DEFAULT)
    return by_default or standard.frame[column.name].null_count() == standard.frame.height


def _is_harmless(standard: StandardTable, header: str, column: Column, spelling: str) -> bool:
    if column.name == "completeness":
        return False
    if column.name == "year" and "date" in standard.present and standard.frame["date"].count():
        return True
    if column.kind == "text" and _adds_a_word(header, spelling):
        return True
    if header not in standard.sample:
        return False
    values = standard.sample.select(ROW, header).drop_nulls().unique(header, maintain_order=True)
    words = general_words("empty", "unknown", "not_applicable")
    values = values.filter(pl.Series([word(each) not in words for each in values[header]], dtype=pl.Boolean))
    return bool(values.height) and _is_something_else(standard, values, header, column)


def _adds_a_word(header: str, spelling: str) -> bool:
    """Tell whether a header is a known one with a whole word more, which makes it another thing."""
    words = tokens(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))
    return any(
        "".join([*words[:place], *words[place + 1 :]]) == spelling and not _NAMING.fullmatch(each)
        for place, each in enumerate(words)
    )


def _is_something_else(standard: StandardTable, values: pl.DataFrame, header: str, column: Column) -> bool:
    texts = values[header]
    if column.kind in ("text", "code"):
        # Any word or number may be an operator's own code.
        answers = general_words("yes", "no") - {"0", "1", "x", "t", "f"}
        return all(word(each) in answers or _DATE.fullmatch(each) for each in texts)
    if column.kind == "number":
        # A number in any unit or spelling has a digit.
        return int(texts.str.contains(r"\d").sum()) <= _HARDLY_ANY * len(texts)
    binding = headers.Binding(replace(column, name="value", minimum=None, maximum=None), (header,), None)
    text = TextTable(standard.file, values, [header])
    try:
        parsed, _ = ColumnReader(text, values, {"value": binding}, Recipe(), {}).read(binding)
    except Refused:
        return False
    # Years of two digits, and dates in a form that is not known, are unreadable but no other thing.
    like_time = texts.str.contains(r"^\s*'?\d\d\s*$|(?:19|20)\d\d" if column.kind == "year" else r"\d\D+\d")
    return int((parsed.is_not_null() | like_time).sum()) <= _HARDLY_ANY * len(texts)
