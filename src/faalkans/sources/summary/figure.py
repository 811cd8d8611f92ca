"""One figure of a published table: the cell that it is about, its numbers, and where it was typed."""

from dataclasses import dataclass
from typing import NamedTuple, Self

from faalkans.core import Finding
from faalkans.messages import Message
from faalkans.tables.classes import Class
from faalkans.tables.columns import ALL, NON_EXTERNAL, UNKNOWN
from faalkans.tables.frequencies import CELL_DIMENSIONS, PIPE_DIMENSIONS

Period = tuple[int, int] | None
Split = tuple[str, ...]
"""Names out of CELL_DIMENSIONS, in that order."""


class Cell(NamedTuple):
    period: Period
    material: str
    diameter_class: str
    pressure_class: str
    install_period: str
    cause: str
    leak_size: str

    @property
    def split(self) -> Split:
        return tuple(name for name in CELL_DIMENSIONS if getattr(self, name) != ALL)

    @property
    def non_external(self) -> bool:
        return self.cause == NON_EXTERNAL

    @property
    def pipes(self) -> Self:
        """The cell of the same pipes for all causes and leak sizes. It has the same exposure."""
        return self.summed_to(PIPE_DIMENSIONS)

    @property
    def of_unknown_pipes(self) -> bool:
        return UNKNOWN in self.pipes

    @property
    def years(self) -> int | None:
        return self.period and self.period[1] - self.period[0] + 1

    def summed_to(self, split: Split) -> Self:
        """Give the cell that contains this one and splits by these dimensions only."""
        return type(self)(self.period, *(getattr(self, name) if name in split else ALL for name in CELL_DIMENSIONS))


@dataclass(frozen=True)
class Figure:
    cell: Cell
    file: str
    row: int | None
    """None for a sum of rows."""
    breakdown: str = ""
    diameter: Class | None = None
    incidents: int | None = None
    exposure: float | None = None
    printed_frequency: float | None = None
    """Per km-year or tank-year."""
    mean_length_km: float | None = None
    basis: str | None = None
    unknown_share: float | None = None
    reference: str | None = None

    @property
    def place(self) -> str:
        return self.file if self.row is None else Message("sources.row_of_file", row=self.row, file=self.file)

    def error(self, code: str, message: Message, column: str | None = None, value: object = None) -> Finding:
        shown = f"{value:.12g}" if isinstance(value, float) else None if value is None else str(value)
        return Finding("error", code, message, message.remedy, self.file, self.row, column, shown)
