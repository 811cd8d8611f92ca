"""The headers, meanings and words that a workbook shows. The English ones come from the columns' definitions."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from faalkans.messages.catalogue import ENGLISH, word
from faalkans.tables.columns import Column, Table


def header(table: Table, column: Column, language: str) -> str:
    return column.name if language == ENGLISH else _of_column(table, column)[0]


def meaning(table: Table, column: Column, language: str) -> str:
    return column.comment if language == ENGLISH else _of_column(table, column)[1]


def grain(table: Table, language: str) -> str:
    return table.grain if language == ENGLISH else str(_dutch()["grains"].get(table.name, table.grain))


def choice(column: Column, code: str, language: str) -> str:
    """Give the word to type for a code. A source's own code stands for itself."""
    if language == ENGLISH or code not in column.choices:
        return code
    label = str(_dutch()["choices"].get(code) or word(column.name, code, language))
    return label if label.isupper() else label.lower()


def _of_column(table: Table, column: Column) -> tuple[str, str]:
    """Give the Dutch header and meaning. A column that has none yet keeps its English."""
    columns = _dutch()["crossings" if table.name == "details" else table.name]
    name, text = columns.get(column.name, (column.name, column.comment))
    return name, text


@cache
def _dutch() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
