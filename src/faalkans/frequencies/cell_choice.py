"""Find the frequency cell that a pipe falls in. The assessment and `lookup` share this, so it needs DuckDB only."""

import json
import math
from dataclasses import dataclass
from typing import Any

import duckdb

from faalkans import sql
from faalkans.core import did_you_mean, refusal, sql_literal
from faalkans.messages import Message
from faalkans.tables.classes import in_class_sql
from faalkans.tables.columns import ALL, NON_EXTERNAL
from faalkans.tables.crossings import CAST_IRON
from faalkans.tables.media import rule_sql
from faalkans.tables.vocabulary import MATERIALS

METRES_PER_KM = 1000
_RULES = ("rate_by_cause", "cell_by_pressure", "crater_by_pressure", "like_water")
_STAND_IN = ("source", "material", "diameter_class")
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


def choose(connection: duckdb.DuckDBPyConnection, confidence: float) -> duckdb.DuckDBPyRelation:
    """Choose a cell or a stand-in for every row of `pipes`. The connection has `frequencies` and `sources` too."""
    macros = {
        "in_class(amount, low, high, edges)": in_class_sql("amount", "low", "high", "edges"),
        # The upper bound of a count of 0.
        "least_incidents()": f"{-math.log((1 - confidence) / 2)!r}::double",
        **{f"{rule}(medium)": rule_sql(rule) for rule in _RULES},
    }
    connection.execute(";".join(f"create or replace temp macro {name} as {body}" for name, body in macros.items()))
    choice = sql.read("cell_choice")

    def keep(name: str, query: str) -> None:
        connection.execute(f"create or replace temp table {name} as {query}")

    keep("first_answers", choice)
    keep("wanting", sql.read("wanting_pipes"))
    if not connection.execute("from wanting limit 1").fetchall():
        return connection.sql("select *, false as stand_in from first_answers order by pipe")
    keep("descriptions", sql.read("stand_in_pipes"))
    keep("answers", f"with pipes as (from descriptions) from ({choice})")
    keep("stand_ins", sql.read("stand_ins"))
    return connection.sql(sql.read("chosen_cells"))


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
    result = choose(release, json.loads(settings["method.confidence"]))
    cell = dict(zip(result.columns, result.fetchall()[0], strict=True))
    # A stand-in is for a material without cells, and not for a slip.
    if cell["stand_in"] and pipe.material not in (cell["material"], CAST_IRON, *MATERIALS):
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
    if cell["incidents"] == 0:
        notes.append(Message("notes.remark.no_incidents"))
    elif cell["frequency_used"] > cell["frequency"]:
        notes.append(Message("notes.remark.few_incidents", incidents=cell["incidents"]))
    return cell | {"notes": notes}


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
