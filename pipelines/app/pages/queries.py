"""Run a query, and download its answer."""

from starlette.responses import Response

from faalkans.core import Refused, refusal
from faalkans.export import query_files
from faalkans.messages import Message
from faalkans.pipelines.app.visit import Visit, download
from faalkans.warehouse.queries import Answer, confined, run_query
from faalkans.warehouse.stored import release_numbers

SECONDS = 30.0
ROWS_ON_SCREEN = 200
_WRITERS = {"csv": query_files.as_dutch_csv, "xlsx": query_files.as_workbook}
_TABLES = (
    "select table_name, list(column_name order by column_index) from duckdb_columns() "
    "where database_name = current_database() and not internal group by all order by all"
)


def show(visit: Visit) -> Response:
    if not release_numbers(visit.workspace):
        return visit.page("no_release.html", page="sql")
    query, form = visit.text("query"), visit.text("download")
    answer, findings = None, []
    try:
        if form in _WRITERS:
            return download(_WRITERS[form](_whole_answer(visit, query)), f"query.{form}")
        answer = _run(visit, query, ROWS_ON_SCREEN) if query.strip() else None
    except Refused as refused:
        findings = list(refused.findings)
    tables = _run(visit, _TABLES, None).rows
    return visit.page("sql.html", query=query, answer=answer, findings=findings, tables=tables, seconds=SECONDS)


def _run(visit: Visit, query: str, most_rows: int | None) -> Answer:
    with confined(visit.workspace, SECONDS) as connection:
        return run_query(connection, query, most_rows)


def _whole_answer(visit: Visit, query: str) -> Answer:
    answer = _run(visit, query, query_files.MOST_ROWS)
    if answer.is_cut:
        raise refusal("too_many_rows", Message("app.sql.too_many", rows=query_files.MOST_ROWS))
    return answer
