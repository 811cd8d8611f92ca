"""The Dutch and English words that the reader knows, from the word lists beside this file."""

import tomllib
from functools import cache
from importlib import resources
from typing import Any

from faalkans.reading.cell_text import word


@cache
def word_list(name: str) -> dict[str, Any]:
    return tomllib.loads(resources.files("faalkans.reading").joinpath(f"{name}.toml").read_text(encoding="utf-8"))


def header_words(table: str, column: str) -> list[str]:
    """Give the known headers of a column. A table that is like another has that one's, unless it lists its own."""
    lists = word_list("headers")
    of_table = lists.get(lists["like"].get(table), {}) | lists.get(table, {})
    return [*lists["any"].get(column, ()), *of_table.get(column, ())]


@cache
def general_words(*kinds: str) -> frozenset[str]:
    """Give the words for yes, no, empty, unknown or not_applicable, as `cell_text.word` spells them."""
    return frozenset(word(each) for kind in kinds for each in word_list("values")["general"][kind])
