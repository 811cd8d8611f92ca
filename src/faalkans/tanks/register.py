"""Reading the tanks* files of raw_data/crossings."""

import polars as pl

from faalkans import reading
from faalkans.assessment.register import unread_columns
from faalkans.assessment.register.config import RegisterFiles
from faalkans.core.findings import Finding, Refused
from faalkans.core.text import counted
from faalkans.tables import frames
from faalkans.tables.tanks import TANK_INPUT

_SCHEMA = pl.Schema(
    {
        "row": pl.Int64(),
        **frames.schema(TANK_INPUT),
        "unusable": pl.String(),
        "file": pl.String(),
        "tank_id": pl.String(),
    }
)
_REPEATS_SHOWN = 10


def read_tanks(register: RegisterFiles) -> tuple[pl.DataFrame, list[Finding]]:
    """Every row with its `tank_id`, and in `unusable` the columns that keep it from being assessed."""
    parts = [pl.DataFrame(schema=_SCHEMA)]
    findings: list[Finding] = []
    for number, file in enumerate(register.tanks, start=1):
        try:
            table = reading.read_table(file, TANK_INPUT, register.config.tanks, register.config.codes)
            findings += unread_columns.check(table, TANK_INPUT, register.config.tanks)
        except Refused as refused:
            findings += refused.findings
            continue
        findings += [*table.findings, *table.problem_findings("warning", consequence="This tank is not assessed.")]
        unusable = table.problems.group_by("row").agg(unusable=pl.col("column").unique().sort().str.join(", "))
        nameless = pl.format(f"(no id: file {number}, row {{}})", "row")
        rows = table.frame.join(unusable, on="row", how="left", maintain_order="left")
        parts.append(rows.with_columns(file=pl.lit(file.name), tank_id=pl.coalesce("id", nameless)).select(*_SCHEMA))
    tanks = pl.concat(parts, how="vertical_relaxed")
    return tanks, [*findings, *_repeated_ids(tanks)]


def _repeated_ids(tanks: pl.DataFrame) -> list[Finding]:
    same = pl.col("tank_id").str.to_lowercase()
    repeats = tanks.with_columns(
        first_file=pl.col("file").first().over(same), first_row=pl.col("row").first().over(same)
    ).filter(~same.is_first_distinct())
    remedy = "Give every tank an id of its own, or remove one of the rows."
    findings = [
        Finding(
            "error", "repeated_id", f"Row {first_row} of {first_file} has this id too.", remedy, file, row, "id", name
        )
        for name, file, row, first_file, first_row in repeats.head(_REPEATS_SHOWN)
        .select("tank_id", "file", "row", "first_file", "first_row")
        .rows()
    ]
    if repeats.height > _REPEATS_SHOWN:
        message = f"An id is repeated in {counted(repeats.height - _REPEATS_SHOWN, 'more row')} of the tanks."
        findings.append(Finding("error", "repeated_id", message, remedy))
    return findings
