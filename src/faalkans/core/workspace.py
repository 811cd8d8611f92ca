"""Where things are in a workspace."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from faalkans.core.findings import refusal
from faalkans.messages import Message

SETTINGS_FILE = "faalkans.toml"
SOURCE_FILE = "source.toml"
RAW_DATA = "raw_data"
CROSSINGS = "crossings"
"""The folder in raw_data that holds the crossing register and is no source."""
SUITES = "expectation_suites"
"""The folder beside raw_data with the workspace's own suites of Great Expectations."""


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def at(cls, folder: str | os.PathLike[str]) -> Self:
        """Open the workspace in this folder. Refuse a folder that is no workspace."""
        workspace = cls(Path(folder).resolve())
        if not (workspace.settings_file.is_file() or workspace.raw_data.is_dir() or workspace.database.is_file()):
            raise refusal("no_workspace", Message("core.workspace.absent", folder=workspace.root))
        return workspace

    @property
    def settings_file(self) -> Path:
        return self.root / SETTINGS_FILE

    @property
    def raw_data(self) -> Path:
        return self.root / RAW_DATA

    @property
    def suites(self) -> Path:
        return self.root / SUITES

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse"

    @property
    def database(self) -> Path:
        return self.warehouse / "faalkans.duckdb"

    @property
    def database_log(self) -> Path:
        """The write-ahead log, which exists only when a client has written to the database."""
        return self.warehouse / "faalkans.duckdb.wal"

    @property
    def releases(self) -> Path:
        return self.warehouse / "releases"

    @property
    def stored_inputs(self) -> Path:
        return self.warehouse / "inputs"

    @property
    def cache(self) -> Path:
        return self.warehouse / "cache"
