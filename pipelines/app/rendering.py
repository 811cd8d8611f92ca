"""Fill in the app's templates, in the visitor's language. Everything that they print is escaped."""

import re
from datetime import datetime
from decimal import Decimal
from functools import cache
from urllib.parse import urlencode

import jinja2
from starlette.requests import Request

from faalkans.messages import Message, between, write_value
from faalkans.messages.catalogue import ENGLISH, LANGUAGES
from faalkans.messages.templates import local_number
from faalkans.report.cells import name_of
from faalkans.report.crossing_figures import status_of
from faalkans.report.language import Language
from faalkans.report.templating import new_environment
from faalkans.tables.rows import OUTCOMES

LANGUAGE_COOKIE = "faalkans-language"
QUERY_DIGITS = 8
INSTEAD_OF_COMMANDS = {
    "checks.release.passes.remedy": "app.instead.passes",
    "checks.many.holds.remedy": "app.instead.holds",
    "adding.which_layers.remedy": "app.instead.which_layers",
    "register.is_a_tank.remedy": "app.instead.is_a_tank",
    "register.not_in_release.remedy": "app.instead.not_in_release",
    "sources.no_source_toml.remedy": "app.instead.no_source_toml",
    "warehouse.no_such_release.remedy": "app.instead.no_such_release",
    "warehouse.nothing_published.remedy": "app.instead.publish",
    "warehouse.database_unusable.remedy": "app.instead.close_database",
    "warehouse.swap_pending.remedy": "app.instead.close_database",
}
"""Remedies that name a command, each with what the app says in its place."""


def language_of(request: Request, otherwise: str | None = None) -> str:
    """Take the language that was chosen with the switch, or else the browser's first that the app has."""
    wanted = [each.strip()[:2].lower() for each in request.headers.get("accept-language", "").split(",")]
    known = (each for each in (request.cookies.get(LANGUAGE_COOKIE), *wanted) if each in LANGUAGES)
    return next(known, None) or otherwise or ENGLISH


def link(path: str, **query: object) -> str:
    """Make an address within the app. Users' names go in the query, where any character can stand."""
    filled = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(filled)}" if filled else path


def render(template: str, language: str, /, **values: object) -> str:
    return _environment(language).get_template(template).render(values)


@cache
def _environment(code: str) -> jinja2.Environment:
    language = Language(code)

    def write(value: object) -> object:
        if isinstance(value, Message) and value.code in INSTEAD_OF_COMMANDS:
            value = Message(INSTEAD_OF_COMMANDS[value.code], **value.parameters)
        return value if hasattr(value, "__html__") else write_value(value, code)

    def moment(utc: str) -> str:
        local = datetime.fromisoformat(utc).astimezone()
        return f"{language.date(local.date())}, {local:%H:%M}"

    def precise(value: object) -> object:
        """Write a number of a query with more digits than a page otherwise has."""
        if not isinstance(value, float | Decimal):
            return value
        return local_number(re.sub(r"e\+?(-?)0*", r"e\1", f"{float(value):.{QUERY_DIGITS}g}"), code)

    environment = new_environment("faalkans.pipelines.app", finalize=write)
    environment.filters.update(
        whole=language.whole,
        percent=language.percent,
        moment=moment,
        precise=precise,
        cell_name=lambda cell: name_of(cell, language),
    )
    environment.globals.update(
        language=code,
        t=lambda key, /, **values: Message("app." + key, **values),
        message=Message,
        report_text=language.text,
        word=language.word,
        meaning=lambda kind, value: language.word(kind, value) if language.has_words(kind) else value,
        between=between,
        OUTCOMES=OUTCOMES,
        QUERY_DIGITS=QUERY_DIGITS,
        status_of=status_of,
        link=link,
    )
    return environment
