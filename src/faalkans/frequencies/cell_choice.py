"""Which cell of the frequencies holds a pipe. The assessment and `lookup` share this, so it needs DuckDB only."""

import json
from dataclasses import dataclass
from typing import Any

import duckdb

from faalkans import sql
from faalkans.core.findings import did_you_mean, refusal
from faalkans.core.text import sql_literal
from faalkans.messages import verdict_wording as words
from faalkans.tables.classes import in_class_sql
from faalkans.tables.columns import ALL, NON_EXTERNAL

METRES_PER_KM = 1000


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
    """Run the choice for every row of `pipes`, on a connection that also has `frequencies` and `sources`."""
    condition = in_class_sql("amount", "low", "high", "edges")
    connection.execute(f"create or replace temp macro holds(amount, low, high, edges) as {condition}")
    return connection.sql(sql.read("cell_choice"))


def look_up(release: duckdb.DuckDBPyConnection, pipe: Pipe) -> dict[str, Any]:
    """The cell that an assessment in this release would start from, with `notes`. Refuses if there is none."""
    settings = dict(release.execute("select setting, value from settings").fetchall())
    fields = {
        "medium": (pipe.medium, "varchar"),
        "material": (pipe.material, "varchar"),
        "diameter_mm": (pipe.diameter_mm, "double"),
        "pressure_bar": (pipe.pressure_bar, "double"),
        "install_year": (pipe.install_year, "integer"),
        "source": (pipe.source, "varchar"),
        "cause": (NON_EXTERNAL if pipe.non_external else ALL, "varchar"),
        "min_length_km": (json.loads(settings["method.min_length_km"]), "double"),
    }
    # Literals, because DuckDB imports pandas and numpy as soon as it is given a parameter.
    columns = ", ".join(
        f"{'null' if value is None else sql_literal(str(value))}::{kind} as {name}"
        for name, (value, kind) in fields.items()
    )
    release.execute(f"create or replace temp view pipes as select 0 as pipe, {columns}")
    result = choose(release)
    cell = dict(zip(result.columns, result.fetchall()[0], strict=True))
    if cell["obstacle"]:
        raise refusal("no_cell", words.NO_CELL[cell["obstacle"]].format(**cell), _remedy(release, pipe, cell["source"]))
    notes = [text.format(**cell) for code, text in words.FALLBACKS.items() if cell[code]]
    return cell | {"notes": [*notes, words.NO_INCIDENTS] if cell["incidents"] == 0 else notes}


def _remedy(release: duckdb.DuckDBPyConnection, pipe: Pipe, source: str | None) -> str:
    if source is None:
        rows = release.execute("select source, medium from sources where exposure_unit = 'km_year'").fetchall()
        return f"The sources of pipes are: {', '.join(f'{name} ({medium})' for name, medium in rows) or 'none'}."
    query = f"select distinct material from frequencies where source = {sql_literal(source)} order by material"
    materials = [material for (material,) in release.execute(query).fetchall() if material != ALL]
    if not materials:
        return f"{source} is not split by material. Add such figures to it, or name another source."
    if pipe.material not in materials:
        return f"{did_you_mean(pipe.material, materials)}The materials of {source} are: {', '.join(materials)}."
    return "Check the diameter (mm) and the pressure (bar), or name another source."
