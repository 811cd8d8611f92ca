"""Failure frequencies of pipes with exact bounds, and the assessment of pipes in dikes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from faalkans.core import Refused, moved_modules

if TYPE_CHECKING:
    import os

    import duckdb

__version__ = "1.1.0"
__all__ = ["Refused", "__version__", "connect"]

moved_modules.install()


def connect(workspace: str | os.PathLike[str] = ".", release: int | None = None) -> duckdb.DuckDBPyConnection:
    """Open the published tables of a workspace, read-only: the latest release, or an earlier one.

    Raises `Refused` when the folder is no workspace, or has no such release.
    """
    from faalkans.core.workspace import Workspace
    from faalkans.warehouse.connection import open_release

    return open_release(Workspace.at(workspace), release)
