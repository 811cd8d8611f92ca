"""The first page, the language switch, and stopping the app."""

from starlette.responses import Response

from faalkans.core import inputs
from faalkans.messages.catalogue import LANGUAGES
from faalkans.pipelines.app.preview import count_verdicts
from faalkans.pipelines.app.rendering import LANGUAGE_COOKIE
from faalkans.pipelines.app.serving import pending_switches
from faalkans.pipelines.app.visit import Visit
from faalkans.release.status import read_status

_YEAR_SECONDS = 365 * 24 * 3600


def show(visit: Visit) -> Response:
    status = read_status(visit.workspace)
    is_empty = status.state == "no_release" and not inputs.total_bytes(visit.workspace)
    return visit.page(
        "home.html",
        status=status,
        switches=pending_switches(visit.workspace) if status.changes else [],
        state="empty" if is_empty else status.state,
        counts=count_verdicts(status.release) if status.release else None,
    )


def switch_language(visit: Visit) -> Response:
    response = visit.go_to(visit.text("back"))
    if visit.text("language") in LANGUAGES:
        response.set_cookie(LANGUAGE_COOKIE, visit.text("language"), _YEAR_SECONDS, httponly=True, samesite="strict")
    return response


def stop(visit: Visit) -> Response:
    visit.session.stop()
    return visit.page("door.html", reason="stopped")
