"""Read-only connections to the published tables."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb

from faalkans.core import Finding, Unavailable, Workspace, refusal, sql_literal
from faalkans.messages import Message
from faalkans.warehouse.manifest import require_known_format
from faalkans.warehouse.stored import StoredRelease, read_release, release_numbers

DATABASE_NAME = "warehouse/faalkans.duckdb"

_CONFIG: dict[str, Any] = {"autoinstall_known_extensions": False}
_SCRATCH_PREFIX = "faalkans-views-"
_SCRATCH_SECONDS = 3600


def attach(database: Path, **beside: Path) -> duckdb.DuckDBPyConnection:
    """Connect to the file as it is now, read-only. Other files are attached `beside` it, under those names.

    DuckDB shares one open database per path within a process, which would show a replaced file's old content.
    Attaching to a fresh in-memory database does not. That one is then detached: a cursor, which pandas and Polars ask
    for, ignores `use` and starts in the first database that is left.
    """
    connection = duckdb.connect(config=_CONFIG)
    try:
        for name, path in {"faalkans": database, **beside}.items():
            connection.execute(_attach_sql(path, name))
        connection.execute("use faalkans; detach memory")
    except duckdb.Error:
        connection.close()
        raise
    return connection


def newest(connection: duckdb.DuckDBPyConnection) -> int:
    """Give the number of the release that the database shows. Refuse a database of a newer format."""
    ((release, version),) = connection.execute("select max(release), max(format_version) from releases").fetchall()
    require_known_format(version or 0, DATABASE_NAME)
    return int(release or 0)


def open_release(workspace: Workspace, number: int | None = None) -> duckdb.DuckDBPyConnection:
    """Connect to a release, by default the latest: to the database if it shows that one, else to the stored files."""
    try:
        connection = open_database(workspace)
    except Unavailable:
        if not workspace.releases.is_dir():
            raise
        return _open_stored(workspace, read_release(workspace, number), with_file=False)
    shown = newest(connection)
    wanted = max([shown, *release_numbers(workspace)]) if number is None else number
    if wanted == shown:
        return connection
    connection.close()
    release = read_release(workspace, wanted)
    try:
        return _open_stored(workspace, release, with_file=True)
    except duckdb.Error:  # a client has locked or edited the file
        return _open_stored(workspace, release, with_file=False)


def open_database(workspace: Workspace) -> duckdb.DuckDBPyConnection:
    """Open the published file. Raise `Unavailable` when it is gone, damaged, or open for writing elsewhere."""
    if not workspace.database.is_file() and not workspace.releases.is_dir():
        raise refusal("no_release", Message("warehouse.nothing_published"))
    if workspace.database_log.exists():
        raise _unusable(Message("warehouse.written_to"))
    try:
        connection = attach(workspace.database)
        newest(connection)
    except duckdb.Error as error:
        raise _unusable(str(error).splitlines()[0]) from None
    return connection


def _unusable(reason: str) -> Unavailable:
    message = Message("warehouse.database_unusable", reason=reason)
    return Unavailable(Finding("error", "database_unusable", message, file=DATABASE_NAME))


def _attach_sql(path: Path, name: str, options: str = "read_only") -> str:
    return f"attach {sql_literal(str(path))} as {name} (type duckdb, {options})"


def _open_stored(workspace: Workspace, release: StoredRelease, with_file: bool) -> duckdb.DuckDBPyConnection:
    """Connect to views of a stored release. They get a small file, since only a file can be opened read-only."""
    from faalkans.warehouse import stored_views

    beside = {stored_views.FILE: workspace.database} if with_file else {}
    with _scratch_folder() as folder:
        views = folder / "views.duckdb"
        with duckdb.connect(config=_CONFIG) as draft:
            in_file = 0
            if with_file:
                draft.execute(f"{_attach_sql(workspace.database, stored_views.FILE)}; use {stored_views.FILE}")
                in_file = newest(draft)
            draft.execute(_attach_sql(views, "faalkans", "block_size 16384, recovery_mode no_wal_writes"))
            draft.execute("use faalkans")
            stored_views.create(draft, workspace, release, in_file)
            draft.execute("checkpoint faalkans")
        return attach(views, **beside)


@contextmanager
def _scratch_folder() -> Iterator[Path]:
    """Yield a folder outside the workspace, where a reader may have no right to write.

    It is removed while its file is open. Where Windows does not allow that, a later call removes it.
    """
    for old in Path(tempfile.gettempdir()).glob(f"{_SCRATCH_PREFIX}*"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > _SCRATCH_SECONDS:
                shutil.rmtree(old)
    folder = Path(tempfile.mkdtemp(prefix=_SCRATCH_PREFIX))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
