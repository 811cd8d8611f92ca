"""Edit a source.toml or faalkans.toml as text, for what no question covers."""

from pathlib import Path

from starlette.responses import Response

from faalkans import settings
from faalkans.assessment.register.config import RegisterConfig
from faalkans.core import CROSSINGS, Finding, InputFile, Refused, decode_notepad, digests, set_aside, toml_files
from faalkans.messages import Message
from faalkans.pipelines.app.pages.files import open_folder
from faalkans.pipelines.app.rendering import link
from faalkans.pipelines.app.visit import Visit
from faalkans.sources.config import SourceConfig

_MODELS: dict[str, type[toml_files.Section]] = {"": settings.Settings, CROSSINGS: RegisterConfig}


def show(visit: Visit) -> Response:
    return _form(visit, _text(_path(visit)), [])


def save(visit: Visit) -> Response:
    """Save the text if it is valid and the file is still as the form found it. Else keep the text on the screen."""
    path, text, name = _path(visit), visit.text("text").replace("\r\n", "\n"), visit.text("name")
    if visit.text("digest") != digests.of_values(_text(path)):
        return _form(visit, text, [Finding("error", "changed_meanwhile", Message("app.edit.changed_meanwhile"))])
    draft = visit.session.scratch / "edited.toml"
    draft.write_bytes(text.encode())
    try:
        toml_files.load(InputFile.of(draft, path.name), _MODELS.get(name, SourceConfig))
    except Refused as refused:
        return _form(visit, text, list(refused.findings))
    set_aside.rewrite(visit.workspace, path, text)
    return visit.go_to(link("/source", name=name) if name else "/files", Message("app.edit.saved", file=path.name))


def _path(visit: Visit) -> Path:
    return open_folder(visit).config_file if visit.text("name") else visit.workspace.settings_file


def _text(path: Path) -> str:
    return decode_notepad(path.read_bytes()).replace("\r\n", "\n") if path.is_file() else ""


def _form(visit: Visit, text: str, findings: list[Finding]) -> Response:
    path = _path(visit)
    return visit.page(
        "edit.html",
        400 if findings else 200,
        name=visit.text("name"),
        file=path.relative_to(visit.workspace.root).as_posix(),
        text=text,
        digest=digests.of_values(_text(path)),
        findings=findings,
    )
