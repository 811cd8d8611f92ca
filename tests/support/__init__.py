"""What many tests need: the shared material, a workspace on disk, and the command line."""

import csv
from pathlib import Path

import pytest
from click.testing import CliRunner

from faalkans.pipelines.cli import cli
from faalkans.tables.row_rules import breaches

PROJECT = Path(__file__).parents[2]
REAL = PROJECT.parent / "shared" / "real"
needs_real_data = pytest.mark.skipif(
    not REAL.is_dir(), reason="the Kitchener and PHMSA extracts are not in ../shared/real"
)


def expected(name):
    """The rows of a file of published results in tests/expected."""
    with (PROJECT / "tests" / "expected" / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def valid(frame, table):
    """The frame, if its rows meet the table's column definitions."""
    assert breaches(frame, table) == []
    return frame


def write(folder, files):
    """Write {relative name: text or bytes} under a folder, and return the folder."""
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def faalkans(workspace, *arguments):
    """Run a command in this process. A traceback fails the test."""
    return CliRunner().invoke(cli, ["--workspace", str(workspace), *map(str, arguments)], catch_exceptions=False)
