"""Reading the crossing register and the paths files. A bad value spoils its own crossing only."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import polars as pl

from faalkans import reading
from faalkans.assessment.register import details, names, positions, unread
from faalkans.assessment.register.config import RegisterFiles, open_register
from faalkans.assessment.register.own_words import with_own_words
from faalkans.assessment.register.problems import mend, mend_where, reason
from faalkans.core import Finding, InputFile, Refused, of_severity
from faalkans.core.cache import Result
from faalkans.messages import Message
from faalkans.reading import StandardTable, TextTable
from faalkans.reading.layout.headers import named
from faalkans.reading.recipe import Codes, Recipe
from faalkans.reading.results import PROBLEMS, problem_columns
from faalkans.settings import Settings
from faalkans.tables import frames
from faalkans.tables.columns import Table
from faalkans.tables.crossings import (
    ADDED_LATER,
    CROSSING,
    CROSSING_PATHS,
    CROSSINGS,
    DIKES,
    FROM_REGISTER,
    PARALLEL,
    PATHS_FILE,
    REGISTER_FILE,
)
from faalkans.tables.maps import DETAILS_FILE, FOUND_ROWS
from faalkans.tables.media import media_with
from faalkans.tables.messages import MESSAGES
from faalkans.tables.sentences import Writer

_MAY_BE_EMPTY = ("material", "diameter_mm")
_MONTH = "(jan|feb|m[a]?rt?|apr|ma[iy]|mei|jun|jul|aug|sep|o[ck]t|nov|dec)"
_DATE = rf"(?i)^(\d{{4}}-\d\d-\d\d.*|\d\d?[-/]\d\d?[-/]\d{{4}}|\d\d?[- ]{_MONTH}|{_MONTH}-\d\d)$"


def load_maps(register: RegisterFiles, settings: Settings) -> Result:
    """Make the tables `found_rows` and `dikes`. The libraries for maps are imported only if there are maps."""
    if not register.has_maps:
        return Result({table.name: frames.empty(table) for table in (FOUND_ROWS, DIKES)})
    from faalkans.assessment.register.found import find_in_maps

    return find_in_maps(register, settings)


def load_register(files: Sequence[InputFile], maps: Result | None = None, settings: Settings | None = None) -> Result:
    """Make the tables `crossings` and `crossing_paths`, from all the files of raw_data/crossings.

    `maps` is what `load_maps` gave for these files, if that is known already.
    """
    register, settings = open_register(files), settings or Settings()
    config, maps = register.config, maps or load_maps(register, settings)
    findings, writer = [*register.findings, *of_severity(maps.findings, "error")], Writer()
    crossings = _read(register.crossings, REGISTER_FILE, config.crossings, config.codes, findings, writer)
    paths = _read(register.paths, PATHS_FILE, config.paths, config.codes, findings, writer)
    given = _read(register.details, DETAILS_FILE, config.details, config.codes, findings, writer)
    found = frames.with_every_column(maps.tables.get(FOUND_ROWS.name, frames.empty(FOUND_ROWS)), FOUND_ROWS)
    known = pl.concat([crossings.select("id", "trajectory"), found.select(id="crossing_id", trajectory="trajectory")])
    findings += [unread.check_file(file, register, known) for file in register.unread]
    if not of_severity(findings, "error"):
        findings += names.repeated_ids(crossings, register.crossings) + names.repeated_ids(given, register.details)
    if of_severity(findings, "error"):
        return Result(findings=findings)
    crossings = crossings.with_columns(origin=pl.lit(FROM_REGISTER))
    if register.has_maps:
        found, unplaced = details.apply(found, given, register.details, paths["crossing_id"], settings.maps)
        findings += unplaced + names.typed_and_found(crossings, found, register)
        crossings = pl.concat([crossings, found], how="diagonal_relaxed")
    findings += names.strays(paths, crossings, register)
    if of_severity(findings, "error"):
        return Result(findings=findings)
    findings += names.similar_trajectories(crossings, register)

    # A row without an id gets one from its place, so that it shows up as incomplete and does not vanish.
    place = pl.format("(file {}, row {})", pl.col("file") + 1, "row")
    stand_in = place if len(register.crossings) > 1 else pl.format("(row {})", "row")
    path_problems = _problems_by(paths, "crossing_id")
    crossings = (
        crossings.with_columns(crossing_id=pl.coalesce("id", stand_in), synthetic=pl.lit(config.synthetic))
        .join(path_problems.rename({"problem": "in_paths"}), on="crossing_id", how="left")
        .with_columns(problem=pl.concat_str("problem", "in_paths", separator="\n", ignore_nulls=True).replace("", None))
    )
    crossings = frames.with_every_column(crossings, CROSSINGS)
    paths = paths.unique(CROSSING_PATHS.key, keep="first", maintain_order=True)
    tables = {
        table.name: frames.conform(rows, table) for table, rows in ((CROSSINGS, crossings), (CROSSING_PATHS, paths))
    }
    return Result(tables | {MESSAGES.name: writer.table()}, findings)


def standard_crossings(text: TextTable, table: Table, recipe: Recipe, codes: Codes) -> StandardTable:
    """Read a register's rows with the general reader. Add `own_material`, and the checks that it cannot make."""
    # These two must have a column, but a row may leave them empty.
    columns = (replace(each, required=False) if each.name in _MAY_BE_EMPTY else each for each in table.columns)
    read = reading.standardise(text, replace(table, columns=tuple(columns)), recipe, codes)
    read = with_own_words(read, text)
    unreadable_kind = pl.col("row").is_in(read.problems.filter(column="kind")["row"].implode())
    kind = pl.when(~unreadable_kind).then(pl.col("kind").fill_null(CROSSING))
    read = replace(read, frame=read.frame.with_columns(kind=kind))
    looks_like_a_date = pl.col("trajectory").str.contains(_DATE)
    return _with_problem(read, "trajectory", looks_like_a_date, Message("register.looks_like_a_date"))


