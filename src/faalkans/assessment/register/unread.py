"""Report the columns and files in raw_data/crossings that are not read. One of them may be meant to count.

Without its paths a crossing gets another tree, and without some crossings a trajectory's sum is too low.
"""

import re
from contextlib import suppress
from functools import cache

import polars as pl

from faalkans import reading
from faalkans.assessment.register.config import ROLES, RegisterConfig, RegisterFiles
from faalkans.core import Finding, InputFile, Refused
from faalkans.core.findings import Severity
from faalkans.messages import Message
from faalkans.reading import StandardTable, units
from faalkans.reading.cell_text import quoted, tokens
from faalkans.reading.formats import archives, detection
from faalkans.reading.layout import headers
from faalkans.reading.recipe import Recipe
from faalkans.reading.results import ROW
from faalkans.reading.words import header_words
from faalkans.tables.columns import Column, Table
from faalkans.tables.crossings import PATHS_FILE

Words = frozenset[str]

_FILLERS = frozenset(("of", "the", "in", "de", "het", "van", "op"))
_EVERYDAY = {"name": frozenset[str](), "source": frozenset(("frequency", "frequencies", "frequentie", "rate"))}
"""Columns whose word is in many another header, such as owner_name, with the words that do make it theirs."""
_ANOTHER_THING = frozenset(("diameter",))
"""inner_diameter is not the inner zone."""


def check_columns(standard: StandardTable, table: Table, recipe: Recipe) -> list[Finding]:
    """Warn once about the unread columns. Refuse a header that is nearly a known one."""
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
    message = Message("register.unread_columns", count=len(unread), headers=[repr(each[:60]) for each in unread])
    return [Finding("warning", "unread_columns", message, file=standard.file.name)]


def _words(header: str) -> Words:
    words = tokens(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))
    if len(words) > 1 and words[-1] in units.UNITS:
        words.pop()
    return frozenset(words) - _FILLERS


@cache
def _spellings(table: Table, column: Column) -> list[Words]:
    others = header_words(table.name, column.name)
    return [words for words in map(_words, (column.name, column.key, *others)) if words]


def _meant(words: Words, table: Table, open_: list[Column], empty: list[Column]) -> Column | None:
    """Find the column whose words these are in another order, else the empty column whose words they add to."""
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
    message = Message("register.near_header", column=column.name, key=column.key, header=own)
    return Finding("error", "near_header", message, file=standard.file.name, column=header)


def check_file(file: InputFile, register: RegisterFiles, crossings: pl.DataFrame) -> Finding:
    """Hold the refresh if the file may bear on a verdict, and else warn."""
    unused, key = Message("register.unused_file"), f"unused_file:{file.name}:{file.sha256}"
    if detection.is_map(file) or detection.is_delivery(file):
        severity: Severity = "hold" if register.has_maps else "warning"
        return Finding(severity, "unused_file", Message("maps.unused"), file=file.name, key=key)
    # An archive is often a copy of last year's register, so it is not looked into.
    is_table = not archives.names_in(file) and file.suffix != ".dbf"
    if is_table and (sign := _role(file, register.config) or _mention(file, crossings)):
        message = Message("register.unused_table", sign=sign)
        return Finding("hold", "unused_file", message, unused.remedy, file.name, key=key)
    return Finding("warning", "unused_file", unused, file=file.name)


def _role(file: InputFile, config: RegisterConfig) -> Message | None:
    for role, table in ROLES.items():
        with suppress(Refused):
            if reading.read_text(file, table, getattr(config, role)).frame.height:
                return Message("register.file_has", role=role)
    return None


def _mention(file: InputFile, crossings: pl.DataFrame) -> Message | None:
    """Look for the name of a registered crossing or trajectory, under any header."""
    with suppress(Refused):
        columns = reading.read_every_column(file, PATHS_FILE).frame.drop(ROW)
        for name, kind in (("id", "crossing"), ("trajectory", "trajectory")):
            known = crossings[name].drop_nulls().str.to_lowercase().implode()
            for cells in columns:
                if len(named := cells.filter(cells.str.strip_chars().str.to_lowercase().is_in(known))):
                    return Message(f"register.file_names.{kind}", name=named[0].strip())
    return None
