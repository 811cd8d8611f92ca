"""A source of row-level files: from its incidents and lengths to its cells."""

from dataclasses import replace
from functools import partial

import polars as pl

from faalkans import sql
from faalkans.core.cache import Cache, Result, Stage, side_by_side
from faalkans.core.findings import Finding, Refused, of_severity
from faalkans.core.input_file import InputFile
from faalkans.settings import Method
from faalkans.sources import notes
from faalkans.sources.config import Role, Source
from faalkans.sources.rows import (
    breakdowns,
    coverage,
    duplicates,
    incident_file,
    length_file,
    operator_details,
    operators,
    pipe_groups,
    repeated_lengths,
    shares,
)
from faalkans.sources.rows.outcomes import Files
from faalkans.tables import frames
from faalkans.tables.columns import UNKNOWN, Table
from faalkans.tables.frequencies import CELLS
from faalkans.tables.rows import EXPOSURES, FILE_ACCOUNTS, INCIDENT_COUNTS, OPERATOR_YEARS, ROW_ACCOUNTS

_LOADERS = {"incidents": incident_file.load, "lengths": length_file.load, "diameter_shares": shares.load}
_ROLES: tuple[Role, ...] = ("incidents", "lengths", "diameter_shares")
_SETTINGS_OF_EVERY_FILE = {"medium", "years", "tolerance", "classes", "operators", "codes"}


def load_file(source: Source, role: Role, file: InputFile, cache: Cache) -> Stage:
    """One file, parsed only if it or its recipe has changed. No number of the method bears on a single file."""
    recipe = source.config.model_dump(mode="json", include=_SETTINGS_OF_EVERY_FILE | {role})
    key = ("file", role, file.name, file.sha256, recipe, role == "incidents" and incident_file.key_version())
    return cache.stage(key, lambda: _LOADERS[role](file, source.config))


def load_rows(source: Source, method: Method, cache: Cache) -> Result:
    """The source's cells, finest counts and exposures, and accounts. With an error there are only findings."""
    files = _load_files(source, cache)
    result = Result(findings=[finding for role in _ROLES for _, stage in files[role] for finding in stage.findings])
    readable = [(file, stage) for file, stage in files["lengths"] if "lengths" in stage.rows]
    result.findings += repeated_lengths.between_files(readable, source.config)
    if not of_severity(result.findings, "error"):
        try:
            result.tables = _tables(source, method, files, result.findings)
        except Refused as refused:
            result.findings += refused.findings
    result.findings = [replace(finding, source=source.name) for finding in notes.merged(result.findings)]
    return result


def _load_files(source: Source, cache: Cache) -> dict[Role, Files]:
    jobs = (partial(load_file, source, role, file, cache) for role in _ROLES for file in source.files[role])
    stages = iter(side_by_side(jobs))
    return {role: [(file, next(stages)) for file in source.files[role]] for role in _ROLES}


def _tables(
    source: Source, method: Method, files: dict[Role, Files], findings: list[Finding]
) -> dict[str, pl.DataFrame]:
    """The tables. What there is to say on the way is added to `findings`."""
    incidents, lengths = files["incidents"], files["lengths"]
    names = operators.display_names([stage for _, stage in incidents])
    names |= operators.display_names([stage for _, stage in lengths])
    if faults := list(operators.unknown_names(source, names)):
        raise Refused(*faults)
    matched, remarks = coverage.matches_operators(source, incidents, lengths)
    diameter_shares = shares.combine(files["diameter_shares"])
    operator_lengths, exposures = _exposure(source, method, lengths, diameter_shares)
    covered = coverage.Coverage(operator_lengths, matched, names)
    repeats = duplicates.find(incidents)
    findings += [*remarks, *repeats.findings, *coverage.years_without_length(source, exposures["year"].unique())]

    counts, tallies, dropped = _counted(incidents, repeats.rows, covered, findings)
    operator_years = covered.operator_years(tallies)
    findings += coverage.without_incidents(operator_years)
    bands = pl.concat([counts["band"].unique(), exposures["band"].unique()]).unique().drop_nulls().sort()
    finest = breakdowns.Finest(counts, exposures, pipe_groups.band_classes(bands, source.config))
    dimensions, remarks = breakdowns.supported(finest, source.config)
    findings += remarks
    accounts = _accounts(files, dropped)
    tables: dict[Table, pl.DataFrame] = {
        CELLS: breakdowns.cells(finest, dimensions, source.config, method),
        INCIDENT_COUNTS: _published(counts, INCIDENT_COUNTS, finest, dimensions, source),
        EXPOSURES: _published(exposures, EXPOSURES, finest, dimensions, source),
        OPERATOR_YEARS: operator_years,
        **operator_details.tables(covered, tallies, files, diameter_shares, finest.bands),
        ROW_ACCOUNTS: accounts,
        FILE_ACCOUNTS: accounts,
    }
    own = pl.lit(source.name).alias("source")
    return {table.name: frames.conform(frame.with_columns(own), table) for table, frame in tables.items()}


