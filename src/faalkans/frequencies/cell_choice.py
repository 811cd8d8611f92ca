"""Find the frequency cell that a pipe falls in. The assessment and `lookup` share this, so it needs DuckDB only."""

import json
import math
from dataclasses import dataclass
from typing import Any

import duckdb

from faalkans import sql
from faalkans.core import did_you_mean, refusal, sql_literal
from faalkans.frequencies import rate_notes
from faalkans.messages import Message
from faalkans.tables.classes import in_class_sql
from faalkans.tables.columns import ALL, NON_EXTERNAL
from faalkans.tables.crossings import CAST_IRON
from faalkans.tables.frequencies import OUTLOOK_COLUMNS
from faalkans.tables.media import rule_sql
from faalkans.tables.vocabulary import MATERIALS

METRES_PER_KM = 1000
_RULES = ("rate_by_cause", "cell_by_pressure", "crater_by_pressure", "like_water")
_STAND_IN = ("source", "material", "diameter_class")
_USES_OUTLOOK = "not rate_by_cause(medium) and (kind = 'rows' or reference_source is not null)"
_OWN_CELL = (
    "source varchar, material varchar, diameter_class varchar, pressure_class varchar, install_period varchar, "
    "incidents bigint, exposure double, length_km double, frequency double, remnant boolean, similar_frequency double, "
    "credibility double, outlook double, outlook_lower double, outlook_upper double, level double"
)
"""The fields of `own` in sql/assessed_rates.sql: the pipe's narrowest cell, however short."""
FALLBACKS = ("other_decades", "other_pressures", "other_diameters", "wide_class")
"""The flags of sql/cell_choice.sql that say that a narrower cell was wanted."""


@dataclass(frozen=True)
class Pipe:
    medium: str
    material: str
    diameter_mm: float
    pressure_bar: float | None = None
    install_year: int | None = None
    """Give it only to ask for the cell of its decade."""
    source: str | None = None
    non_external: bool = False


