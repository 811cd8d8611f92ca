"""Crossings for tests: the shipped ones, and synthetic ones against the shipped frequencies."""

import csv
import functools
import io
import re
import shutil

import polars as pl
from crossing_register import synthetic_register

from faalkans.assessment import assess
from faalkans.assessment.register.loading import load_register
from faalkans.core.input_file import InputFile
from faalkans.settings import Method
from faalkans.tables import frames
from faalkans.tables.crossings import CROSSING_PATHS, CROSSINGS
from faalkans.tables.sentences import Phrasebook
from support import PROJECT, faalkans, write
from support import summary as summary_support

PIPE_SOURCES = ("egig", "nestor", "ustore")
DIKE = {
    "kind": "crossing", "dike_type": "regional", "norm": 1e-3, "sf_inner": 1.0, "sf_outer": 1.5, "head_m": 3.0,
    "critical_head_m": 3.0,
}  # fmt: skip
WATER_MAIN = DIKE | {"medium": "water", "material": "pe", "diameter_mm": 160.0, "sf_inner_creeping": 1.3}
GAS_MAIN = DIKE | {"medium": "gas_distribution", "material": "steel", "diameter_mm": 150.0, "pressure_bar": 8.0}
SAFE_DIKE = {"sf_inner": 1.3, "critical_head_m": 4.5, "crater_in_crest": False}


def guide_blocks(language, page="guides/engineer.md"):
    guide = (PROJECT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", guide, re.DOTALL)


@functools.cache
def second_release(published):
    """A copy of the default workspace with a second release, and what refresh printed. Shared: never change it.

    It has the examples of the engineer's guide, an overloaded pipe, a corrected tank count and another setting.
    """
    folder = shutil.copytree(published, published.with_name("second_release"))
    for name, old, new in (
        ("crossings/crossings.csv", "mechanised_ultrasound,0.87", "mechanised_ultrasound,1.87"),
        ("occ/summary.csv", "6,21000,2,0.5,0.5,6e-4", "9,21000,2,0.5,0.5,9e-4"),
    ):
        text = (folder / "raw_data" / name).read_text(encoding="utf-8")
        assert text.count(old) == 1
        write(folder / "raw_data", {name: text.replace(old, new)})
    crossings, paths = guide_blocks("csv")
    write(folder / "raw_data" / "crossings", {"crossings_examples.csv": crossings, "paths.csv": paths})
    write(folder, {"faalkans.toml": "[method]\ntrend_min_years = 6\n"})
    result = faalkans(folder, "refresh")
    assert result.exit_code == 0, result.output
    return folder, result.output


@functools.cache
def shipped_tables():
    return summary_support.computed(*map(summary_support.shipped, PIPE_SOURCES)).tables


def with_source(source):
    """The tables of the shipped sources, with this one added or in the place of its namesake."""
    own = summary_support.computed(source).tables
    return {
        name: pl.concat([shipped_tables()[name].remove(source=source.name), own[name]])
        for name in ("frequencies", "sources")
    }


def register_in(folder):
    return load_register([InputFile.of(path, f"raw_data/crossings/{path.name}") for path in sorted(folder.iterdir())])


def loaded(folder, files):
    return register_in(write(folder, files))


def as_csv(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


@functools.cache
def _shipped_crossings():
    return register_in(PROJECT / "raw_data" / "crossings").tables["crossings"]


def tkp(number):
    return _shipped_crossings().filter(crossing_id=f"TKP-{number}").row(0, named=True)


def table_of(rows, table):
    return pl.DataFrame([[row.get(name) for name in table.names] for row in rows], frames.schema(table), orient="row")


def assessed(crossings, paths=(), tables=None, **method):
    """The four tables for these crossings. Their ids become c0000, c0001, ...; a path is the first's by default."""
    tables = tables or shipped_tables()
    rows = [{"synthetic": False} | row | {"crossing_id": f"c{n:04d}"} for n, row in enumerate(crossings)]
    paths = [{"crossing_id": "c0000"} | path for path in paths]
    register = table_of(rows, CROSSINGS), table_of(paths, CROSSING_PATHS)
    results = assess(*register, tables["frequencies"], tables["sources"], Method(**method)).tables
    if not any(row.get("problem") for row in rows):
        assert_all_in_dutch(results)
    return results


def assert_all_in_dutch(tables):
    phrasebook = Phrasebook(tables["messages"])
    texts = {*tables["assessments"]["note"], *tables["assessments"]["conditions"], *tables["trajectories"]["note"]}
    sentences = {each for text in texts - {None} for each in phrasebook.message(text).sentences}
    assert [each for each in sentences if each.in_language("nl") == each] == []


def verdicts(*crossings, paths=(), tables=None, **method):
    return assessed(crossings, paths, tables, **method)["assessments"].to_dicts()


def verdict(crossing, **options):
    return verdicts(crossing, **options)[0]


def path(zone, leak, p_dike_damaged, mechanism="overflow", **more):
    return {"zone": zone, "leak": leak, "mechanism": mechanism, "p_dike_damaged": p_dike_damaged} | more


def paths_for(*leaks, p=0.0, **more):
    return [path(zone, leak, p, **more) for zone in ("outer", "central", "inner") for leak in leaks]


def per_crossing(*paths):
    """The first list of paths for the first crossing, and so on."""
    return [each | {"crossing_id": f"c{n:04d}"} for n, own in enumerate(paths) for each in own]


def assessed_register(register, tables=None):
    """The tables of the assessment for a register's `crossings` and `crossing_paths`, which keep their ids."""
    tables = tables or shipped_tables()
    inputs = register["crossings"], register["crossing_paths"], tables["frequencies"], tables["sources"]
    return assess(*inputs, Method()).tables


def synthetic_tables(folder, count, seed=1):
    """The benchmark's synthetic register, read from files in this folder."""
    crossings, paths = synthetic_register(count, seed)
    tables = loaded(folder, {"crossings.csv": as_csv(crossings), "paths.csv": as_csv(paths)}).tables
    assert tables["crossings"]["problem"].is_null().all()
    return tables


def assessed_variants(register, changes):
    """{name: tables} after each list of changes to the crossings, from one run over all of them."""

    def own(name, *columns):
        return [pl.format(f"{name}/{{}}", column).alias(column) for column in columns]

    crossings, paths = register["crossings"], register["crossing_paths"]
    changed = [
        crossings.with_columns(change).with_columns(own(name, "crossing_id", "trajectory")).cast(crossings.schema)
        for name, change in changes.items()
    ]
    repeated = [paths.with_columns(own(name, "crossing_id")) for name in changes]
    result = assessed_register({"crossings": pl.concat(changed), "crossing_paths": pl.concat(repeated)})
    return {
        name: {
            table: result[table]
            .filter(pl.col(key).str.starts_with(f"{name}/"))
            .with_columns(pl.col("^(crossing_id|trajectory)$").str.strip_prefix(f"{name}/"))
            for table, key in (("assessments", "crossing_id"), ("trajectories", "trajectory"))
        }
        for name in changes
    }