def _read_crossings(file: InputFile, recipe: Recipe, codes: Codes) -> StandardTable:
    """Read a file of the register. A fault in one of the columns that version 1.0 did not read never refuses it."""
    recipe = recipe.for_file(file)

    def read_without(left_out: Collection[str]) -> StandardTable:
        own = _not_reading(left_out, positions.switched_off(recipe))
        return standard_crossings(reading.read_text(file, REGISTER_FILE, own), REGISTER_FILE, own, codes)

    skipped: set[str] = set()
    try:
        standard = read_without(())
    except Refused:
        skipped = set(ADDED_LATER)
        standard = read_without(skipped)
        for name in ADDED_LATER:
            try:
                standard = replace(read_without(skipped - {name}), findings=standard.findings)
                skipped.remove(name)
            except Refused as refused:
                warnings = [replace(finding, severity="warning") for finding in refused.findings]
                standard = replace(standard, findings=[*standard.findings, *warnings])
    if "length_m" in skipped or _has_misspelt_length(standard, recipe):
        # Without its length a parallel pipe would count as one segment.
        standard = _with_problem(standard, "length_m", pl.col("kind") == PARALLEL, Message("register.length_unread"))
    return positions.add(_without_idle_problems(standard), recipe)


def _has_misspelt_length(standard: StandardTable, recipe: Recipe) -> bool:
    others = [name for name in ADDED_LATER if name != "length_m"]
    try:
        unread.check_columns(standard, REGISTER_FILE, _not_reading(others, positions.switched_off(recipe)))
    except Refused:
        return True
    return False


def _not_reading(left_out: Collection[str], recipe: Recipe) -> Recipe:
    """Switch off these columns of the register, unless the recipe names their headers."""
    unnamed = (REGISTER_FILE[name] for name in left_out if named(recipe, REGISTER_FILE[name]) is None)
    return recipe.model_copy(update={"columns": {column.key: [] for column in unnamed} | recipe.columns})


