"""Published tables for tests: the shipped ones, and small synthetic ones."""

import shutil

import polars as pl

from faalkans.core.input_file import InputFile
from faalkans.frequencies import computing
from faalkans.settings import Settings
from faalkans.sources.discover import open_source
from faalkans.sources.summary.load import load_summary
from support import PROJECT, write

SHIPPED = ("egig", "facts", "kiwa", "nestor", "occ", "shell", "ustore")
WATER = 'medium = "water"\nyears = [2011, 2020]\n'


def source_in(folder):
    files = [InputFile.of(path, f"raw_data/{folder.name}/{path.name}") for path in sorted(folder.iterdir())]
    return open_source(folder.name, files)[0]


def shipped(name):
    return source_in(PROJECT / "raw_data" / name)


def edited(tmp_path, name, edits):
    """A copy of a shipped source in which {file: function of its table of text} were applied."""
    folder = shutil.copytree(PROJECT / "raw_data" / name, tmp_path / name)
    for file, edit in edits.items():
        edit(pl.read_csv(folder / file, infer_schema=False)).write_csv(folder / file)
    return source_in(folder)


def times(column, factor):
    return lambda table: table.with_columns((pl.col(column).cast(pl.Int64) * factor).cast(pl.Int64))


def typed(tmp_path, files, config=WATER, name="own"):
    """A synthetic source of one table, or of {file name: table}."""
    files = {"summary.csv": files} if isinstance(files, str) else files
    return source_in(write(tmp_path / name, {"source.toml": config, **files}))


def load(source):
    return load_summary(source)


def computed(*sources, settings=None):
    """The result of `computing.compute`, with the sources' summary_figures among its tables."""
    loaded = [load(source) for source in sources]
    assert not [each for result in loaded for each in result.findings if each.severity == "error"]
    cells, figures = (pl.concat(each.tables[name] for each in loaded) for name in ("cells", "summary_figures"))
    result = computing.compute(sources, cells, settings or Settings())
    result.tables["summary_figures"] = figures
    return result
