"""The addresses of the app, and what becomes of a page that is refused or fails."""

import logging
from collections.abc import Callable
from pathlib import Path

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from faalkans.core import Finding, Refused
from faalkans.messages import Message
from faalkans.pipelines.app.pages import (
    checking,
    downloads,
    editor,
    files,
    home,
    lookup,
    maps,
    pipes,
    queries,
    releases,
)
from faalkans.pipelines.app.session import Session
from faalkans.pipelines.app.visit import Visit

MOST_FILES = 500
_MOST_FIELDS = 10_000
Page = Callable[[Visit], Response]

PAGES: dict[str, Page] = {
    "/": home.show,
    "/files": files.show_all,
    "/source": files.show_source,
    "/edit": editor.show,
    "/check": checking.show_check,
    "/publish": checking.show_publication,
    "/releases": releases.show_all,
    "/release": releases.show_one,
    "/rollback": releases.ask_to_roll_back,
    "/pipes": pipes.show_list,
    "/pipe": pipes.show_pipe,
    "/dossier": pipes.show_dossier,
    "/map": maps.show,
    "/map.js": maps.script,
    "/map.css": maps.style,
    "/lookup": lookup.show,
    "/sql": queries.show,
    "/downloads": downloads.show,
    "/download": downloads.send,
}
ACTIONS: dict[str, Page] = {
    "/language": home.switch_language,
    "/stop": home.stop,
    "/upload": files.upload,
    "/answers": files.save_answers,
    "/years": files.save_years,
    "/set-aside": files.set_aside,
    "/put-back": files.put_back,
    "/draft-again": files.draft_again,
    "/serve-medium": files.serve_medium,
    "/undo-serving": files.undo_serving,
    "/published-figures": files.add_published_figures,
    "/edit": editor.save,
    "/check": checking.check_again,
    "/publish": checking.publish,
    "/rollback": releases.roll_back,
}
"""Only these change anything, and they are posts."""


def application(session: Session) -> Starlette:
    def route(path: str, page: Page, method: str) -> Route:
        async def endpoint(request: Request) -> Response:
            if method == "GET":
                return await run_in_threadpool(_answer, page, Visit(request, session, request.query_params))
            async with request.form(max_files=MOST_FILES, max_fields=_MOST_FIELDS) as form:
                return await run_in_threadpool(_act, page, Visit(request, session, form))

        return Route(path, endpoint, methods=[method])

    def not_understood(request: Request, error: Exception) -> Response:
        status = error.status_code if isinstance(error, HTTPException) else 400
        message = Message("app.problem.bad_form", files=MOST_FILES) if status == 400 else Message("app.problem.no_page")
        return _problem(Visit(request, session, request.query_params), status, Finding("error", "request", message))

    routes = [
        *(route(path, page, "GET") for path, page in PAGES.items()),
        *(route(path, page, "POST") for path, page in ACTIONS.items()),
        Mount("/static", StaticFiles(directory=Path(__file__).parent / "static")),
    ]
    return Starlette(routes=routes, exception_handlers={HTTPException: not_understood})


def _act(page: Page, visit: Visit) -> Response:
    with visit.session.editing:
        return _answer(page, visit)


def _answer(page: Page, visit: Visit) -> Response:
    try:
        return page(visit)
    except HTTPException:
        raise
    except Refused as refused:
        return _problem(visit, 400, *refused.findings)
    except OSError as error:
        return _problem(visit, 500, Finding("error", "file_system", Message("build.file_system", error=str(error))))
    except Exception as error:
        logging.getLogger(__name__).exception(visit.request.url.path)
        return _problem(visit, 500, Finding("error", "failed", Message("app.problem.failed", error=repr(error))))


def _problem(visit: Visit, status: int, *findings: Finding) -> Response:
    return visit.page("problem.html", status, findings=findings, back=visit.came_from)
