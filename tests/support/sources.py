"""Building a source from a few lines of text, and reading its cells."""

import tempfile
from functools import cache
from pathlib import Path

import polars as pl

from faalkans.core.cache import Cache, Result
from faalkans.core.input_file import InputFile
from faalkans.settings import Method
from faalkans.sources.discover import open_source
from faalkans.sources.rows.load import load_rows
from support import PROJECT, REAL, write

WATER = 'medium = "water"\n'


def input_files(paths):
    return [InputFile.of(path, f"raw_data/demo/{path.name}") for path in sorted(paths)]


def load_paths(paths, cache, method=None):
    source, findings = open_source("demo", input_files(paths))
    result = load_rows(source, method or Method(), Cache(cache))
    result.findings = findings + result.findings
    return result


@cache
def _scratch():
    """One folder for the session, so that a file that several tests have is parsed once."""
    return tempfile.TemporaryDirectory()


@cache
def real(name):
    """A real source with its example recipe, and its result. Shared between tests: read it, never change it."""
    source, findings = open_source(
        "demo", input_files([PROJECT / "examples" / name / "source.toml", *(REAL / name).iterdir()])
    )
    result = load_rows(source, Method(), Cache(Path(_scratch().name) / "cache"))
    return source, Result(result.tables, findings + result.findings)


def load(toml="", method=None, **files):
    """The result of a water source with these lines of source.toml, and a CSV file for each keyword."""
    with tempfile.TemporaryDirectory() as name:
        config = toml if "medium" in toml else WATER + toml
        folder = write(Path(name), {"source.toml": config} | {f"{k}.csv": v for k, v in files.items()})
        return load_paths(folder.iterdir(), Path(_scratch().name) / "cache", method)


def csv(*lines):
    return "\n".join(lines) + "\n"


def cells(result, breakdown, period=None):
    """The cells of one breakdown over the span or a period, by their values that are not 'all'."""
    assert "cells" in result.tables, "\n".join(map(str, result.findings))
    when = pl.col("period_kind") == "span"
    if period:
        when = (pl.col("period_start") == period[0]) & (pl.col("period_end") == period[1])
    dimensions = ("material", "diameter_class", "pressure_class", "install_period", "cause", "leak_size")
    rows = result.tables["cells"].filter(when, breakdown=breakdown).to_dicts()
    return {" ".join(row[name] for name in dimensions if row[name] != "all") or "all": row for row in rows}


def figures(result, breakdown, period=None):
    return {key: (row["incidents"], round(row["exposure"], 9)) for key, row in cells(result, breakdown, period).items()}


def total(result):
    return figures(result, "total")["all"]


def found(result, code):
    return [finding for finding in result.findings if finding.code == code]


def errors(result):
    return [finding.code for finding in result.findings if finding.severity == "error"]


def account(result, name):
    """read, used, filtered, duplicate, without exposure and rejected, of one file."""
    row = result.tables["file_accounts"].filter(pl.col("file").str.contains(f"/{name}.", literal=True))
    return row.select("rows_read", "used", "filtered", "duplicate", "without_exposure", "rejected").row(0)
