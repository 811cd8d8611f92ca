"""Look up the rows that findings are about, to show them beside the findings."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from faalkans import reading
from faalkans.assessment.register import config as register
from faalkans.core import CROSSINGS, Finding, InputFile, Refused, decode_notepad, grouped
from faalkans.core.inputs import Inputs
from faalkans.reading.recipe import Recipe
from faalkans.reading.results import ROW
from faalkans.sources.config import ROLES
from faalkans.sources.discover import inspect_source
from faalkans.sources.drafting.evidence import TABLES
from faalkans.tables.columns import Table

_MOST_FILES, _MOST_ROWS, _LARGEST_BYTES = 5, 50, 100 * 2**20
"""Limits on what is read once more, with all its columns."""


@dataclass(frozen=True)
class Excerpt:
    cells: dict[str, str | None]
    """The row's texts by header. A line of a TOML file has one, under the empty header."""


def excerpts(inputs: Inputs, findings: Sequence[Finding]) -> dict[Finding, Excerpt]:
    """Give the row of each finding that names one. Leave out those in files that cannot be read as a table."""
    by_file = grouped((each for each in findings if each.row is not None), lambda each: each.file)
    folders = inputs.folders()
    named = [(name, file) for name, files in folders.items() for file in files if file.name in by_file]
    found: dict[Finding, Excerpt] = {}
    for folder, file in [each for each in named if each[1].size <= _LARGEST_BYTES][:_MOST_FILES]:
        own = by_file[file.name][:_MOST_ROWS]
        with suppress(Refused, OSError):
            if file.suffix == ".toml":
                found |= _lines(file, own)
            elif way := _way_to_read(folder, folders[folder], file):
                found |= _rows(reading.read_every_column(file, *way), own)
    return found


def _way_to_read(folder: str, files: list[InputFile], file: InputFile) -> tuple[Table, Recipe] | None:
    if folder == CROSSINGS:
        opened = register.open_register(files)
        roles = (role for role in register.ROLES if file in getattr(opened, role))
        return next(((register.ROLES[role], getattr(opened.config, role)) for role in roles), None)
    source, _ = inspect_source(folder, files)
    return next(((TABLES[role], source.config.recipe(role)) for role in ROLES if file in source.files[role]), None)


def _lines(file: InputFile, findings: list[Finding]) -> dict[Finding, Excerpt]:
    lines = dict(enumerate(decode_notepad(file.path.read_bytes()).split("\n"), 1))
    return {each: Excerpt({"": lines[each.row].strip()}) for each in findings if each.row in lines}


def _rows(text: reading.TextTable, findings: list[Finding]) -> dict[Finding, Excerpt]:
    found = {}
    for finding in findings:
        number = finding.row or 0
        if text.parts.names:
            part = finding.message.parameters.get("name")
            if part not in text.parts.names:
                continue
            number += text.parts.step * text.parts.names.index(part)
        for row in text.frame.filter(text.frame[ROW] == number).head(1).to_dicts():
            found[finding] = Excerpt({header: row[header] for header in text.headers if header in row})
    return found
