"""Read the pipe that someone types to look up. For standard words and plain numbers it needs DuckDB only."""

import math
import re
from dataclasses import dataclass, replace
from typing import Literal

import duckdb

from faalkans.core import Workspace, refusal
from faalkans.frequencies.cell_choice import Pipe, has_words
from faalkans.messages import Message
from faalkans.tables.columns import Column
from faalkans.tables.crossings import REGISTER_FILE


@dataclass(frozen=True)
class TypedPipe:
    medium: str
    material: str
    diameter: str
    pressure: str | None = None
    install_year: int | None = None
    source: str | None = None
    non_external: bool = False
    decimal: Literal[".", ","] | None = None
    """The decimal mark, if the pipe was typed in a form."""

    def read(self, connection: duckdb.DuckDBPyConnection, workspace: Workspace, release: int | None = None) -> Pipe:
        """Take every spelling that the register takes. A refusal of a text has its column in the finding."""
        sizes = {"diameter_mm": self.diameter, "pressure_bar": self.pressure}
        plain = {name: _plain_number(text, REGISTER_FILE[name], self.decimal) for name, text in sizes.items()}
        mm, bar = plain.values()
        medium, material = _word(self.medium), _word(self.material)
        pipe = Pipe(medium, material, mm or math.nan, bar, self.install_year, self.source, self.non_external)
        texts = {name: text for name, text in sizes.items() if text is not None and plain[name] is None}
        if not texts and has_words(connection, pipe):
            return pipe
        texts |= {"medium": self.medium, "material": self.material} | ({"source": self.source} if self.source else {})
        return _read_as_the_register(pipe, texts, self.decimal, workspace, release)


def _plain_number(text: str | None, column: Column, decimal: str | None) -> float | None:
    """Read a plain number, or give None. 1,200 could be read in two ways.

    The column's limits hold in a form, and for a number such as 1.200. A script may ask for any other size.
    """
    if text is None or re.fullmatch(r"\+?[1-9]\d{0,2},\d{3}", text.strip()):
        return None
    if decimal and set(text) & {".", ","} - {decimal}:
        return None
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    has_limits = decimal or re.fullmatch(r"\d{1,3}\.\d{3}", text.strip())
    if has_limits and not (column.minimum or 0) <= value <= (column.maximum or 0):
        return None
    return value if 0 < value < math.inf else None


def _word(text: str) -> str:
    return re.sub(r"[\s-]+", "_", text.strip().lower())


def _read_as_the_register(
    pipe: Pipe, texts: dict[str, str], decimal: Literal[".", ","] | None, workspace: Workspace, release: int | None
) -> Pipe:
    """Complete the pipe from the texts that are not plain, with the register's reader and its own words."""
    from faalkans.assessment.typed import describe_pipe
    from faalkans.export.contents import register_config
    from faalkans.warehouse.stored import read_release

    stored = read_release(workspace, release)
    described = describe_pipe(stored, texts, register_config(workspace, stored).codes, decimal)
    for name in ("diameter_mm", "pressure_bar"):
        if name in texts and described[name] is None:
            raise refusal("no_number", Message("export.no_number"), column=name, value=texts[name])
    return replace(pipe, **{name: described[name] for name in texts if described[name] is not None})
