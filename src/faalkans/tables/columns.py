"""How a column is defined, once: the reader, the row checks, the database and the docs all work from it."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["text", "code", "integer", "number", "year", "date", "flag", "norm", "timestamp"]

SQL_TYPES: dict[Kind, str] = {
    "text": "varchar",
    "code": "varchar",
    "integer": "bigint",
    "number": "double",
    "year": "integer",
    "date": "date",
    "flag": "boolean",
    "norm": "double",
    "timestamp": "timestamp",
}

ALL = "all"
"""What a dimension reads in a row that does not split by it."""
UNKNOWN = "unknown"
NON_EXTERNAL = "non_external"


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    unit: str | None = None
    """A name that ends in its unit (`diameter_mm`) is converted from the unit that a file uses."""
    required: bool = False
    """In an input table: the file must have the column and each row must fill it. Published: never null."""
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    """A lower limit that is itself not allowed."""
    choices: tuple[str, ...] = ()
    """The values of a `code` column. The reader maps Dutch and English words onto them."""
    extensible: bool = False
    """Whether values beyond `choices` exist, such as a source's own materials."""
    not_applicable: bool = False
    """Whether `n/a` is an answer of its own. It is read as infinity."""

    @property
    def key(self) -> str:
        """The name without its unit, as `columns` and `units` in source.toml spell it."""
        return self.name.removesuffix(f"_{self.unit}") if self.unit else self.name

    @property
    def comment(self) -> str:
        return f"{self.meaning} Unit: {self.unit}." if self.unit else self.meaning


@dataclass(frozen=True)
class Table:
    name: str
    grain: str
    """What one row is."""
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    """The columns that identify a row, and by which a stored table is sorted."""
    private: bool = False
    """Kept with a release but out of the shareable database: it may name operators or files."""

    def __hash__(self) -> int:
        """Hash the name only: tables are keys of caches, and hashing every column is slow."""
        return hash(self.name)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def __getitem__(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]
