"""One request, with what a page needs to answer it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal
from urllib.parse import urlsplit

from starlette.datastructures import FormData, QueryParams, UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from faalkans.core import Finding, Refused, Workspace, inputs
from faalkans.messages import Message
from faalkans.messages.catalogue import LANGUAGES
from faalkans.messages.templates import separators
from faalkans.pipelines.app import rendering
from faalkans.pipelines.app.guards import POLICY
from faalkans.pipelines.app.session import Session

_DOCUMENT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'; base-uri 'none'; "
    "form-action 'none'"
)


@dataclass(frozen=True)
class Visit:
    request: Request
    session: Session
    fields: FormData | QueryParams
    """The form of a post, or else the query."""

    @property
    def workspace(self) -> Workspace:
        return self.session.workspace

    @cached_property
    def language(self) -> str:
        return rendering.language_of(self.request, inputs.language_of(self.workspace))

    def text(self, name: str) -> str:
        return next(iter(self.texts(name)), "")

    def texts(self, name: str) -> list[str]:
        return [each for each in self.fields.getlist(name) if isinstance(each, str)]

    def number(self, name: str) -> int | None:
        text = self.text(name).strip()
        if text and not (text.isdecimal() and len(text) < 10):
            raise HTTPException(404)
        return int(text) if text else None

    @property
    def decimal(self) -> Literal[".", ","]:
        """The decimal mark of the page's language."""
        return "," if separators(self.language)[0] == "," else "."

    def figure(self, name: str) -> str:
        """Give a typed number in the page's notation, also if the language was switched after it was typed."""
        typed_in = self.text("typed_in") if self.text("typed_in") in LANGUAGES else self.language
        return self.text(name).strip().translate(str.maketrans(separators(typed_in), separators(self.language)))

    def uploads(self) -> list[UploadFile]:
        return [each for each in self.fields.getlist("files") if isinstance(each, UploadFile) and each.filename]

    @property
    def came_from(self) -> str:
        """The page of the app that the visitor was on."""
        return _within_the_app(self.request.headers.get("referer", ""))

    def page(self, template: str, status: int = 200, /, **values: object) -> Response:
        notices, self.session.notices = self.session.notices, []
        frame = {
            "folder": self.workspace.root.name,
            "here": _within_the_app(str(self.request.url)) if self.request.method == "GET" else self.came_from,
            "notices": notices,
            "is_publishing": self.session.is_publishing,
        }
        return HTMLResponse(rendering.render(template, self.language, **frame | values), status)

    def go_to(self, address: str, *notices: Message) -> Response:
        self.session.notices += notices
        return RedirectResponse(_within_the_app(address), 303)


def about_fields(refused: Refused) -> list[Finding]:
    """Name each fault by its field in the form, in place of a file and a column."""
    return [
        replace(
            each, file=None, column=None, message=Message("app.problem.field", name=each.column, fault=each.message)
        )
        if each.column
        else replace(each, file=None)
        for each in refused.findings
    ]


def document(html: str) -> Response:
    """Answer with a document that has its own styles, and may stand in a frame of the app. It may run no script."""
    return HTMLResponse(html, headers={POLICY: _DOCUMENT_POLICY})


def download(content: bytes, name: str) -> Response:
    """Answer with a file to save. The name is of plain letters and digits."""
    disposition = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type="application/octet-stream", headers=disposition)


def _within_the_app(address: str) -> str:
    parts = urlsplit(address)
    return "/" + parts.path.lstrip("/\\") + (f"?{parts.query}" if parts.query else "")
