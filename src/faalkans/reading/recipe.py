"""How to read a set of files: the keys of [incidents], [lengths] and the like in source.toml."""

from typing import Literal

from pydantic import Field

from faalkans.core.toml_files import Section

Codes = dict[str, dict[str, list[str | int]]]
"""A user's own words: column, then standard value, then the spellings that mean it."""


class Recipe(Section):
    files: str | list[str] | None = None
    """Patterns of file names; by default every file whose name starts with the section's name."""
    columns: dict[str, str | list[str]] = Field(default_factory=dict)
    """The file's header for a standard column. Of a list, the first that is filled counts; [] reads none."""
    units: dict[str, str] = Field(default_factory=dict)
    """The file's unit for a standard column."""
    keep: dict[str, list[str | int | float]] = Field(default_factory=dict)
    """Use only rows that have one of these values under this header."""
    drop: dict[str, list[str | int | float]] = Field(default_factory=dict)
    """Leave out rows that have one of these values under this header."""
    sheet: str | int | None = None
    """The sheet of a workbook, by name or from 1."""
    header_row: int | None = Field(None, ge=1)
    """The row with the headers."""
    encoding: str | None = None
    """The encoding of a text file."""
    separator: str | None = Field(None, min_length=1, max_length=1)
    """The separator of a text file."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year."""
    missing: list[str] = Field(default_factory=list)
    """More spellings of an empty cell."""
    undecided: dict[str, str] = Field(default_factory=dict)
    """Questions that `faalkans add` could not answer. The files are refused until each line is deleted."""
