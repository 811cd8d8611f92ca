"""Run a user's query on the published tables."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import duckdb

from faalkans.core import Workspace, refusal, sql_literal
from faalkans.messages import Message
from faalkans.warehouse.connection import open_release
from faalkans.warehouse.stored import all_releases

_PIVOT = re.compile(r"\s*(pivot|with|select|from)\b", re.IGNORECASE)
_MEMORY = "1GB"


@dataclass(frozen=True)
class Answer:
    headers: list[str]
    rows: list[tuple[Any, ...]]
    is_cut: bool
    """Whether the query has more rows than these."""


def run_query(connection: duckdb.DuckDBPyConnection, text: str, most_rows: int | None = None) -> Answer:
    """Run one read-only query. Refuse anything else."""
    try:
        result = connection.execute(_only_query(connection, text))
        headers = [column[0] for column in result.description or ()]
        rows = result.fetchall() if most_rows is None else result.fetchmany(most_rows + 1)
    except duckdb.Error as error:
        raise refusal("bad_query", Message("pipelines.sql.bad_query", error=error)) from None
    return Answer(headers, rows[:most_rows], most_rows is not None and len(rows) > most_rows)


@contextmanager
def confined(workspace: Workspace, seconds: float) -> Iterator[duckdb.DuckDBPyConnection]:
    """Connect to the latest release, without access to other files, and stop its queries after some seconds."""
    from faalkans.tables.catalogue import PUBLIC

    # While the database is behind, the connection reads the stored files of the public tables.
    public = [release.folder / f"{table.name}.parquet" for release in all_releases(workspace) for table in PUBLIC]
    settings = {
        "memory_limit": sql_literal(_MEMORY),
        "temp_directory": "''",
        "allowed_paths": f"[{', '.join(sql_literal(str(path)) for path in public)}]",
        "autoload_known_extensions": "false",
        "enable_external_access": "false",
        "lock_configuration": "true",
    }
    with open_release(workspace) as connection:
        for name, value in settings.items():
            connection.execute(f"set {name} = {value}")
        is_late = threading.Event()

        def stop() -> None:
            is_late.set()
            connection.interrupt()

        timer = threading.Timer(seconds, stop)
        timer.start()
        try:
            yield connection
        finally:
            timer.cancel()
            timer.join()
            if is_late.is_set():
                raise refusal("slow_query", Message("warehouse.slow_query", seconds=seconds))


def _only_query(connection: duckdb.DuckDBPyConnection, text: str) -> str:
    kinds = [statement.type for statement in connection.extract_statements(text)]
    # DuckDB takes any statement with a pivot in it for several.
    if kinds != [duckdb.StatementType.SELECT] and not (kinds == [duckdb.StatementType.MULTI] and _PIVOT.match(text)):
        raise refusal("not_a_query", Message("pipelines.sql.not_a_query"))
    return text
