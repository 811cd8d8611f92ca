"""A program that was written against version 1.0 keeps working. It is written here with the imports of then."""

import importlib
import subprocess
import sys

import pytest

from faalkans.core.moved_modules import ALIASES

PROGRAM = """
import datetime, pathlib, sys
import polars as pl
import faalkans
from faalkans import Refused, __version__, connect, reading
from faalkans.assessment import assess
from faalkans.columns import Column, Table
from faalkans.findings import Finding
from faalkans.input_file import InputFile
from faalkans.pipelines.cli import main
from faalkans.pipelines.definitions import defs
from faalkans.reading.recipe import Recipe
from faalkans.report import LANGUAGES, Publication, render, report_of
from faalkans.settings import Method
from faalkans.stages import Result
from faalkans.tables.protocol import Tables
from faalkans.warehouse.stored import InMemory, read_release
from faalkans.workspace import Workspace

workspace = Workspace.at(sys.argv[1])
release = read_release(workspace)
assert connect(workspace=sys.argv[1], release=1).execute("select count(*) from assessments").fetchall() == [(1,)]
assert str(Refused(Finding("error", "own", "Wrong.", "Mend it.", "a.csv", 2))) == "a.csv, row 2: Wrong. Mend it."

stored = {name: pl.read_parquet(release.path(name)) for name in release.manifest.tables}
result = assess(*(stored[name] for name in ("crossings", "crossing_paths", "frequencies", "sources")), Method())
assert isinstance(result, Result) and abs(result.tables["assessments"]["p_step2"].item() - 9.9e-3) < 1e-12

assert LANGUAGES == ("en", "nl")
assert "Uitgave 3" in report_of(workspace, release, "nl")
publication = Publication(datetime.datetime(2024, 3, 1), __version__, "a", "b")
assert "1 maart 2024" in render(release, None, publication, language_code="nl")
assert "1 March 2024" in render(InMemory(3, stored, release.settings), release, publication)

path = pathlib.Path(sys.argv[1], "own.csv")
path.write_text("name;size (cm)\\na;12,5\\nb;x\\n")
file = InputFile.of(path)
table = Table("own", "A row.", (Column("name", "text", "N."), Column("size_mm", "number", "S.", "mm")))
read = reading.read_table(file, table, Recipe(), {}, compact=False)
assert isinstance(read, reading.StandardTable) and read.frame["size_mm"].to_list() == [125, None]
assert read.problems.select("row", "column", "value", "remedy").rows() == [(3, "size_mm", "x", "Write a number.")]
assert read.problem_findings("warning", consequence="So it goes.")[0].message.endswith(". So it goes.")
text = reading.read_text(file, table)
assert isinstance(text, reading.TextTable) and reading.standardise(text, table).frame.equals(read.frame)
assert reading.read_every_column(file, table).headers == ["name", "size (cm)"]
reading.refuse_near_headers(read, table, Recipe())
assert reading.matching([file], ["own*"]) == [file] and reading.is_ignored("~$own.xlsx")
"""


def test_every_offered_name_works_as_before(format_1):
    result = subprocess.run([sys.executable, "-c", PROGRAM, format_1], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_a_moved_module_is_the_same_module():
    for old, new in ALIASES.items():
        assert importlib.import_module(old) is importlib.import_module(new)


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("frequencies", "compute"),
        ("reading.formats", "open_grids"),
        ("reading.layout", "locate"),
        ("assessment.register", "load_register"),
    ],
)
def test_a_module_that_became_a_package_still_has_its_functions(module, name):
    assert callable(getattr(importlib.import_module(f"faalkans.{module}"), name))
