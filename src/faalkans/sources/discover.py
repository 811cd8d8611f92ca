"""Open a folder of raw_data as a source: read its source.toml, and give each file its role."""

import tomllib
from collections.abc import Iterator, Sequence

from faalkans import reading
from faalkans.core import (
    RAW_DATA,
    SOURCE_FILE,
    Finding,
    InputFile,
    Refused,
    did_you_mean,
    of_severity,
    refusal,
    toml_files,
)
from faalkans.core.text import decode_notepad
from faalkans.messages import Message
from faalkans.sources.config import CODED, ROLES, Role, Source, SourceConfig
from faalkans.tables.extracts import INCIDENTS
from faalkans.tables.vocabulary import FUEL_TANK, MEDIA

_DATA_SUFFIXES = {".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".zip", ".gz", ".7z"}
_DESCRIPTIVE_KEYS = {"medium", "liquid", "register", "title", "credit", "synthetic"}
_ANY_MEDIUM = "unknown"


def open_source(name: str, files: Sequence[InputFile]) -> tuple[Source, list[Finding]]:
    """Make a source of the files of one folder. Raise `Refused` with every fault found."""
    source, findings = inspect_source(name, files)
    if of_severity(findings, "error"):
        raise Refused(*findings)
    return source, findings


def inspect_source(name: str, files: Sequence[InputFile]) -> tuple[Source, list[Finding]]:
    """Make a source even if it has errors, so that its files can be checked too. Refuse a source.toml of no use."""
    config_file = next((file for file in files if file.inner_name.lower() == SOURCE_FILE), None)
    if config_file is None:
        raise refusal("no_source_toml", Message("sources.no_source_toml"), file=f"{RAW_DATA}/{name}")
    config, faults = _load_config(config_file)
    skipped = {config_file, *reading.matching(files, config.ignore)}
    data = [file for file in reading.matching(files, "*") if file not in skipped]
    claimed = {role: tuple(reading.matching(data, _patterns(config, role))) for role in ROLES}
    source = Source(name, config, config_file, claimed)
    findings = [*_check_roles(source, data), *_unclaimed_files(source, data), *_misspelt_names(source)]
    for role in ROLES:
        findings += config.recipe(role).check_patterns(claimed[role], role, config_file.name)
    return source, [*faults, *findings]


def _load_config(file: InputFile) -> tuple[SourceConfig, list[Finding]]:
    """Read source.toml. Leave out faulty keys that do not change how the files are read, and give their errors."""
    try:
        return toml_files.load(file, SourceConfig), []
    except Refused as refused:
        faulty = {finding.column for finding in refused.findings}
        if not faulty <= _DESCRIPTIVE_KEYS:
            raise
        content = tomllib.loads(decode_notepad(file.path.read_bytes()))
        sound = {key: value for key, value in content.items() if key not in faulty}
        return SourceConfig.model_validate({"medium": _ANY_MEDIUM} | sound), list(refused.findings)


def _patterns(config: SourceConfig, role: Role) -> list[str]:
    given = config.recipe(role).files
    return [f"{role}*"] if given is None else [given] if isinstance(given, str) else given


def _check_roles(source: Source, data: Sequence[InputFile]) -> Iterator[Finding]:
    def fault(code: str, message: Message, key: str | None = None, value: str | None = None) -> Finding:
        return Finding("error", code, message, message.remedy, source.config_file.name, None, key, value, source.name)

    listing = sorted(file.inner_name for file in data)[:10]
    unmatched = [
        (role, pattern)
        for role in ROLES
        if source.config.recipe(role).files is not None
        for pattern in _patterns(source.config, role)
        if not reading.matching(data, [pattern])
    ]
    for role, pattern in unmatched:
        yield fault("pattern_matches_nothing", Message("sources.no_such_file", files=listing), f"{role}.files", pattern)
    for file in data:
        if len(roles := [role for role in ROLES if file in source.files[role]]) > 1:
            yield fault("file_claimed_twice", Message("sources.file_claimed_twice", file=file.inner_name, roles=roles))

    filled = {role for role in ROLES if source.files[role]}
    if "summary" in filled:
        if len(filled) > 1:
            yield fault("summary_with_rows", Message("sources.summary_with_rows"))
        return
    if source.config.medium == FUEL_TANK and filled:
        yield fault("rows_for_tanks", Message("sources.rows_for_tanks"), "medium")
    for role in ("incidents", "lengths"):
        if role not in filled and not unmatched:
            yield fault(f"no_{role}", Message("sources.role_missing", role=role, files=listing))


def _unclaimed_files(source: Source, data: Sequence[InputFile]) -> Iterator[Finding]:
    """Report the files that have no role. A table may be this year's incidents, so it is a hold."""
    claimed = {file for files in source.files.values() for file in files}
    suffixes = _DATA_SUFFIXES | {file.suffix for file in claimed}
    for file in data:
        if file in claimed:
            continue
        if file.suffix in suffixes and not file.basename.lower().startswith("readme"):
            message = Message("sources.unclaimed_table")
            key = f"unclaimed_file:{file.name}:{file.sha256}"
            yield Finding("hold", "unclaimed_file", message, file=file.name, source=source.name, key=key)
        else:
            message = Message("sources.unclaimed_file")
            yield Finding("warning", "unclaimed_file", message, file=file.name, source=source.name)


def _misspelt_names(source: Source) -> Iterator[Finding]:
    """Warn of a name of the user's own that is nearly a standard name: it is likely a typing error."""
    config = source.config
    names: list[tuple[str, str, Sequence[str]]] = [("medium", config.medium, MEDIA)]
    names += [
        (f"codes.{column}", value, INCIDENTS[column].choices)
        for column in CODED
        for value in config.codes.get(column, ())
    ]
    for key, value, standard in names:
        if value not in standard and (question := did_you_mean(value, standard)):
            message = Message("sources.own_name", word=question.parameters["word"])
            file = source.config_file.name
            yield Finding("warning", "own_name", message, message.remedy, file, None, key, value, source.name)
