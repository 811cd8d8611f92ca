"""The risk of underground fuel tanks: the register, the published frequencies and the model put together."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from faalkans.assessment.register.config import open_register
from faalkans.core.cache import Result
from faalkans.core.findings import Finding, of_severity
from faalkans.core.input_file import InputFile
from faalkans.core.text import counted
from faalkans.settings import Method
from faalkans.tables import frames
from faalkans.tables.columns import ALL
from faalkans.tables.frequencies import PIPE_DIMENSIONS
from faalkans.tables.tanks import ASSESSED, INCOMPLETE, SCENARIOS, TANK_RISKS, TANKS
from faalkans.tanks import model
from faalkans.tanks.register import read_tanks

_PROTECTION_ASSUMED = pl.col("protection_not_given") & pl.col("cathodic_protection")


@dataclass(frozen=True)
class _Published:
    """The frequency that a source gives for one scenario."""

    source: str
    frequency: float
    is_upper_bound: bool
    synthetic: bool


def assess_tanks(
    files: Sequence[InputFile], frequencies: pl.DataFrame, sources: pl.DataFrame, method: Method
) -> Result:
    """The tables `tanks` and `tank_risks`. `files` are all files of raw_data/crossings."""
    register = open_register(files)
    given, findings = read_tanks(register)
    if of_severity(findings, "error"):
        return Result(findings=findings)

    registers = model.registers(method)
    found = {name: _published(frequencies, sources, serving, name) for name, serving in registers.items()}
    published = {name: cell for name, cell in found.items() if cell}
    scenarios = model.scenarios({name: cell.frequency for name, cell in published.items()}, method)

    readable = pl.col("unusable").is_null()
    given = given.with_columns(protection_not_given=pl.col("cathodic_protection").is_null())
    tanks = pl.concat([model.with_defaults(given.filter(readable), method), given.filter(~readable)])
    tanks = tanks.with_columns(pl.when(readable).then(rate).alias(name) for name, (rate, _) in scenarios.items())
    if assumed := tanks.filter(_PROTECTION_ASSUMED).height:
        findings.append(_protection_assumed(assumed))
    for name in registers:
        if lacking := tanks.filter(readable, pl.col(name).is_null()).height:
            findings.append(_no_frequency(name, registers[name], lacking))

    # A tank keeps all of its scenarios or none: a sum over the rest would look like a total.
    complete = pl.all_horizontal(pl.col(SCENARIOS).is_not_null())
    tanks = tanks.with_columns(
        pl.when(complete).then(pl.col(SCENARIOS)).name.keep(),
        status=pl.when(complete).then(pl.lit(ASSESSED)).otherwise(pl.lit(INCOMPLETE)),
        note=_note(registers, published),
        synthetic=pl.any_horizontal(
            pl.lit(register.config.synthetic), *(_uses(name) for name, cell in published.items() if cell.synthetic)
        ),
    )
    litres = {name: amount for name, (_, amount) in scenarios.items()}
    totals = tanks.with_columns(litres_per_year=sum((pl.col(name) * litres[name] for name in SCENARIOS), pl.lit(0.0)))
    risks = pl.concat(_risks(tanks, name, litres[name], published.get(name)) for name in SCENARIOS)
    tables = {TANKS.name: frames.conform(totals, TANKS), TANK_RISKS.name: frames.conform(risks, TANK_RISKS)}
    return Result(tables, findings)


def _published(frequencies: pl.DataFrame, sources: pl.DataFrame, register: str, cause: str) -> _Published | None:
    """The cause's frequency over the whole span of the register's latest edition; its upper bound if it is 0."""
    editions = sources.filter(pl.col("register").str.to_lowercase() == register.lower(), pl.col("latest"))["source"]
    cells = (
        frequencies.filter(
            pl.col("source").is_in(editions.to_list()),
            pl.all_horizontal(pl.col(*PIPE_DIMENSIONS, "leak_size") == ALL),
            cause=cause,
            period_kind="span",
            exposure_unit="tank_year",
        )
        .with_columns(used=pl.when(pl.col("frequency") > 0).then("frequency").otherwise("frequency_upper"))
        .filter(pl.col("used") > 0)
        .sort("used", "source", descending=True)
    )
    if cells.is_empty():
        return None
    return _Published(*cells.select("source", "used", pl.col("frequency") == 0, "synthetic").row(0))


def _uses(scenario: str) -> pl.Expr:
    """Whether a tank's risk rests on the published frequency of this scenario."""
    return (pl.col(scenario) > 0).fill_null(False)


def _note(registers: dict[str, str], published: dict[str, _Published]) -> pl.Expr:
    remarks = [pl.format("Not assessed: mend {}.", "unusable")]
    for name, register in registers.items():
        if name not in published:
            text = f"Not assessed: the register '{register}' has no frequency for {name}."
            remarks.append(pl.when(pl.col("unusable").is_null(), pl.col(name).is_null()).then(pl.lit(text)))
        elif published[name].is_upper_bound:
            text = f"The source has no cases of {name}, so its upper bound is used."
            remarks.append(pl.when(_uses(name)).then(pl.lit(text)))
    text = "Cathodic protection is not given; it is assumed because the guidelines demand it in this soil."
    remarks.append(pl.when(_PROTECTION_ASSUMED).then(pl.lit(text)))
    return pl.concat_str(remarks, separator=" ", ignore_nulls=True).replace("", None)


def _risks(tanks: pl.DataFrame, scenario: str, litres: float, published: _Published | None) -> pl.DataFrame:
    source = pl.lit(published.source if published else None, pl.String)
    return tanks.select(
        "tank_id",
        scenario=pl.lit(scenario),
        frequency=pl.col(scenario),
        litres=pl.lit(litres, pl.Float64),
        litres_per_year=pl.col(scenario) * litres,
        source=pl.when(_uses(scenario)).then(source),
    )


def _no_frequency(cause: str, register: str, tanks: int) -> Finding:
    return Finding(
        "warning",
        "no_tank_frequency",
        f"The register '{register}' gives no frequency per tank-year for the cause {cause}, so the risk of "
        f"{counted(tanks, 'tank')} is not assessed.",
        "Add that cause to the register's latest source, or name another register with tank_corrosion_register or "
        "tank_incident_register under [method] in faalkans.toml. 'faalkans init' makes a workspace with both sources.",
    )


def _protection_assumed(tanks: int) -> Finding:
    return Finding(
        "note",
        "tank_protection_assumed",
        f"Cathodic protection is assumed for {counted(tanks, 'tank')}, because the guidelines demand it in that soil. "
        "Without it the risk is higher.",
        "Fill in the column cathodic_protection.",
    )
