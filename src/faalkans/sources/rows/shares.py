"""Read the shares of diameters per material, by which to divide lengths that have no diameter."""

from functools import partial

import polars as pl

from faalkans.core import Finding, InputFile, of_severity, refusal
from faalkans.core.cache import Result
from faalkans.messages import Message
from faalkans.sources import class_units
from faalkans.sources.config import SourceConfig
from faalkans.sources.rows.outcomes import Files
from faalkans.sources.rows.pipe_groups import bands_of_classes
from faalkans.tables.extracts import DIAMETER_SHARES

SCHEMA = pl.Schema({"material": pl.String, "band": pl.String, "share": pl.Float64})

_ROUNDING = 0.0101
"""How far from 1 the shares may sum, as three times 0.33 does. They are then scaled to 1."""


def load(file: InputFile, config: SourceConfig) -> Result:
    """Make the table `shares`. No row may be unreadable: the length of its class would go to the others."""
    standard = class_units.read_table(file, DIAMETER_SHARES, config.diameter_shares, config.codes)
    findings = standard.findings + standard.problem_findings("error")
    if of_severity(findings, "error"):
        return Result(findings=findings)
    if not standard.rows_read:
        findings.append(Finding("warning", "no_rows", Message("sources.no_rows"), file=file.name))
    label = pl.col("diameter_class").str.to_lowercase().str.replace_all(r"\s|mm$", "")
    rows = standard.frame.with_columns(
        label.str.replace_many({"–": "-", "≤": "<=", "≥": ">=", "inch": "in", '"': "in"})
    )
    shares = [pl.DataFrame(schema=SCHEMA)]
    for (material,), group in rows.group_by("material", maintain_order=True):
        fault = partial(Finding, "error", file=file.name, row=group["row"][0])
        try:
            band = pl.col("diameter_class").replace_strict(bands_of_classes(group["diameter_class"].to_list(), config))
            shares.append(group.select("material", band=band, share=pl.col("share") / group["share"].sort().sum()))
        except ValueError as error:
            message = Message("sources.share_classes", material=material, reason=error.args[0])
            findings.append(fault("share_classes", message, column=standard.headers["diameter_class"]))
        if abs((total := float(group["share"].sum())) - 1) > _ROUNDING:
            message = Message("sources.shares_sum", material=material, total=total)
            findings.append(fault("shares_sum", message, column=standard.headers["share"]))
    account = pl.DataFrame({"rows_read": standard.rows_read, "filtered": standard.filtered, "rejected": 0})
    return Result({"shares": pl.concat(shares), "account": account}, findings)


def combine(stages: Files) -> pl.DataFrame:
    """Combine the shares of all files. A material may be in only one."""
    seen: dict[str, InputFile] = {}
    for file, stage in stages:
        for material in stage.table("shares")["material"].unique(maintain_order=True):
            if (first := seen.setdefault(material, file)) != file:
                message = Message("sources.shares_twice", material=material, file=first.name)
                raise refusal("shares_twice", message, file=file.name)
    return pl.concat([pl.DataFrame(schema=SCHEMA), *(stage.table("shares") for _, stage in stages)])
