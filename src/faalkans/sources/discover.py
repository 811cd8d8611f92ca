"""From a folder of raw_data to a source: its source.toml, and which file plays which role."""

from collections.abc import Iterator, Sequence

from faalkans import reading
from faalkans.core import toml_files
from faalkans.core.findings import Finding, Refused, did_you_mean, of_severity, refusal
from faalkans.core.input_file import InputFile
from faalkans.core.workspace import RAW_DATA, SOURCE_FILE
from faalkans.sources.config import CODED, ROLES, Role, Source, SourceConfig
from faalkans.tables.extracts import INCIDENTS
from faalkans.tables.vocabulary import FUEL_TANK, MEDIA

_DATA_SUFFIXES = {".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".zip", ".gz", ".7z"}


def open_source(name: str, files: Sequence[InputFile]) -> tuple[Source, list[Finding]]:
    """The source that these files, all of one folder, make up. Raises `Refused` with every fault found."""
    config_file = next((file for file in files if file.inner_name.lower() == SOURCE_FILE), None)
    if config_file is None:
        raise refusal(
            "no_source_toml",
            f"This folder has no {SOURCE_FILE}, so it is not known what its files hold.",
            f"Let 'faalkans add' draft one, or write it with a line such as: medium = \"water\". "
            f"Mind that Notepad may save it as {SOURCE_FILE}.txt.",
            file=f"{RAW_DATA}/{name}",
        )
    config = toml_files.load(config_file, SourceConfig)
    skipped = {config_file, *reading.matching(files, config.ignore)}
    data = [file for file in reading.matching(files, "*") if file not in skipped]
    claimed = {role: tuple(reading.matching(data, _patterns(config, role))) for role in ROLES}
    source = Source(name, config, config_file, claimed)
    findings = [*_role_faults(source, data), *_unclaimed(source, data), *_near_misses(source)]
    if of_severity(findings, "error"):
        raise Refused(*findings)
    return source, findings


def _patterns(config: SourceConfig, role: Role) -> list[str]:
    given = config.recipe(role).files
    return [f"{role}*"] if given is None else [given] if isinstance(given, str) else given


def _role_faults(source: Source, data: Sequence[InputFile]) -> Iterator[Finding]:
    def fault(code: str, message: str, remedy: str, key: str | None = None, value: str | None = None) -> Finding:
        return Finding("error", code, message, remedy, source.config_file.name, None, key, value, source.name)

    listing = ", ".join(sorted(file.inner_name for file in data)[:10]) or "no data files"
    unmatched = [
        (role, pattern)
        for role in ROLES
        if source.config.recipe(role).files is not None
        for pattern in _patterns(source.config, role)
        if not reading.matching(data, [pattern])
    ]
    for role, pattern in unmatched:
        remedy = f"Copy the file in, or correct the pattern. The folder has: {listing}."
        yield fault("pattern_matches_nothing", "No file has this name.", remedy, f"{role}.files", pattern)
    for file in data:
        if len(roles := [role for role in ROLES if file in source.files[role]]) > 1:
            message = f"The file {file.inner_name} is claimed as {' and as '.join(roles)}."
            yield fault("file_claimed_twice", message, "Make the patterns under 'files' more precise.")

    filled = {role for role in ROLES if source.files[role]}
    if "summary" in filled:
        if len(filled) > 1:
            message = "This source has both a summary and row-level files, which would count the same incidents twice."
            yield fault("summary_with_rows", message, "Put each in a folder of its own.")
        return
    if source.config.medium == FUEL_TANK and filled:
        yield fault("rows_for_tanks", "Tanks have no length.", "Deliver their cases as a summary file.", "medium")
    for role in ("incidents", "lengths"):
        if role not in filled and not unmatched:
            yield fault(
                f"no_{role}",
                f"This source has no {role} file. A frequency needs incidents and lengths, or a summary.",
                f'Add a file whose name starts with "{role}", or name it under [{role}] as files = "...". '
                f"The folder has: {listing}.",
            )


def _unclaimed(source: Source, data: Sequence[InputFile]) -> Iterator[Finding]:
    """A table that nobody reads may be this year's incidents, so it waits for a steward. A letter does not."""
    claimed = {file for files in source.files.values() for file in files}
    suffixes = _DATA_SUFFIXES | {file.suffix for file in claimed}
    remedy = (
        f"If it holds data, widen 'files' under [incidents] or [lengths] in {SOURCE_FILE}: a * stands for any text, "
        """as in files = "breaks*.xlsx". If not, list it there under 'ignore'."""
    )
    for file in data:
        if file in claimed:
            continue
        if file.suffix in suffixes and not file.basename.lower().startswith("readme"):
            message = "No pattern claims this file, so it is not read. If it holds incidents, frequencies are too low."
            key = f"unclaimed_file:{file.name}:{file.sha256}"
            yield Finding("hold", "unclaimed_file", message, remedy, file.name, source=source.name, key=key)
        else:
            message = "No pattern claims this file, so it is not read."
            yield Finding("warning", "unclaimed_file", message, remedy, file.name, source=source.name)


def _near_misses(source: Source) -> Iterator[Finding]:
    """A name of the user's own is allowed, but one that is nearly a standard name is likely a slip."""
    config = source.config
    names: list[tuple[str, str, Sequence[str]]] = [("medium", config.medium, MEDIA)]
    names += [
        (f"codes.{column}", value, INCIDENTS[column].choices)
        for column in CODED
        for value in config.codes.get(column, ())
    ]
    for key, value, standard in names:
        if value not in standard and (question := did_you_mean(value, standard)):
            message = "This is no standard name, so it is kept apart as a name of your own."
            file = source.config_file.name
            yield Finding("warning", "own_name", message, question.strip(), file, None, key, value, source.name)
