"""Assess underground fuel tanks from their register, the published frequencies and the model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from faalkans.assessment.register.config import open_register
from faalkans.core import Finding, InputFile, of_severity
from faalkans.core.cache import Result
from faalkans.messages import Message
from faalkans.settings import Method
from faalkans.tables import frames
from faalkans.tables.columns import ALL
from faalkans.tables.frequencies import PIPE_DIMENSIONS
from faalkans.tables.messages import MESSAGES
from faalkans.tables.sentences import Sentence, Writer, say
from faalkans.tables.tanks import ASSESSED, INCOMPLETE, SCENARIOS, TANK_RISKS, TANKS
from faalkans.tanks import model
from faalkans.tanks.register import read_tanks

_READABLE = pl.col("unusable").is_null()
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
    """Compute the tables `tanks` and `tank_risks`. `files` are all files of raw_data/crossings."""
    register = open_register(files)
    given, findings = read_tanks(register)
    if of_severity(findings, "error"):
        return Result(findings=findings)

    registers = model.registers(method)
    found = {name: _find_published(frequencies, sources, serving, name) for name, serving in registers.items()}
    published = {name: cell for name, cell in found.items() if cell}
    scenarios = model.scenarios({name: cell.frequency for name, cell in published.items()}, method)

    given = given.with_columns(protection_not_given=pl.col("cathodic_protection").is_null())
    tanks = pl.concat([model.with_defaults(given.filter(_READABLE), method), given.filter(~_READABLE)])
    tanks = tanks.with_columns(pl.when(_READABLE).then(rate).alias(name) for name, (rate, _) in scenarios.items())
    if assumed := tanks.filter(_PROTECTION_ASSUMED).height:
        findings.append(Finding("note", "tank_protection_assumed", Message("tanks.protection_assumed", tanks=assumed)))
    for name in registers:
        if lacking := tanks.filter(_READABLE, pl.col(name).is_null()).height:
            message = Message("tanks.no_frequency", register=registers[name], cause=name, tanks=lacking)
            findings.append(Finding("warning", "no_tank_frequency", message))

    # A tank keeps all of its scenarios or none: a sum over the rest would look like a total.
    complete = pl.all_horizontal(pl.col(SCENARIOS).is_not_null())
    tanks = tanks.with_columns(
        pl.when(complete).then(pl.col(SCENARIOS)).name.keep(),
        status=pl.when(complete).then(pl.lit(ASSESSED)).otherwise(pl.lit(INCOMPLETE)),
        synthetic=pl.any_horizontal(
            pl.lit(register.config.synthetic),
            *(_uses_published(name) for name, cell in published.items() if cell.synthetic),
        ),
    )
    notes = Writer()
    tanks = tanks.with_columns(note=notes.write(tanks, list(_note_sentences(registers, published))))
    litres = {name: amount for name, (_, amount) in scenarios.items()}
    totals = tanks.with_columns(litres_per_year=sum((pl.col(name) * litres[name] for name in SCENARIOS), pl.lit(0.0)))
    risks = pl.concat(_scenario_risks(tanks, name, litres[name], published.get(name)) for name in SCENARIOS)
    tables = {TANKS.name: frames.conform(totals, TANKS), TANK_RISKS.name: frames.conform(risks, TANK_RISKS)}
    return Result(tables | {MESSAGES.name: notes.table()}, findings)


def _find_published(frequencies: pl.DataFrame, sources: pl.DataFrame, register: str, cause: str) -> _Published | None:
    """Find the cause's frequency over the span of the register's latest edition. For 0, take its upper bound."""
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


def _uses_published(scenario: str) -> pl.Expr:
    """Tell whether a tank's risk rests on the published frequency of this scenario."""
    return (pl.col(scenario) > 0).fill_null(False)


def _note_sentences(registers: dict[str, str], published: dict[str, _Published]) -> Iterator[Sentence]:
    yield say(~_READABLE, "tanks.note_unusable", columns=pl.col("unusable"))
    for name, register in registers.items():
        if name not in published:
            yield say(_READABLE & pl.col(name).is_null(), "tanks.note_no_frequency", register=register, cause=name)
        elif published[name].is_upper_bound:
            yield say(_uses_published(name), "tanks.note_upper_bound", cause=name)
    yield say(_PROTECTION_ASSUMED, "tanks.note_protection_assumed")


def _scenario_risks(tanks: pl.DataFrame, scenario: str, litres: float, published: _Published | None) -> pl.DataFrame:
    source = pl.lit(published.source if published else None, pl.String)
    return tanks.select(
        "tank_id",
        scenario=pl.lit(scenario),
        frequency=pl.col(scenario),
        litres=pl.lit(litres, pl.Float64),
        litres_per_year=pl.col(scenario) * litres,
        source=pl.when(_uses_published(scenario)).then(source),
    )
