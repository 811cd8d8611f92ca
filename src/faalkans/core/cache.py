"""The result of one stage of a refresh, and the cache that keeps it by content, settings and code."""

import json
import shutil
import uuid
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import polars as pl

from faalkans.core import digests
from faalkans.core.findings import Finding, Refused
from faalkans.core.locked_files import rename

_INDEX = "stage.json"
_USES: ContextVar[set[str] | None] = ContextVar("uses", default=None)
"""The stages that the one being built has asked for."""
_FEW_ROWS = 20_000
_AT_ONCE = 2
"""A text parser keeps one core busy, so two stages overlap well. Each more would cost a file's worth of memory."""


@dataclass
class Result:
    """What a stage makes. With an error among the findings, tables may be missing."""

    tables: dict[str, pl.DataFrame] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True)
class Stage:
    """A `Result` on disk. It is small, so it can travel between processes that share the folder."""

    folder: Path
    checksums: dict[str, str]
    rows: dict[str, int]
    findings: tuple[Finding, ...]

    @property
    def refused(self) -> bool:
        return any(finding.severity == "error" for finding in self.findings)

    def path(self, table: str) -> Path:
        return self.folder / f"{table}.parquet"

    def table(self, table: str) -> pl.DataFrame:
        if self.rows[table] > _FEW_ROWS:
            return pl.read_parquet(self.path(table), glob=False)
        return _small_table(self.path(table), self.checksums[table]).clone()


@lru_cache(maxsize=256)
def _small_table(path: Path, _checksum: str) -> pl.DataFrame:
    """Read a table once, however many steps ask for it: opening the file takes longer than using it."""
    return pl.read_parquet(path, glob=False)


class Cache:
    """Stages by key. The key must cover everything that the result depends on; the code is added here."""

    def __init__(self, folder: Path, borrow_from: Path | None = None) -> None:
        """Keep stages in `folder`. Also read, but never write, those in `borrow_from`."""
        self.folder = folder
        self._borrow_from = borrow_from

    def stage(self, key: object, build: Callable[[], Result]) -> Stage:
        """Give the stored stage for this key. Build it first if it is absent or damaged.

        A `Refused` raised by `build` becomes a stage with those findings and no tables.
        """
        folder = self.folder / digests.of_values(digests.of_code(), key)[:32]
        if (uses := _USES.get()) is not None:
            uses.add(folder.name)
        borrowed = _read_if_intact(self._borrow_from / folder.name) if self._borrow_from else None
        return borrowed or _read_if_intact(folder) or self._build(folder, build)

    def _build(self, folder: Path, build: Callable[[], Result]) -> Stage:
        uses: set[str] = set()
        outer = _USES.set(uses)
        try:
            result = build()
        except Refused as refused:
            result = Result(findings=list(refused.findings))
        finally:
            _USES.reset(outer)
        draft = folder.with_name(f"draft-{uuid.uuid4().hex[:16]}")
        draft.mkdir(parents=True)
        for name, frame in result.tables.items():
            with (draft / f"{name}.parquet").open("wb") as file:
                frame.rechunk().write_parquet(file, compression="lz4", statistics=False)
        index = {
            "checksums": {name: digests.of_file(draft / f"{name}.parquet") for name in result.tables},
            "rows": {name: frame.height for name, frame in result.tables.items()},
            "findings": [finding.to_json() for finding in result.findings],
            "uses": sorted(uses),
        }
        (draft / _INDEX).write_text(json.dumps(index), encoding="utf-8")
        if existing := _read_if_intact(folder):  # another worker was first
            shutil.rmtree(draft, ignore_errors=True)
            return existing
        shutil.rmtree(folder, ignore_errors=True)
        rename(draft, folder)
        return _stage(folder, index)

    def prune(self, keep: Iterable[Stage]) -> None:
        """Remove every stage but these and the stages that they were built from."""
        kept: set[str] = set()
        waiting = [stage.folder.name for stage in keep]
        while waiting:
            name = waiting.pop()
            kept.add(name)
            waiting += set(_read_index(self.folder / name).get("uses", ())) - kept
        for folder in self.folder.iterdir():
            if folder.is_dir() and folder.name not in kept:
                shutil.rmtree(folder, ignore_errors=True)


def side_by_side(jobs: Iterable[Callable[[], Stage]]) -> list[Stage]:
    """Run the jobs in threads, and give their stages in order."""
    pool = ThreadPoolExecutor(_AT_ONCE)
    try:
        return [future.result() for future in [pool.submit(copy_context().run, job) for job in jobs]]
    finally:
        pool.shutdown(cancel_futures=True)


def _read_index(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / _INDEX).read_text(encoding="utf-8")))
    except (OSError, ValueError):
        return {}


def _stage(folder: Path, index: dict[str, Any]) -> Stage:
    findings = tuple(map(Finding.from_json, index["findings"]))
    return Stage(folder, index["checksums"], index["rows"], findings)


def _read_if_intact(folder: Path) -> Stage | None:
    try:
        stage = _stage(folder, _read_index(folder))
        whole = all(digests.of_file(stage.path(name)) == sha for name, sha in stage.checksums.items())
    except (OSError, KeyError, TypeError):
        return None
    return stage if whole else None
