"""Releases for the report's tests: the shipped sources with synthetic crossings, held in memory."""

import re
from datetime import datetime

import polars as pl

from faalkans.assessment import assess
from faalkans.report import Publication, render
from faalkans.settings import Settings
from faalkans.tables.crossings import CROSSING_PATHS, CROSSINGS
from faalkans.warehouse.stored import InMemory
from support.assessment import shipped_tables, table_of

PUBLICATION = Publication(datetime(2024, 3, 5, 12), "1.0.0", "a" * 64, "b" * 64)


def release_with(crossings, paths=(), *, number=1, shown=None, **tables):
    """`crossings` is {id: inputs}. `shown` names the shipped sources that the report shows; by default all."""
    rows = [{"synthetic": True, "crossing_id": name} | inputs for name, inputs in crossings.items()]
    return release_of(table_of(rows, CROSSINGS), table_of(paths, CROSSING_PATHS), number, shown, **tables)


def release_of(crossings, paths, number=1, shown=None, **tables):
    shipped = shipped_tables()
    results = assess(crossings, paths, shipped["frequencies"], shipped["sources"], Settings().method).tables
    listed = shipped["sources"] if shown is None else shipped["sources"].filter(pl.col("source").is_in(shown))
    own = {"crossings": crossings, "crossing_paths": paths, "sources": listed}
    return InMemory(number, shipped | results | own | tables, Settings().of_results())


def html_of(release, previous=None, language="en"):
    return render(release, previous, PUBLICATION, language)


def section(html, name):
    """The markup of one section, as a viewer without scripts has it."""
    return re.search(rf'<section id="{name}">.*?</section>', html, re.DOTALL)[0]


def text_of(markup):
    return " ".join(re.sub(r"<[^>]*>", " ", markup).split())
