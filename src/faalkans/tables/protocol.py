"""What the gate, the diff and `explain` need of a release."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    import polars as pl


class Tables(Protocol):
    """The tables of a release, stored or about to be."""

    @property
    def number(self) -> int: ...

    @property
    def settings(self) -> dict[str, Any]: ...

    def table(self, name: str) -> pl.DataFrame:
        """The table without its `release` column; empty if the release has none."""
