"""The dossier: the calculation of each pipe as HTML to print and sign. It shows what `explain --full` prints."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.resources import files

import jinja2
from markupsafe import Markup, escape

from faalkans import __version__
from faalkans.assessment.explanation import Explanation, explain
from faalkans.assessment.typed import Decimal
from faalkans.core import Workspace, digests
from faalkans.export.contents import register_config
from faalkans.messages import Message, write_value
from faalkans.messages.limits_of_use import LIMITS_OF_USE
from faalkans.report.crossing_figures import status_of
from faalkans.report.dossier import cross_section, location
from faalkans.report.templating import new_environment
from faalkans.warehouse.manifest import FILE_NAME
from faalkans.warehouse.stored import StoredRelease, release_numbers

__all__ = ["dossier_of"]


@dataclass(frozen=True)
class Sheet:
    """The pages of one pipe."""

    explanation: Explanation
    status: str | None
    notices: list[Message]
    """They stand at the top of every page."""
    cross_section: cross_section.CrossSection | None
    location: location.Location | None


def dossier_of(
    workspace: Workspace,
    release: StoredRelease,
    ids: Sequence[str],
    language: str = "en",
    values: Mapping[str, str] | None = None,
    decimal: Decimal = None,
) -> str:
    """Write one HTML document with the dossier of each pipe. `values` are texts to try in their rows, by column."""
    register, latest = register_config(workspace, release), release_numbers(workspace)[-1]
    sheets = []
    for crossing_id in ids:
        explanation = explain(release, crossing_id, values or {}, register.codes, decimal)
        pipe = explanation.pipe
        notices = [
            explanation.caveat and Message("dossier.not_to_sign", why=explanation.caveat),
            Message("dossier.synthetic") if pipe["synthetic"] else None,
            Message("dossier.example") if pipe["crossing_id"] in register.examples else None,
            Message("dossier.not_latest", latest=latest) if release.number != latest else None,
        ]
        sheets.append(
            Sheet(
                explanation,
                status_of(pipe["verdict"], pipe["provisional"]),
                [notice for notice in notices if notice],
                cross_section.draw(pipe),
                location.draw(pipe, release),
            )
        )
    return _template(language).render(
        sheets=sheets,
        language=language,
        manifest=release.manifest,
        checksum=digests.of_file(release.folder / FILE_NAME),
        version=__version__,
        limits=LIMITS_OF_USE[:2],
        style=Markup(files("faalkans.report").joinpath("static/dossier.css").read_text(encoding="utf-8")),
    )


def _write(value: object, language: str) -> Markup:
    """Write a value as text. A line must not break at the minus of a number such as 2.00e-7."""
    escaped = str(escape(write_value(value, language)))
    return Markup(re.sub(r"\d[\d.,]*e-\d+", r'<span class="n">\g<0></span>', escaped))


def _template(language: str) -> jinja2.Template:
    """Set up the template. Everything that it prints is escaped."""
    environment = new_environment()
    environment.filters["written"] = partial(_write, language=language)
    environment.filters["kind"] = lambda part: type(part).__name__
    environment.globals["t"] = lambda key, **values: Message(f"dossier.{key}", **values).in_language(language)
    return environment.get_template("dossier.html")
