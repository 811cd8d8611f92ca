"""The risk of the tanks, by scenario."""

from dataclasses import dataclass

import polars as pl

from faalkans.core import grouped
from faalkans.report.charts import Chart, Dot, Row, dot_panels
from faalkans.report.language import Language
from faalkans.tables.tanks import SCENARIOS

_MOST_CHARTS = 6
_MOST_ROWS = 200


@dataclass(frozen=True)
class TankFigures:
    count: int
    incomplete: int
    rows: list[Row]
    """The incomplete tanks and then the riskiest, each with its `risks` in the order of SCENARIOS."""
    charts: list[Chart]


def tank_figures(tanks: pl.DataFrame, risks: pl.DataFrame, language: Language) -> TankFigures:
    ordered = tanks.sort("litres_per_year", descending=True, nulls_last=False, maintain_order=True)
    listed, charted = ordered.head(_MOST_ROWS), ordered.drop_nulls("litres_per_year").head(_MOST_CHARTS)
    shown = risks.filter(pl.col("tank_id").is_in([*listed["tank_id"], *charted["tank_id"]])).to_dicts()
    by_tank = grouped(sorted(shown, key=lambda risk: SCENARIOS.index(risk["scenario"])), lambda risk: risk["tank_id"])
    panels = {tank: [_dot(risk, language) for risk in by_tank[tank]] for tank in charted["tank_id"]}
    return TankFigures(
        tanks.height,
        tanks["litres_per_year"].null_count(),
        [tank | {"risks": by_tank[tank["tank_id"]]} for tank in listed.to_dicts()],
        dot_panels(panels, language.text("tanks.axis")),
    )


def _dot(risk: Row, language: Language) -> Dot:
    scenario = language.word("cause", risk["scenario"])
    numbers = {name: language.number(risk[name]) for name in ("frequency", "litres", "litres_per_year")}
    return Dot(scenario, risk["litres_per_year"], [scenario, language.text("tanks.tooltip", **numbers)])