def choose(connection: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyRelation:
    """Choose a cell or a stand-in for every row of `pipes`. Call `prepare` on the connection first."""
    _answer(connection, "pipes", "first_answers")
    _keep(connection, "wanting", sql.read("wanting_pipes"))
    if not _has_rows(connection, "from wanting"):
        return connection.sql("from first_answers order by pipe")
    _find_stand_ins(connection, "wanting", "stand_ins")
    return connection.sql(sql.read("chosen_cells"))


def choose_without_stand_ins(connection: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyRelation:
    """Choose a cell for every row of `pipes` that has one. A pipe without a diameter gets a cell for all diameters."""
    _answer(connection, "pipes", "first_answers")
    return connection.sql("from first_answers order by pipe")


def prepare(
    connection: duckdb.DuckDBPyConnection, confidence: float, prior_incidents: float, unseen_upper: float | None = None
) -> None:
    """Create the macros and the tables that do not depend on the pipes, from `frequencies` and `sources`.

    `unseen_upper` is the upper end of the outlook of a cell without exposure, as a multiple of that outlook.
    """
    macros = {
        "in_class(amount, low, high, edges)": in_class_sql("amount", "low", "high", "edges"),
        "least_incidents()": f"{least_incidents(confidence)!r}::double",
        "prior_incidents()": f"{prior_incidents!r}::double",
        "unseen_upper()": f"{unseen_upper or 'null'}::double",
        "no_own_cell()": f"null::struct({_OWN_CELL})",
        **{f"{rule}(medium)": rule_sql(rule) for rule in _RULES},
    }
    connection.execute(";".join(f"create or replace temp macro {name} as {body}" for name, body in macros.items()))
    # The database of an older release lacks the columns that were added since.
    outlook = ", ".join(f"null::double as {column.name}" for column in OUTLOOK_COLUMNS)
    spans = f"(from frequencies union all by name select {outlook} where false)"
    sources = "(from sources union all by name select null::varchar as reference_source where false)"
    _keep(connection, "known_sources", f"select *, {_USES_OUTLOOK} as uses_outlook from {sources}")
    _keep(connection, "candidates", _read_with("candidate_cells", known_frequencies=spans))
    _keep(connection, "source_classes", sql.read("source_classes"))


def _answer(connection: duckdb.DuckDBPyConnection, pipes: str, answers: str) -> None:
    """Create the table `answers`, with the cell and the rate of each row of the table `pipes`."""
    _keep(connection, answers, _read_with("cell_choice", pipes=pipes))
    with_source = f"{answers} as answers join known_sources on answers.asked_source = known_sources.source"
    if not _has_rows(connection, f"from {with_source} where uses_outlook"):
        return
    own, asked, referred, lacking, lent = (
        f"{answers}_{name}" for name in ("own", "asked", "referred", "lacking", "lent")
    )
    _keep(connection, own, _read_with("own_cells", pipes=pipes, answers=answers))
    of_references = f"from {with_source} join {pipes} as pipes using (pipe) where reference_source is not null"
    _keep(connection, asked, f"select pipes.* replace (reference_source as source) {of_references}")
    if _has_rows(connection, f"from {asked}"):
        _answer(connection, asked, referred)
        _keep(
            connection,
            lacking,
            _read_with("lacking_pipes", asked=asked, answers=answers, referred=referred, own_cells=own),
        )
        if _has_rows(connection, f"from {lacking}"):
            _find_stand_ins(connection, lacking, lent)
            _keep(connection, referred, f"from {referred} anti join {lent} using (pipe) union all by name from {lent}")
    else:
        _keep(connection, referred, f"from {answers} limit 0")
    _keep(connection, answers, _read_with("assessed_rates", answers=answers, referred=referred, own_cells=own))


def _find_stand_ins(connection: duckdb.DuckDBPyConnection, wanting: str, stand_ins: str) -> None:
    """Create the table `stand_ins`, with the highest answer that each row of the table `wanting` could get."""
    descriptions, described, answers = (f"{stand_ins}_{name}" for name in ("descriptions", "described", "answers"))
    _keep(connection, descriptions, _read_with("stand_in_pipes", wanting=wanting))
    _keep(connection, described, f"select distinct * exclude (of_pipe, attempt) from {descriptions}")
    _answer(connection, described, answers)
    _keep(connection, stand_ins, _read_with("stand_ins", answers=answers, descriptions=descriptions))


def _read_with(name: str, **tables: str) -> str:
    """Read a query, and say which table each of these names in it stands for."""
    aliases = [f"{alias} as (from {table})" for alias, table in tables.items() if alias != table]
    return f"with {', '.join(aliases)} from ({sql.read(name)})" if aliases else sql.read(name)


def _keep(connection: duckdb.DuckDBPyConnection, name: str, query: str) -> None:
    connection.execute(f"create or replace temp table {name} as {query}")


def _has_rows(connection: duckdb.DuckDBPyConnection, rows: str) -> bool:
    return bool(connection.execute(f"select 1 {rows} limit 1").fetchall())


def least_incidents(confidence: float) -> float:
    """Give the upper bound of a count of 0, which is the least that a cell counts for."""
    return -math.log((1 - confidence) / 2)


def has_words(release: duckdb.DuckDBPyConnection, pipe: Pipe) -> bool:
    """Tell whether a source has the pipe's medium and its material under these very words."""
    medium, material = sql_literal(pipe.medium), sql_literal(pipe.material)
    of_material = f"material = {material} or (material = 'all' and {material} = 'steel')"
    return bool(release.execute(f"from frequencies where medium = {medium} and ({of_material}) limit 1").fetchall())


def look_up(release: duckdb.DuckDBPyConnection, pipe: Pipe) -> dict[str, Any]:
    """Give the cell that an assessment in this release would start from, with `notes`. Refuses if there is none."""
    settings = dict(release.execute("select setting, value from settings").fetchall())
    fields = {
        "medium": (pipe.medium, "varchar"),
        "material": (pipe.material, "varchar"),
        "diameter_mm": (pipe.diameter_mm, "double"),
        "pressure_bar": (pipe.pressure_bar, "double"),
        "install_year": (pipe.install_year, "integer"),
        "source": (pipe.source, "varchar"),
        "wants_pressure": (False, "boolean"),
        "wants_decade": (False, "boolean"),
        "cause": (NON_EXTERNAL if pipe.non_external else ALL, "varchar"),
        "min_length_km": (json.loads(settings["method.min_length_km"]), "double"),
    }
    # Literals, because DuckDB imports pandas and numpy as soon as it is given a parameter.
    columns = ", ".join(
        f"{'null' if value is None else sql_literal(str(value))}::{kind} as {name}"
        for name, (value, kind) in fields.items()
    )
    release.execute(f"create or replace temp view pipes as select 0 as pipe, {columns}")
    confidence = json.loads(settings["method.confidence"])
    prior_incidents = json.loads(settings.get("method.prior_incidents", "1"))
    prepare(release, confidence, prior_incidents)
    result = choose(release)
    cell = dict(zip(result.columns, result.fetchall()[0], strict=True))
    # A stand-in is for a material without cells, and not for a slip.
    if (
        cell["stand_in"]
        and pipe.material not in (cell["material"], CAST_IRON, *MATERIALS)
        and not has_words(release, pipe)
    ):
        cell["obstacle"] = "material"
    if cell["obstacle"]:
        about = vars(pipe) | {name: cell[name] for name in ("source", "top_pressure")} | {"named_source": pipe.source}
        raise refusal(
            "no_cell", Message(f"notes.no_cell.{cell['obstacle']}", **about), _remedy(release, pipe, cell["source"])
        )
    if cell["stand_in"]:
        notes = [Message("notes.remark.stand_in", **{name: cell[name] for name in _STAND_IN})]
    else:
        fallbacks = (code for code in FALLBACKS if cell[code])
        notes = [Message(f"notes.fallback.{code}", diameter_class=cell["diameter_class"]) for code in fallbacks]
    return cell | {"notes": [*notes, *rate_notes.of_answer(cell)]}


def _remedy(release: duckdb.DuckDBPyConnection, pipe: Pipe, source: str | None) -> Message:
    if source is None:
        rows = release.execute("select source, medium from sources where exposure_unit = 'km_year'").fetchall()
        return Message("register.lookup.sources", sources=[f"{name} ({medium})" for name, medium in rows])
    query = f"select distinct material from frequencies where source = {sql_literal(source)} order by material"
    materials = [material for (material,) in release.execute(query).fetchall() if material != ALL]
    if not materials:
        return Message("register.lookup.no_materials", source=source)
    if pipe.material not in materials:
        nearest = did_you_mean(pipe.material, materials)
        return Message("register.lookup.materials", nearest=nearest, source=source, materials=materials)
    return Message("register.lookup.check_sizes")
