"""The work list, and one pipe's dossier with inputs to try."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from starlette.responses import Response

from faalkans.assessment.what_if import Case
from faalkans.core import Refused, Workspace
from faalkans.export.contents import register_config
from faalkans.messages.templates import local_number
from faalkans.pipelines.app.rendering import link
from faalkans.pipelines.app.visit import Visit, about_fields, document, download
from faalkans.report import crossing_figures, work_lists
from faalkans.report.dossier import dossier_of
from faalkans.report.language import Language
from faalkans.tables.columns import Column
from faalkans.tables.crossings import INPUT_GROUPS, INPUTS
from faalkans.tables.messages import MESSAGES
from faalkans.tables.sentences import Phrasebook
from faalkans.warehouse.stored import read_release, release_numbers

_PAGE_SIZE = 25
_FILTERS = ("status", "next_step", "medium")
_SEARCHED = ("crossing_id", "name", "owner", "trajectory", "description")
_TRIED = "set."


@dataclass(frozen=True)
class Field:
    column: Column
    stored: str
    shown: str

    @property
    def options(self) -> list[str]:
        """The values to choose from; none for a field to type in."""
        standard = ("yes", "no") if self.column.kind == "flag" else self.column.choices
        return list(dict.fromkeys(["", *standard, self.stored, self.shown])) if standard else []


def show_list(visit: Visit) -> Response:
    numbers = release_numbers(visit.workspace)
    if not numbers:
        return visit.page("no_release.html", page="pipes")
    release = read_release(visit.workspace, numbers[-1])
    register, phrasebook = _register(visit.workspace, release.number, visit.language)
    chosen, search = {name: visit.text(name) for name in _FILTERS}, visit.text("search").strip()
    found = [
        pipe
        for pipe in register.crossings
        if all(value in ("", pipe[name]) for name, value in chosen.items())
        and any(search.casefold() in (pipe[name] or "").casefold() for name in _SEARCHED)
    ]
    examples = register_config(visit.workspace, release).examples
    start = visit.number("start") or 0
    return visit.page(
        "pipes.html",
        number=release.number,
        register=register,
        examples=[pipe["crossing_id"] for pipe in register.crossings if pipe["crossing_id"] in examples],
        steps=work_lists.list_work(register).steps,
        roles=work_lists.ROLES,
        over_budget=release.table("trajectories").filter(verdict="fail").to_dicts(),
        chosen=chosen | {"search": search},
        found=len(found),
        pipes=found[start : start + _PAGE_SIZE],
        start=start,
        page_size=_PAGE_SIZE,
        sentence=phrasebook.message,
    )


def show_pipe(visit: Visit) -> Response:
    """Show the dossier beside a form of the inputs. Fields that differ from the register are tried."""
    release = read_release(visit.workspace, visit.number("release"))
    case = Case.of(release, visit.text("id"))
    row = case.crossing.row(0, named=True)
    stored = {column.name: _as_typed(row[column.name], column, visit.language) for column in INPUTS}
    tried = {name: text for name, text in _tried(visit).items() if text != stored[name]}
    findings = []
    try:
        if tried:
            case.with_values(tried, register_config(visit.workspace, release).codes, visit.decimal)
    except Refused as refused:
        findings = about_fields(refused)
    # An empty value is a trial too, and `link` leaves those out.
    trials = {} if findings else {_TRIED + name: text or " " for name, text in tried.items()}
    return visit.page(
        "pipe.html",
        pipe=row,
        number=release.number,
        groups=[
            [Field(each, stored[each.name], tried.get(each.name, stored[each.name])) for each in columns]
            for columns in INPUT_GROUPS
        ],
        tried=tried,
        findings=findings,
        dossier=link(
            "/dossier",
            id=row["crossing_id"],
            release=release.number,
            typed_in=visit.language if trials else None,
            **trials,
        ),
    )


def show_dossier(visit: Visit) -> Response:
    release, crossing_id = read_release(visit.workspace, visit.number("release")), visit.text("id")
    html = dossier_of(visit.workspace, release, [crossing_id], visit.language, _tried(visit), visit.decimal)
    if "save" in visit.fields:
        return download(html.encode(), f"dossier-{re.sub(r'[^A-Za-z0-9_-]+', '_', crossing_id)[:80]}.html")
    return document(html)


@lru_cache(maxsize=2)
def _register(workspace: Workspace, number: int, language: str) -> tuple[crossing_figures.Register, Phrasebook]:
    release = read_release(workspace, number)
    return crossing_figures.register_of(release, Language(language)), Phrasebook(release.table(MESSAGES.name))


def _tried(visit: Visit) -> dict[str, str]:
    return {
        column.name: visit.figure(field) if column.kind in ("number", "integer") else visit.text(field).strip()
        for column in INPUTS
        if (field := _TRIED + column.name) in visit.fields
    }


def _as_typed(value: Any, column: Column, language: str) -> str:
    """Write a value of the register as someone would type it."""
    if value is None or isinstance(value, str):
        return " ".join((value or "").split())
    if isinstance(value, bool):
        return "yes" if value else "no"
    if column.kind == "norm":
        return f"1/{1 / value:.0f}"
    return "n/a" if value == float("inf") else local_number(f"{value:.12g}", language)
