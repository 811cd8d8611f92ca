"""How to read a set of files: the keys of [incidents], [lengths] and the like in source.toml."""

from collections.abc import Sequence
from datetime import date
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from faalkans.core import Finding, InputFile
from faalkans.core.toml_files import Section
from faalkans.messages import Message
from faalkans.reading.file_names import matching

Codes = dict[str, dict[str, list[str | int]]]
"""A user's own words: column, then standard value, then the spellings that mean it."""


class Range(Section):
    """The numbers or dates that `keep` or `drop` is about. Numbers are in the unit of the file."""

    above: float | date | None = None
    at_least: float | date | None = None
    below: float | date | None = None
    at_most: float | date | None = None

    @property
    def limits(self) -> dict[str, float | date]:
        return {name: limit for name, limit in self if limit is not None}

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if len({type(limit) for limit in self.limits.values()}) != 1:
            raise ValueError(Message("reading.filter.limits"))
        return self


Rule = list[str | int | float] | Range


class FileSettings(Section):
    """The keys that may differ from one file to the next."""

    columns: dict[str, str | list[str]] = Field(default_factory=dict)
    """The file's header for a standard column. Of a list, the first that is filled counts; [] reads none."""
    units: dict[str, str] = Field(default_factory=dict)
    """The file's unit for a standard column."""
    mislabelled: list[str] = Field(default_factory=list)
    """Headers that name a wrong unit. `units` gives the right one."""
    defaults: dict[str, bool | int | float | str] = Field(default_factory=dict)
    """The value of a standard column in a file that lacks it."""
    keep: dict[str, Rule] = Field(default_factory=dict)
    """Use only rows that have one of these values, or one in this range, under this header."""
    drop: dict[str, Rule] = Field(default_factory=dict)
    """Leave out rows that have one of these values, or one in this range, under this header."""
    sheet: list[str | int] | str | int | None = None
    """The sheet of a workbook, by name or from 1. The sheets of a list are read as one table."""
    layer: list[str] | str | None = None
    """The layer of a GeoPackage. The layers of a list are read as one table."""
    members: list[str] = Field(default_factory=list)
    """Patterns of the files to read in a zip archive, as one table; by default the one that fits."""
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


class Recipe(FileSettings):
    files: str | list[str] | None = None
    """Patterns of file names; by default every file whose name starts with the section's name."""
    per_file: dict[str, FileSettings] = Field(default_factory=dict)
    """For a pattern of file names, the settings that add to the others or replace them."""
    undecided: dict[str, str] = Field(default_factory=dict)
    """Questions that `faalkans add` could not answer. The files are refused until each line is deleted."""

    def for_file(self, file: InputFile) -> Self:
        """Give the recipe of one file. Tables and lists of `per_file` add to the section's, and other keys replace."""
        if not self.per_file:
            return self
        settings: dict[str, Any] = dict(self, per_file={})
        for pattern, own in self.per_file.items():
            for key, value in own if matching([file], pattern) else ():
                if isinstance(value, dict):
                    settings[key] = settings[key] | value
                elif key in ("missing", "mislabelled"):
                    settings[key] = settings[key] + value
                elif value not in (None, []):
                    settings[key] = value
        return self.model_copy(update=settings)

    def check_patterns(self, files: Sequence[InputFile], section: str, config_file: str) -> list[Finding]:
        """Refuse the patterns of `per_file` that match none of the section's files."""
        message, key = Message("reading.file.idle_pattern"), f"{section}.per_file"
        idle = [pattern for pattern in self.per_file if files and not matching(files, pattern)]
        return [Finding("error", "recipe", message, file=config_file, column=key, value=each) for each in idle]
