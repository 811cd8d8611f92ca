"""Let in only the browser that has the link, and tell it to load nothing from elsewhere."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.types import Message as Event

from faalkans.pipelines.app import rendering
from faalkans.reading import limits

LOOPBACK = "127.0.0.1"
LARGEST_POST_BYTES = limits.FILE_BYTES
POLICY = "Content-Security-Policy"
_HEADERS = {
    POLICY: (
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; "
        "frame-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    # With no-referrer, a browser would send "null" as the origin of the app's own forms.
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}
        # Browsers share cookies between ports, and two workspaces may be open at once.
        self._cookie = f"faalkans-{port}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(event: Event) -> None:
            if event["type"] == "http.response.start":
                headers = MutableHeaders(scope=event)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(event)

        await (self._answer_at_the_door(Request(scope)) or self._app)(scope, receive, send_with_headers)

    def _answer_at_the_door(self, request: Request) -> Response | None:
        """Refuse the request, or trade the link's token for a cookie. None lets the request in."""
        host = request.headers.get("host", "").lower()
        if host not in self._hosts:
            return _refuse(request, 400, "host")
        if request.method == "GET" and self._is_token(request.query_params.get("token")):
            response = RedirectResponse("/", 303)
            response.set_cookie(self._cookie, self._token, httponly=True, samesite="strict")
            return response
        if not self._is_token(request.cookies.get(self._cookie)):
            return _refuse(request, 403, "token")
        # To a cookie, another port of this machine is the same site.
        if request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
            return _refuse(request, 403, "other_site")
        if request.method in ("GET", "HEAD"):
            return None
        if request.headers.get("origin") != f"http://{host}":
            return _refuse(request, 403, "other_site")
        length = request.headers.get("content-length", "")
        if not length.isdecimal() or "transfer-encoding" in request.headers or int(length) > LARGEST_POST_BYTES:
            return _refuse(request, 413, "too_large")
        return None

    def _is_token(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), self._token.encode())


def _refuse(request: Request, status: int, reason: str) -> Response:
    language = rendering.language_of(request)
    return HTMLResponse(rendering.render("door.html", language, reason=reason, gb=LARGEST_POST_BYTES / 1e9), status)
