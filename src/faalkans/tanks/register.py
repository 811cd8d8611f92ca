"""Read the tanks* files of raw_data/crossings."""

from collections.abc import Iterator

import polars as pl

from faalkans import reading
from faalkans.assessment.register import unread
from faalkans.assessment.register.config import RegisterFiles
from faalkans.core import Finding, Refused
from faalkans.messages import Message
from faalkans.tables import frames
from faalkans.tables.tanks import TANK_INPUT

_ADDED = {"row": pl.Int64(), "unusable": pl.String(), "file": pl.String(), "tank_id": pl.String()}
_SCHEMA = pl.Schema(frames.schema(TANK_INPUT) | _ADDED)
_REPEATS_SHOWN = 10


def read_tanks(register: RegisterFiles) -> tuple[pl.DataFrame, list[Finding]]:
    """Read every row, with its `tank_id`, and in `unusable` the columns that keep it from being assessed."""
    parts = [pl.DataFrame(schema=_SCHEMA)]
    findings: list[Finding] = []
    for number, file in enumerate(register.tanks, start=1):
        try:
            table = reading.read_table(file, TANK_INPUT, register.config.tanks, register.config.codes)
            findings += unread.check_columns(table, TANK_INPUT, register.config.tanks)
        except Refused as refused:
            findings += refused.findings
            continue
        findings += table.findings + table.problem_findings("warning", consequence=Message("tanks.not_assessed"))
        unusable = table.problems.group_by("row").agg(unusable=pl.col("column").unique().sort().str.join(", "))
        nameless = pl.format(f"(no id: file {number}, row {{}})", "row")
        rows = table.frame.join(unusable, on="row", how="left", maintain_order="left")
        parts.append(rows.with_columns(file=pl.lit(file.name), tank_id=pl.coalesce("id", nameless)).select(*_SCHEMA))
    tanks = pl.concat(parts, how="vertical_relaxed")
    return tanks, [*findings, *_repeated_ids(tanks)]


def _repeated_ids(tanks: pl.DataFrame) -> Iterator[Finding]:
    same = pl.col("tank_id").str.to_lowercase()
    repeats = tanks.with_columns(
        first_file=pl.col("file").first().over(same), first_row=pl.col("row").first().over(same)
    ).filter(~same.is_first_distinct())
    for each in repeats.head(_REPEATS_SHOWN).to_dicts():
        message = Message("tanks.repeated_id", row=each["first_row"], file=each["first_file"])
        yield Finding("error", "repeated_id", message, message.remedy, each["file"], each["row"], "id", each["tank_id"])
    if repeats.height > _REPEATS_SHOWN:
        yield Finding("error", "repeated_id", Message("tanks.more_repeated_ids", rows=repeats.height - _REPEATS_SHOWN))