def _without_idle_problems(table: StandardTable) -> StandardTable:
    """Drop the problems of what is no pressure pipe, and only warn of values that decide nothing for their pipe."""
    rows, row, column = table.frame, pl.col("row"), pl.col("column")
    no_pipes = rows.filter(pl.col("medium").is_in(media_with("pressure_pipe", value=False)))["row"].implode()
    problems = table.problems.filter(~row.is_in(no_pipes))
    idle = (row.is_in(rows.filter(kind=CROSSING)["row"].implode()) & column.is_in(ADDED_LATER)) | (column == "owner")
    warnings = table.problem_findings("warning", problems.filter(idle), consequence=Message("register.counts_as_empty"))
    return replace(table, problems=problems.filter(~idle), findings=[*table.findings, *warnings])


def _read_paths(file: InputFile, recipe: Recipe, codes: Codes) -> StandardTable:
    return _with_problem(
        reading.read_table(file, PATHS_FILE, recipe, codes),
        "p_dike_intact",
        pl.col("p_dike_intact") > pl.col("p_dike_damaged"),
        Message("register.intact_above_damaged"),
    )


def _with_problem(table: StandardTable, name: str, wrong: pl.Expr, problem: Message) -> StandardTable:
    found = table.frame.filter(wrong).select(
        "row", column=pl.lit(name), value=pl.col(name), **problem_columns(problem, problem.remedy)
    )
    return replace(table, problems=pl.concat([table.problems, found.cast(PROBLEMS)]))


def _read(
    files: Sequence[InputFile], table: Table, recipe: Recipe, codes: Codes, findings: list[Finding], writer: Writer
) -> pl.DataFrame:
    """Read all the files, with `file` (its place in `files`), `row` and `problem`. Add to the findings."""
    is_paths = table is PATHS_FILE
    read = {PATHS_FILE: _read_paths, REGISTER_FILE: _read_crossings, DETAILS_FILE: details.read}[table]
    extra = {"row": pl.Int64(), "file": pl.Int64(), "problem": pl.String(), "own_material": pl.String()}
    parts = [pl.DataFrame(schema={**frames.schema(table), **extra})]
    for number, file in enumerate(files):
        try:
            standard = read(file, recipe, codes)
            checked = _not_reading(ADDED_LATER, positions.switched_off(recipe)) if table is REGISTER_FILE else recipe
            findings += unread.check_columns(standard, table, checked)
        except Refused as refused:
            findings += refused.findings
            continue
        consequence = Message("register.crossing_incomplete")
        # The reader's list of unknown words would repeat the warnings below, which have the rows.
        findings += [finding for finding in standard.findings if finding.code != "unmapped_codes"]
        findings += standard.problem_findings("warning", consequence=consequence)
        sentences = [
            mend(f"paths.{cell['column']}" if is_paths else cell["column"], cell["row"], cell["value"], reason(cell))
            for cell in standard.problems.iter_rows(named=True)
        ]
        writer.keep(sentences)
        notes = standard.problems.with_columns(problem=pl.Series(sentences, dtype=pl.String))
        rows = standard.frame.join(_problems_by(notes, "row"), on="row", how="left", maintain_order="left")
        parts.append(rows.with_columns(file=pl.lit(number)))
    rows = pl.concat(parts, how="diagonal_relaxed")
    if not is_paths:
        return rows
    repeated = ~pl.struct(CROSSING_PATHS.key).is_first_distinct() & pl.col("problem").is_null()
    faults = [mend_where(repeated, "mechanism", Message("notes.mend.path_repeated"), shown_as="paths.mechanism")]
    return rows.with_columns(problem=pl.coalesce("problem", writer.write(rows, faults)))


def _problems_by(rows: pl.DataFrame, key: str) -> pl.DataFrame:
    return rows.drop_nulls("problem").group_by(key, maintain_order=True).agg(pl.col("problem").str.join("\n"))
