"""Reading the crossing register and the paths files. A bad value spoils its own crossing only."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import lru_cache

import polars as pl

from faalkans import reading
from faalkans.assessment.register import positions, unread
from faalkans.assessment.register.config import RegisterFiles, open_register
from faalkans.assessment.register.problems import mend, mend_where
from faalkans.core import Finding, InputFile, Refused, grouped, of_severity
from faalkans.core.cache import Result
from faalkans.messages import EMPTY, Message, decode, joined
from faalkans.reading import StandardTable, TextTable
from faalkans.reading.cell_text import word
from faalkans.reading.layout.headers import named
from faalkans.reading.recipe import Codes, Recipe
from faalkans.reading.results import PROBLEMS, problem_columns
from faalkans.tables import frames
from faalkans.tables.columns import Table
from faalkans.tables.crossings import (
    ADDED_LATER,
    CROSSING,
    CROSSING_PATHS,
    CROSSINGS,
    FROM_REGISTER,
    PARALLEL,
    PATHS_FILE,
    REGISTER_FILE,
)
from faalkans.tables.media import media_with
from faalkans.tables.messages import MESSAGES
from faalkans.tables.sentences import Writer

_MOST_FINDINGS = 10
_MOST_COMPARED = 200
_NEARLY = 0.88
_MAY_BE_EMPTY = ("material", "diameter_mm")
_MONTH = "(jan|feb|m[a]?rt?|apr|ma[iy]|mei|jun|jul|aug|sep|o[ck]t|nov|dec)"
_DATE = rf"(?i)^(\d{{4}}-\d\d-\d\d.*|\d\d?[-/]\d\d?[-/]\d{{4}}|\d\d?[- ]{_MONTH}|{_MONTH}-\d\d)$"


def load_register(files: Sequence[InputFile]) -> Result:
    """Make the tables `crossings` and `crossing_paths`, from all the files of raw_data/crossings."""
    register = open_register(files)
    config = register.config
    findings, writer = list(register.findings), Writer()
    crossings = _read(register.crossings, REGISTER_FILE, config.crossings, config.codes, findings, writer)
    paths = _read(register.paths, PATHS_FILE, config.paths, config.codes, findings, writer)
    findings += [unread.check_file(file, config, crossings) for file in register.unread]
    if not of_severity(findings, "error"):
        findings += _repeated_ids(crossings, register) + _strays(paths, crossings, register)
    if of_severity(findings, "error"):
        return Result(findings=findings)
    findings += _similar_trajectories(crossings, register)

    # A row without an id gets one from its place, so that it shows up as incomplete and does not vanish.
    place = pl.format("(file {}, row {})", pl.col("file") + 1, "row")
    stand_in = place if len(register.crossings) > 1 else pl.format("(row {})", "row")
    path_problems = _problems_by(paths, "crossing_id")
    crossings = (
        crossings.with_columns(crossing_id=pl.coalesce("id", stand_in), synthetic=pl.lit(config.synthetic))
        .join(path_problems.rename({"problem": "in_paths"}), on="crossing_id", how="left")
        .with_columns(problem=pl.concat_str("problem", "in_paths", separator="\n", ignore_nulls=True).replace("", None))
    )
    crossings = frames.with_every_column(crossings.with_columns(origin=pl.lit(FROM_REGISTER)), CROSSINGS)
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
    read = _with_own_words(_with_own_words(read, "medium"), "material")
    # The reader takes pe100 for pe, but a source may have it as a material of its own.
    header = read.headers.get("material")
    word = _as_code(pl.col(header)) if header and header in text.frame else pl.lit(None, pl.String)
    rows = read.frame.join(text.frame.select("row", own_material=word), on="row", how="left", maintain_order="left")
    own_material = pl.when(pl.col("own_material") != pl.col("material")).then("own_material")
    unreadable_kind = pl.col("row").is_in(read.problems.filter(column="kind")["row"].implode())
    kind = pl.when(~unreadable_kind).then(pl.col("kind").fill_null(CROSSING))
    read = replace(read, frame=rows.with_columns(own_material=own_material, kind=kind))
    looks_like_a_date = pl.col("trajectory").str.contains(_DATE)
    return _with_problem(read, "trajectory", looks_like_a_date, Message("register.looks_like_a_date"))


def _read_crossings(file: InputFile, recipe: Recipe, codes: Codes) -> StandardTable:
    """Read a file of the register. A fault in one of the columns that version 1.0 did not read never refuses it."""
    recipe = recipe.for_file(file)

    def read_without(names: Collection[str]) -> StandardTable:
        own = _not_reading(names, positions.switched_off(recipe))
        return standard_crossings(reading.read_text(file, REGISTER_FILE, own), REGISTER_FILE, own, codes)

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
        if "length_m" in skipped:  # without it a parallel pipe would count as one segment
            standard = _with_problem(
                standard, "length_m", pl.col("kind") == PARALLEL, Message("register.length_unread")
            )
    return positions.add(_without_idle_problems(standard), recipe)


def _not_reading(names: Collection[str], recipe: Recipe) -> Recipe:
    """Switch off these columns of the register, unless the recipe names their headers."""
    unnamed = (REGISTER_FILE[name] for name in names if named(recipe, REGISTER_FILE[name]) is None)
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


def _as_code(text: pl.Expr) -> pl.Expr:
    return text.str.strip_chars().str.to_lowercase().str.replace_all(r"[\s-]+", "_")


def _with_own_words(table: StandardTable, name: str) -> StandardTable:
    """Keep a word that the reader does not know. The assessment finds out whether it is a source's own."""
    unknown = (pl.col("column") == name) & pl.col("value").is_not_null()
    typed = table.problems.filter(unknown).select("row", own_word=_as_code(pl.col("value")))
    frame = table.frame.join(typed, on="row", how="left", maintain_order="left")
    return replace(
        table,
        frame=frame.with_columns(pl.coalesce(name, "own_word")).drop("own_word"),
        problems=table.problems.filter(~unknown),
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
    read = _read_paths if is_paths else _read_crossings
    extra = {"row": pl.Int64(), "file": pl.Int64(), "problem": pl.String(), "own_material": pl.String()}
    parts = [pl.DataFrame(schema={**frames.schema(table), **extra})]
    for number, file in enumerate(files):
        try:
            standard = read(file, recipe, codes)
            checked = recipe if is_paths else _not_reading(ADDED_LATER, positions.switched_off(recipe))
            findings += unread.check_columns(standard, table, checked)
        except Refused as refused:
            findings += refused.findings
            continue
        consequence = Message("register.crossing_incomplete")
        # The reader's list of unknown words would repeat the warnings below, which have the rows.
        findings += [finding for finding in standard.findings if finding.code != "unmapped_codes"]
        findings += standard.problem_findings("warning", consequence=consequence)
        unreadable = standard.problems.select("row", "column", "value", "coded_problem", "coded_remedy").rows()
        sentences = [
            mend(f"paths.{column}" if is_paths else column, row, value, _reason(problem, remedy))
            for row, column, value, problem, remedy in unreadable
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


@lru_cache(maxsize=256)
def _reason(coded_problem: str, coded_remedy: str) -> Message:
    return joined([decode(coded_problem), decode(coded_remedy)])


def _problems_by(rows: pl.DataFrame, key: str) -> pl.DataFrame:
    return rows.drop_nulls("problem").group_by(key, maintain_order=True).agg(pl.col("problem").str.join("\n"))


def _repeated_ids(crossings: pl.DataFrame, register: RegisterFiles) -> list[Finding]:
    ids = crossings.select("id", "file", "row", key=pl.col("id").str.to_lowercase()).drop_nulls("id")
    first = pl.col("key").is_first_distinct()
    repeats = ids.filter(~first).join(ids.filter(first), on="key", suffix="_first", maintain_order="left")
    findings = [
        Finding(
            "error", "repeated_id",
            Message("register.repeated_id", row=row["row_first"], file=register.crossings[row["file_first"]].basename),
            file=register.crossings[row["file"]].name, row=row["row"], column="id", value=row["id"],
        )
        for row in repeats.head(_MOST_FINDINGS).iter_rows(named=True)
    ]  # fmt: skip
    return findings + _the_rest(findings, repeats.height)


def _strays(paths: pl.DataFrame, crossings: pl.DataFrame, register: RegisterFiles) -> list[Finding]:
    """Refuse paths of no known crossing: the one that they were meant for would be assessed without them."""
    strays = paths.join(crossings, left_on="crossing_id", right_on="id", how="anti", maintain_order="left")
    strays = strays.unique("crossing_id", keep="first", maintain_order=True)
    findings = [
        Finding(
            "error", "unknown_crossing",
            Message("register.stray_path", nearest=nearest_id(stray or "", crossings["id"])),
            file=register.paths[file].name, row=row, column="crossing_id", value=stray or "",
        )
        for stray, file, row in strays.head(_MOST_FINDINGS).select("crossing_id", "file", "row").rows()
    ]  # fmt: skip
    return findings + _the_rest(findings, strays.height)


def _similar_trajectories(crossings: pl.DataFrame, register: RegisterFiles) -> list[Finding]:
    """Warn of a name that is nearly that of a larger trajectory: a slip would take its pipe out of that one's sum."""
    names = (
        crossings.drop_nulls("trajectory")
        .group_by(key=pl.col("trajectory").str.to_lowercase(), maintain_order=True)
        .agg(pl.col("trajectory", "file", "row").first(), pipes=pl.len())
        .sort("pipes", descending=True, maintain_order=True)
    )
    findings = []
    # Names with other numbers, such as 16-1 and 16-2, are meant to differ.
    for rows in grouped(names.to_dicts(), lambda row: tuple(re.findall(r"\d+", row["key"]))).values():
        larger: dict[str, str] = {}
        for row in rows:
            if near := get_close_matches(word(row["key"]), list(larger)[:_MOST_COMPARED], 1, _NEARLY):
                message = Message("register.similar_trajectory", other=larger[near[0]])
                place = register.crossings[row["file"]].name, row["row"], "trajectory", row["trajectory"]
                findings.append(Finding("warning", "similar_trajectory", message, EMPTY, *place))
            larger.setdefault(word(row["key"]), row["trajectory"])
    return findings[:_MOST_FINDINGS]


def _the_rest(shown: list[Finding], total: int) -> list[Finding]:
    if total == len(shown):
        return []
    message = Message("register.more_ids", count=total - len(shown))
    return [Finding("error", shown[-1].code, message, file=shown[-1].file)]


def nearest_id(wanted: str, ids: pl.Series) -> Message:
    """Ask whether the nearest id was meant, with a space after the question; empty if none is near."""
    spelt = {each.lower(): each for each in ids.drop_nulls()}
    near = get_close_matches(wanted.lower(), spelt, n=1, cutoff=0.7)
    return Message("general.did_you_mean", word=spelt[near[0]]) if near else EMPTY
