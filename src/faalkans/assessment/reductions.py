"""What the measures on a gas transmission pipe take off each cause, and the evidence that allows it."""

from dataclasses import dataclass

import polars as pl

from faalkans.assessment.expressions import false_if_null
from faalkans.settings import Method
from faalkans.tables.columns import UNKNOWN
from faalkans.tables.vocabulary import CORROSION, EXTERNAL_INTERFERENCE, GROUND_MOVEMENT, MECHANICAL_DEFECT

FACTS = (
    "rate_by_cause", "digging_ban", "condition_statement", "inline_inspection", "thick_wall", "weld_checked",
    "weld_evidence", "strong",
)  # fmt: skip
"""The columns of a crossing that the rules look at."""


@dataclass(frozen=True)
class Rule:
    cause: str
    applies: pl.Expr
    factor: float
    evidence: str
    """A key under [evidence] in the catalogue explanation.toml."""


def step2_rules(method: Method) -> list[Rule]:
    return [
        Rule(EXTERNAL_INTERFERENCE, pl.col("digging_ban"), method.digging_ban_reduction, "digging_ban"),
        Rule(CORROSION, pl.col("condition_statement"), method.condition_statement_reduction, "condition_statement"),
    ]


def step3_rules(method: Method) -> list[Rule]:
    """List the rules of step 3. The first that applies counts."""
    ban = pl.col("digging_ban") & pl.col("thick_wall")
    inspected = pl.col("condition_statement") & pl.col("inline_inspection") & pl.col("thick_wall")
    return [
        Rule(EXTERNAL_INTERFERENCE, ban, method.digging_ban_thick_wall_reduction, "digging_ban_thick_wall"),
        Rule(CORROSION, inspected, method.inspected_thick_wall_reduction, "inspected_thick_wall"),
        *step2_rules(method),
        *_weld_rules(
            pl.col("weld_evidence") == "mechanised_ultrasound", method.weld_rupture_ultrasound_reduction, method
        ),
        *_weld_rules(pl.col("weld_checked"), method.weld_rupture_tested_reduction, method),
        Rule("hot_tap", pl.lit(value=True), method.hot_tap_reduction, "no_hot_taps"),
        Rule(GROUND_MOVEMENT, pl.col("strong"), 0, "strength"),
    ]


def _weld_rules(evidence: pl.Expr, rupture: float, method: Method) -> list[Rule]:
    size = pl.col("leak_size")
    pinhole, hole = method.weld_pinhole_reduction, method.weld_hole_reduction
    factors = [
        (false_if_null(pl.col("sizes_known")) & size.is_in(["pinhole", UNKNOWN]), pinhole),
        (size == "hole", hole),
        (size == "rupture", rupture),
        # A source that records no leak sizes, or sizes of its own, must not lose these defects as pinholes.
        (~size.is_in(["pinhole", "hole", "rupture"]), max(pinhole, hole, rupture)),
    ]
    return [Rule(MECHANICAL_DEFECT, evidence & sized, factor, "welds") for sized, factor in factors]


def factor(rules: list[Rule]) -> pl.Expr:
    """Give the reduction of each term, on a frame that has its cause and leak size and the crossing's facts."""
    return pl.coalesce(*(pl.when(_applies(rule)).then(float(rule.factor)) for rule in rules), 1.0)


def evidence(rules: list[Rule]) -> pl.Expr:
    return pl.coalesce(pl.when(_applies(rule)).then(pl.lit(rule.evidence)) for rule in rules)


def _applies(rule: Rule) -> pl.Expr:
    return pl.col("rate_by_cause") & (pl.col("cause") == rule.cause) & rule.applies
