"""Find a message's text. Each language is a folder beside this module, with a TOML file for each stage."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

LANGUAGES = ENGLISH, DUTCH = "en", "nl"


@cache
def entry(code: str, language: str) -> Any:
    """Give what the catalogue has under a code such as 'reading.empty_cell'. Only that one file is read."""
    above, _, name = code.rpartition(".")
    if above:
        return entry(above, language)[name]
    path = Path(__file__).parent / language / f"{name}.toml"
    if not (name.isidentifier() and path.is_file()):
        raise KeyError(name)
    return tomllib.loads(path.read_text(encoding="utf-8"))


def word(kind: str, code: str, language: str) -> str:
    """Give the word for a coded value. A source's own code has none, and stands for itself."""
    return str(entry(f"words.{kind}", language).get(code, code))


def input_name(column: str, language: str) -> str:
    """Name a column of the register. Its own name stays beside the label, for whoever must find it or fill it in."""
    label = word("input", column, language)
    return column if label == column else f"{label} ({column})"