def _exposure(
    source: Source, method: Method, lengths: Files, diameter_shares: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Length and exposure per operator and year, and per year and group of pipes."""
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
        message = "No length is left that gives exposure, so there is nothing to divide the incidents by."
        remedy = "Check the lengths and their completeness, and 'years', 'keep', 'drop' and [operators] in source.toml."
        raise Refused(Finding("error", "no_exposure", message, remedy))
    return both.filter(per_operator).select(*coverage.ON, "length_km", "exposure"), exposures


def _counted(
    incidents: Files, replaced: pl.DataFrame, covered: coverage.Coverage, findings: list[Finding]
) -> tuple[pl.DataFrame, pl.DataFrame, list[dict[str, int]]]:
    """The counts and tallies of the incidents that count, and for each file how many of its rows do not."""
    counts, tallies, dropped = [], [], []
    for place, (file, stage) in enumerate(incidents):
        own_counts, own_tallies = stage.table("counts"), stage.table("tallies")
        repeats = replaced.filter(pl.col("file") == place)
        rows = pl.scan_parquet(stage.path("incidents"), glob=False).drop("key")
        repeated = pl.col("row").is_in(repeats["row"].implode())
        if repeats.height:
            own_counts, own_tallies = incident_file.without(own_counts, own_tallies, rows.filter(repeated).collect())
        uncovered = covered.uncovered(own_tallies)
        if uncovered.height:
            keys = uncovered.lazy().select(coverage.ON).cast({"operator": pl.Categorical})
            left_out = rows.filter(~repeated).join(keys, on=coverage.ON, how="semi").collect()
            own_counts, own_tallies = incident_file.without(own_counts, own_tallies, left_out)
            findings += covered.without_exposure(file, incident_file.tally(left_out))
        counts.append(own_counts)
        tallies.append(own_tallies)
        dropped.append({"duplicate": repeats.height, "without_exposure": int(uncovered["incidents"].sum())})
    if not any(each.height for each in counts):
        findings.append(_no_incidents(incidents))
    return pl.concat(counts), pl.concat(tallies), dropped


def _no_incidents(incidents: Files) -> Finding:
    """A network may really have had none. But if the files have rows, a rule or a name is wrong."""
    message = "No incident counts, so every frequency would be 0."
    if any(stage.table("account")["rows_read"][0] for _, stage in incidents):
        remedy = "Check 'years', 'keep', 'drop' and [operators] in source.toml against the files."
        raise Refused(Finding("error", "no_incidents_count", message, remedy))
    name = incidents[0][0].name
    return Finding("hold", "no_incidents_count", message, "Check the export.", name, key=f"no_incidents:{name}")


def _published(
    frame: pl.DataFrame, table: Table, finest: breakdowns.Finest, dimensions: list[str], source: Source
) -> pl.DataFrame:
    """Counts or exposures with one diameter class for the band: that of the finest set in use."""
    sets = source.config.diameter_sets
    chosen = max(sets, key=lambda name: (name in dimensions, len(sets[name])))
    classed = frame.join(finest.bands.filter(pl.col("diameter_set") == chosen), on="band", how="left")
    keys = [name for name in table.key if name != "source"]
    amounts = [name for name in table.names if name not in table.key]
    return classed.group_by(keys).agg(pl.col(amounts).sum()).with_columns(pl.col(pl.String).fill_null(UNKNOWN))


def _accounts(files: dict[Role, Files], dropped: list[dict[str, int]]) -> pl.DataFrame:
    rows = [
        {"role": role, "file_number": place + 1, "file": file.name, "duplicate": 0, "without_exposure": 0}
        | stage.table("account").row(0, named=True)
        | (dropped[place] if role == "incidents" else {})
        for role in _ROLES
        for place, (file, stage) in enumerate(files[role])
    ]
    unused = pl.sum_horizontal("filtered", "duplicate", "without_exposure", "rejected")
    return pl.DataFrame(rows).with_columns(used=pl.col("rows_read") - unused)
