"""Clean columns of text, and find the ids and names that Excel has changed."""

import polars as pl

from faalkans.messages import Message, encode
from faalkans.reading.cell_text import ERROR_PROBLEM, EXCEL_ERROR, shown, trimmed
from faalkans.reading.values.parsed import Parsed
from faalkans.reading.words import word_list
from faalkans.tables.columns import Column

_FREE_TEXT = ("name", "pending", "note", "reference")
_ROUNDED = r"^\d(?:[.,]\d+)?[eE]\+\d+$"
_MONTH = "(?:jan|feb|mar|mrt|apr|may|mei|jun|jul|aug|sep|oct|okt|nov|dec)"
_SHOWN_DATE = rf"(?i)^(?:\d\d?-{_MONTH}|{_MONTH}-\d\d)$"
_DATE_CELL = r"^\d{4}-\d\d-\d\d(?: 00:00:00)?$"

PLAIN = r"^(?:[A-Za-z0-9_]*[0-9]|[A-Za-z0-9_][A-Za-z0-9_/-]*[0-9]{3})$"
"""Ids that need no cleaning. Telling so is much quicker than cleaning millions of them."""


def parse(cells: pl.Series, column: Column, *, typed_file: bool) -> Parsed:
    """Clean the texts. A word for 'empty' becomes null: as an id, it would make all its rows count as one."""
    words = word_list("values")["general"]
    empty = [*words["empty"], *words["not_applicable"], ""]
    text = pl.col("text")
    faults = [(text.str.contains(EXCEL_ERROR), ERROR_PROBLEM)]
    if column.name not in _FREE_TEXT:
        changed = text.str.contains(_SHOWN_DATE) | (text.str.contains(_DATE_CELL) & typed_file)
        faults += [
            (text.str.contains(_ROUNDED), Message("reading.cell.rounded")),
            (changed, Message("reading.cell.text_became_date")),
        ]
    problem = pl.coalesce(pl.when(faulty).then(pl.lit(encode(why))) for faulty, why in faults)
    if column.name.endswith("id") or column.name == "operator":
        empty += words["unknown"]
    cleaned = shown(trimmed(cells)).str.replace(r"^(\d+)[.,]0+$", "${1}").str.replace_all(r"\s+", " ")
    frame = pl.DataFrame({"text": cleaned.str.normalize("NFC")}).with_columns(problem=problem)
    usable = pl.col("problem").is_null() & ~text.str.to_lowercase().is_in(empty)
    return Parsed(frame.select(pl.when(usable).then(text)).to_series(), frame["problem"])
