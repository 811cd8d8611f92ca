"""Make the cells of a source from its files of incidents and lengths."""

from dataclasses import replace
from functools import partial

import polars as pl

from faalkans import sql
from faalkans.core import Finding, InputFile, Refused, of_severity, refusal
from faalkans.core.cache import Cache, Result, Stage, side_by_side
from faalkans.messages import Message
from faalkans.settings import Method
from faalkans.sources import notes
from faalkans.sources.config import Role, Source
from faalkans.sources.rows import (
    breakdowns,
    coverage,
    duplicates,
    incident_file,
    length_file,
    one_network,
    operators,
    pipe_groups,
    repeated_lengths,
    shares,
)
from faalkans.sources.rows.counted import ON, Counted, scan_rows
from faalkans.sources.rows.outcomes import Files
from faalkans.tables import frames
from faalkans.tables.columns import UNKNOWN, Table
from faalkans.tables.frequencies import CELLS
from faalkans.tables.rows import EXPOSURES, FILE_ACCOUNTS, INCIDENT_COUNTS, OPERATOR_YEARS, ROW_ACCOUNTS

_LOADERS = {"incidents": incident_file.load, "lengths": length_file.load, "diameter_shares": shares.load}
_ROLES: tuple[Role, ...] = ("incidents", "lengths", "diameter_shares")
_SETTINGS_OF_EVERY_FILE = {"medium", "years", "tolerance", "classes", "operators", "codes"}


def load_file(source: Source, role: Role, file: InputFile, cache: Cache) -> Stage:
    """Parse one file, unless the cache has it with the same recipe. The method's settings play no part here."""
    # Open questions refuse the source, but do not keep its files from being checked.
    config = source.config.model_copy(update={role: source.config.recipe(role).model_copy(update={"undecided": {}})})
    recipe = config.model_dump(mode="json", include=_SETTINGS_OF_EVERY_FILE | {role})
    key = ("file", role, file.name, file.sha256, recipe, role == "incidents" and incident_file.key_version())
    return cache.stage(key, lambda: _LOADERS[role](file, config))


def load_rows(source: Source, method: Method, cache: Cache) -> Result:
    """Make the source's cells, finest counts and exposures, and accounts. With an error there are only findings."""
    files = _load_files(source, cache)
    result = Result(findings=_open_questions(source))
    result.findings += [finding for role in _ROLES for _, stage in files[role] for finding in stage.findings]
    readable = [(file, stage) for file, stage in files["lengths"] if "lengths" in stage.rows]
    result.findings += repeated_lengths.between_files(readable, source.config)
    if files["incidents"] and files["lengths"] and not of_severity(result.findings, "error"):
        try:
            result.tables = _make_tables(source, method, files, result.findings)
        except Refused as refused:
            result.findings += refused.findings
    result.findings = [replace(finding, source=source.name) for finding in notes.merge(result.findings)]
    return result


def _open_questions(source: Source) -> list[Finding]:
    undecided = [(role, *each) for role in _ROLES for each in source.config.recipe(role).undecided.items()]
    if not undecided:
        return []
    lines = "\n".join(f"[{role}] undecided.{key}: {text}" for role, key, text in undecided)
    message = Message("sources.undecided", count=len(undecided), lines=lines)
    return [Finding("error", "undecided", message, file=source.config_file.name)]


def _load_files(source: Source, cache: Cache) -> dict[Role, Files]:
    # The roles take turns: a small file keeps Python busy, while a large one is parsed without it.
    turns = sorted((place, role) for role in _ROLES for place in range(len(source.files[role])))
    jobs = (partial(load_file, source, role, source.files[role][place], cache) for place, role in turns)
    stages = dict(zip(turns, side_by_side(jobs), strict=True))
    return {role: [(file, stages[place, role]) for place, file in enumerate(source.files[role])] for role in _ROLES}


def _make_tables(
    source: Source, method: Method, files: dict[Role, Files], findings: list[Finding]
) -> dict[str, pl.DataFrame]:
    """Combine the parsed files into the source's tables, and add any findings to `findings`."""
    incidents, lengths = files["incidents"], files["lengths"]
    names = operators.display_names([stage for _, stage in incidents])
    names |= operators.display_names([stage for _, stage in lengths])
    if faults := list(operators.unknown_names(source, names)):
        raise Refused(*faults)
    matched, remarks = coverage.matches_operators(source, incidents, lengths)
    diameter_shares = shares.combine(files["diameter_shares"])
    operator_lengths, exposures = _compute_exposure(source, method, lengths, diameter_shares)
    covered = coverage.Coverage(operator_lengths, matched, names)
    replaced, of_duplicates = duplicates.find(incidents)
    findings += [*remarks, *of_duplicates, *coverage.years_without_length(source, exposures["year"].unique())]

    counted, dropped = _count_incidents(incidents, replaced, covered, findings)
    counts, operator_years = counted.kinds, covered.operator_years(counted.tallies())
    findings += coverage.without_incidents(operator_years)
    bands = pl.concat([counts["band"].unique(), exposures["band"].unique()]).unique().drop_nulls().sort()
    finest = breakdowns.Finest(counts, exposures, pipe_groups.band_classes(bands, source.config))
    dimensions, remarks = breakdowns.supported(finest, source.config)
    findings += [*remarks, *one_network.check(source.name, finest, dimensions)]
    accounts = _row_accounts(files, dropped)
    tables: dict[Table, pl.DataFrame] = {
        CELLS: breakdowns.cells(finest, dimensions, source.config, method),
        INCIDENT_COUNTS: _sum_by_class(counts, INCIDENT_COUNTS, finest, dimensions, source),
        EXPOSURES: _sum_by_class(exposures, EXPOSURES, finest, dimensions, source),
        OPERATOR_YEARS: operator_years,
        **coverage.operator_details(covered, counted, files, diameter_shares, finest.bands),
        ROW_ACCOUNTS: accounts,
        FILE_ACCOUNTS: accounts,
    }
    own = pl.lit(source.name).alias("source")
    return {table.name: frames.conform(frame.with_columns(own), table) for table, frame in tables.items()}


