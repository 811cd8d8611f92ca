"""The report as one HTML document that needs nothing beside it."""

import base64
import hashlib
from dataclasses import dataclass
from datetime import datetime
from functools import cache, partial
from importlib.metadata import distribution
from typing import Any

import jinja2
import polars as pl
from markupsafe import Markup

from faalkans.changes.verdicts import tally, verdict_changes
from faalkans.export.locations import STATUSES
from faalkans.messages.limits_of_use import LIMITS_OF_USE
from faalkans.messages.shipped import title_or_credit
from faalkans.report import cells, crossing_figures, embedding, pipe_map, searchable, work_lists
from faalkans.report.language import Language
from faalkans.report.source_sections import source_sections
from faalkans.report.tank_figures import tank_figures
from faalkans.report.templating import new_environment
from faalkans.tables.messages import MESSAGES
from faalkans.tables.protocol import Tables
from faalkans.tables.rows import OUTCOMES
from faalkans.tables.sentences import Phrasebook, Writer
from faalkans.tables.tanks import SCENARIOS

_ROWS_WITHOUT_SCRIPTS = 100
_MOST_IN_A_LIST = 6
_MOST_MEDIA = 10
_MOST_CHANGES = 25
_MOST_IN_A_TABLE = 50


@dataclass(frozen=True)
class Publication:
    """What is known of a release beside its tables."""

    published_at: datetime
    product_version: str
    input_digest: str
    code_digest: str
    rollback_of: int | None = None
    register_credit: str | None = None
    examples: tuple[str, ...] = ()
    """The ids of the example crossings and tanks that it still holds."""


def render(release: Tables, previous: Tables | None, publication: Publication, language_code: str = "en") -> str:
    language, writer = Language(language_code), Writer()
    register = crossing_figures.register_of(release, language)
    changes = verdict_changes(previous, release, writer).to_dicts() if previous else []
    environment = _environment(language, Phrasebook(pl.concat([release.table(MESSAGES.name), writer.table()])))
    body = environment.get_template("body.html").render(
        number=release.number,
        publication=publication,
        method=release.settings["method"],
        register=register,
        map=pipe_map.map_of(release, language_code),
        work=work_lists.list_work(register),
        trajectories=crossing_figures.list_trajectories(release, language),
        share_bars=crossing_figures.share_bars(register, language),
        previous_number=previous and previous.number,
        changes=changes,
        tally=tally(changes),
        sources=source_sections(release, language),
        tanks=tank_figures(release.table("tanks"), release.table("tank_risks"), language),
        file_count=release.table("input_files").height,
        plotly_licence=_plotly_licence(),
        **_small_tables(release),
    )
    html_of = vars(environment.get_template("crossing.html").module)["crossing_rows"]
    own_script = pipe_map.script() + embedding.static("charts.js", "register.js")
    scripts = [embedding.read("plotly", "package_data/plotly.min.js"), own_script]
    return environment.get_template("page.html").render(
        number=release.number,
        body=Markup(body),
        style=Markup(embedding.static("report.css") + pipe_map.style()),
        data=embedding.as_json({"separators": language.separators}),
        register=embedding.pack(searchable.packed(register, html_of, language)) if register.crossings else None,
        scripts=map(Markup, scripts),
        policy=_policy(scripts),
    )


def _small_tables(release: Tables) -> dict[str, Any]:
    accounts = release.table("row_accounts").group_by("source", "role", maintain_order=True)
    frames = {
        "crater_shares": release.table("crater_shares"),
        "findings": release.table("finding_counts"),
        "accounts": accounts.agg(pl.col(OUTCOMES).sum(), files=pl.len()),
        "own_settings": release.table("settings").filter(~pl.col("is_default")),
    }
    return {name: frame.to_dicts() for name, frame in frames.items()}


def _environment(language: Language, phrasebook: Phrasebook) -> jinja2.Environment:
    """Set up the templates. Everything that they print is escaped."""
    environment = new_environment()
    environment.filters.update(
        whole=language.whole,
        number=language.number,
        scientific=language.scientific,
        percent=language.percent,
        share=language.share,
        marks=cells.marks_of,
        credit=lambda text: text and title_or_credit(text).in_language(language.code),
        cell_name=partial(cells.name_of, language=language),
    )
    environment.globals.update(
        language=language,
        # A large register repeats its notes thousands of times.
        sentences=cache(lambda note: language.sentences(phrasebook.message(note)) if note else []),
        t=language.text,
        word=language.word,
        status_of=crossing_figures.status_of,
        largest_unknown_share=cells.largest_unknown_share,
        one_per_pipe=crossing_figures.one_per_pipe,
        STATUSES=STATUSES,
        ROLES=work_lists.ROLES,
        DIMENSIONS=cells.DIMENSIONS,
        SCENARIOS=SCENARIOS,
        OUTCOMES=OUTCOMES,
        PAGE_SIZE=searchable.PAGE_SIZE,
        ROWS_WITHOUT_SCRIPTS=_ROWS_WITHOUT_SCRIPTS,
        MOST_IN_A_LIST=_MOST_IN_A_LIST,
        MOST_MEDIA=_MOST_MEDIA,
        MOST_CHANGES=_MOST_CHANGES,
        LIMITS_OF_USE=LIMITS_OF_USE,
        MOST_IN_A_TABLE=_MOST_IN_A_TABLE,
    )
    return environment


def _policy(scripts: list[str]) -> str:
    """Allow no request of any kind, and no script but these. Plotly sets its styles inline."""
    hashes = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    allowed = " ".join(f"'sha256-{each}'" for each in hashes)
    return f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'"


def _plotly_licence() -> str:
    """Read the MIT licence of Plotly, which must go with every copy."""
    package = distribution("plotly")
    return package.read_text("licenses/LICENSE.txt") or package.read_text("LICENSE.txt") or ""
