"""The distribution of diameters per material, which shares out lengths that have no diameter."""

from collections.abc import Iterator

import polars as pl

from faalkans import reading
from faalkans.core.cache import Result
from faalkans.core.findings import Finding, Refused, of_severity
from faalkans.core.input_file import InputFile
from faalkans.sources.config import SourceConfig
from faalkans.sources.rows.outcomes import Files
from faalkans.sources.rows.pipe_groups import bands_of_classes
from faalkans.tables import classes
from faalkans.tables.extracts import DIAMETER_SHARES

SCHEMA = pl.Schema({"material": pl.String, "band": pl.String, "share": pl.Float64})

_ROUNDING = 0.0101
"""How far from 1 the shares may sum, as three times 0.33 does. They are then scaled to 1."""


def load(file: InputFile, config: SourceConfig) -> Result:
    """Table `shares`. No row may be unreadable: the length of its class would go to the others."""
    standard = reading.read_table(file, DIAMETER_SHARES, config.diameter_shares, config.codes)
    findings = standard.findings + standard.problem_findings("error")
    if of_severity(findings, "error"):
        return Result(findings=findings)
    label = pl.col("diameter_class").str.to_lowercase().str.replace_all(r"\s|mm$", "")
    rows = standard.frame.with_columns(label.str.replace_many({"–": "-", "≤": "<=", "≥": ">="}))
    shares = [pl.DataFrame(schema=SCHEMA)]
    for (material,), group in rows.group_by("material", maintain_order=True):
        faults = list(_faults(group, standard, config))
        findings += faults
        if not faults:
            bands = _bands(group, config)
            band = pl.col("diameter_class").replace_strict(bands).alias("band")
            share = pl.col("share") / group["share"].sort().sum()
            shares.append(group.select(pl.lit(material).alias("material"), band, share))
    account = pl.DataFrame({"rows_read": standard.rows_read, "filtered": standard.filtered, "rejected": 0})
    return Result({"shares": pl.concat(shares), "account": account}, findings)


def combine(stages: Files) -> pl.DataFrame:
    """The shares of all files. A material may be in only one."""
    seen: dict[str, InputFile] = {}
    for file, stage in stages:
        for material in stage.table("shares")["material"].unique(maintain_order=True):
            if (first := seen.setdefault(material, file)) != file:
                message = f"The shares of {material} are also in {first.name}."
                raise Refused(Finding("error", "shares_twice", message, "Keep them in one file.", file.name))
    return pl.concat([pl.DataFrame(schema=SCHEMA), *(stage.table("shares") for _, stage in stages)])


def _bands(group: pl.DataFrame, config: SourceConfig) -> dict[str, str]:
    return bands_of_classes(classes.diameter_classes(group["diameter_class"].to_list()), config)


def _faults(group: pl.DataFrame, standard: reading.StandardTable, config: SourceConfig) -> Iterator[Finding]:
    material, row, name = group["material"][0], group["row"][0], standard.file.name
    try:
        _bands(group, config)
    except ValueError as error:
        message = f"The classes of {material} cannot be used: {error}."
        remedy = "Correct them, or give the source these classes, under [classes] in source.toml."
        yield Finding("error", "share_classes", message, remedy, name, row, standard.headers["diameter_class"])
    if abs((total := float(group["share"].sum())) - 1) > _ROUNDING:
        message = f"The shares of {material} sum to {total:.4g}, not to 1."
        remedy = "Give every class of the material a row, with its share of the material's length."
        yield Finding("error", "shares_sum", message, remedy, name, row, standard.headers["share"])