def _compute_exposure(
    source: Source, method: Method, lengths: Files, diameter_shares: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Compute length and exposure per operator and year, and per year and group of pipes."""
    first, last = source.config.years or (0, -1)
    inputs = {
        "lengths": pl.concat(stage.table("lengths") for _, stage in lengths),
        "years": pl.DataFrame({"year": range(first, last + 1)}, {"year": pl.Int32}),
        "left_out": operators.left_out_years(source.config.operators),
        "shares": diameter_shares,
    }
    both = frames.query(sql.read("exposures"), inputs, {"first_year_share": method.first_year_share})
    per_operator = pl.col("operator").is_not_null()
    exposures = both.filter(~per_operator, pl.col("exposure") > 0).drop("operator")
    if exposures.is_empty():
        raise refusal("no_exposure", Message("sources.no_exposure"))
    return both.filter(per_operator).select(*ON, "length_km", "exposure"), exposures


def _count_incidents(
    incidents: Files, replaced: pl.DataFrame, covered: coverage.Coverage, findings: list[Finding]
) -> tuple[Counted, list[dict[str, int]]]:
    """Count the incidents that are no duplicate and have exposure. Also count, per file, the rows that are dropped."""
    parts, dropped = [], []
    for place, (file, stage) in enumerate(incidents):
        repeats = replaced.filter(pl.col("file") == place)
        own = Counted.of(stage).without(repeats)
        uncovered = covered.uncovered(stage.table("tallies"))
        left_out = _rows_of_years(stage, own, uncovered, repeats) if uncovered.height else repeats.clear()
        if left_out.height:
            findings += covered.report_uncovered(file, left_out.group_by(ON).agg(pl.min("row"), incidents=pl.len()))
            own = own.without(left_out)
        parts.append(own)
        dropped.append({"duplicate": repeats.height, "without_exposure": left_out.height})
    counted = Counted.joined(parts)
    if counted.kinds.is_empty():
        findings.append(_no_incidents_finding(incidents))
    return counted, dropped


def _rows_of_years(stage: Stage, counted: Counted, operator_years: pl.DataFrame, repeats: pl.DataFrame) -> pl.DataFrame:
    """Look up a file's rows of these operators and years, except for the repeats."""
    days = counted.days.select(ON).with_row_index("day").join(operator_years, on=ON, how="semi")
    rows = scan_rows(stage).drop("id", "key").filter(~pl.col("row").is_in(repeats["row"].implode()))
    return rows.join(days.lazy(), on="day").collect()


def _no_incidents_finding(incidents: Files) -> Finding:
    """Refuse if the files have rows, as a rule or a name is then wrong. Else give a hold: there may be no incidents."""
    if any(stage.table("account")["rows_read"][0] for _, stage in incidents):
        raise refusal("no_incidents_count", Message("sources.all_incidents_left_out"))
    name = incidents[0][0].name
    return Finding("hold", "no_incidents_count", Message("sources.no_incidents"), file=name, key=f"no_incidents:{name}")


def _sum_by_class(
    frame: pl.DataFrame, table: Table, finest: breakdowns.Finest, dimensions: list[str], source: Source
) -> pl.DataFrame:
    """Sum counts or exposures by diameter class instead of band, with the finest set of classes in use."""
    sets = source.config.diameter_sets
    chosen = max(sets, key=lambda name: (name in dimensions, len(sets[name])))
    classed = frame.join(finest.bands.filter(pl.col("diameter_set") == chosen), on="band", how="left")
    keys = [name for name in table.key if name != "source"]
    amounts = [name for name in table.names if name not in table.key]
    return classed.group_by(keys).agg(pl.col(amounts).sum()).with_columns(pl.col(pl.String).fill_null(UNKNOWN))


def _row_accounts(files: dict[Role, Files], dropped: list[dict[str, int]]) -> pl.DataFrame:
    rows = [
        {"role": role, "file_number": place + 1, "file": file.name, "duplicate": 0, "without_exposure": 0}
        | stage.table("account").row(0, named=True)
        | (dropped[place] if role == "incidents" else {})
        for role in _ROLES
        for place, (file, stage) in enumerate(files[role])
    ]
    unused = pl.sum_horizontal("filtered", "duplicate", "without_exposure", "rejected")
    return pl.DataFrame(rows).with_columns(used=pl.col("rows_read") - unused)
