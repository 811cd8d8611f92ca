"""What each check expects of its table of cases, as a suite of Great Expectations.

`faalkans check --suites` prints them.
"""

from dataclasses import dataclass, field
from typing import Any

from faalkans.settings.gate import Gate
from faalkans.tables.frequencies import CELL_DIMENSIONS

_CELL = ("source", "period_start", "period_end", *CELL_DIMENSIONS)
_YEAR = ("source", "operator", "year")
_RATE = ("source", "breakdown", "period_start", "period_end", "medium", "rate")
_RESTATED = ("source", "what", "figure", "old", "new")


@dataclass(frozen=True)
class Rule:
    name: str
    """The code of its findings. Where a check has several rules, a dot and a word tell them apart."""
    row: str
    """What one row of its table is."""
    context: tuple[str, ...]
    """The columns that name a row, and the figures that its measure comes from."""
    description: str
    column: str
    """The measure. A null passes."""
    limits: dict[str, Any]
    where: tuple[str, str, float | bool] | None = field(default=None, kw_only=True)
    """A column, a comparison and a value: only such rows can fail."""

    @property
    def judged(self) -> list[str]:
        return [self.column, self.where[0]] if self.where else [self.column]

    @property
    def columns(self) -> list[str]:
        return [*self.context, *self.judged]

    def suite(self) -> dict[str, Any]:
        """Write the rule in Great Expectations' own JSON."""
        kwargs = {"column": self.column, **self.limits}
        if self.where:
            name, sign, value = self.where
            comparison = {"column": {"name": name}, "operator": sign, "parameter": value}
            kwargs["row_condition"] = {"type": "comparison", **comparison}
        kind = "expect_column_values_to_be_in_set" if "value_set" in kwargs else "expect_column_values_to_be_between"
        return {
            "name": self.name,
            "meta": {"one_row_per": self.row, "columns": self.columns},
            "expectations": [{"type": kind, "description": self.description, "kwargs": kwargs}],
        }


def all_rules(gate: Gate) -> dict[str, Rule]:
    """Give every rule by its name, with the limits of these settings."""
    rules = (*_of_consistency(gate), *_of_rates(), *_of_operators(gate), *_against_release(gate))
    return {rule.name: rule for rule in rules}


def _of_consistency(gate: Gate) -> list[Rule]:
    rules = []
    for figure, tolerance in (("incidents", 0.0), ("exposure", gate.exposure_tolerance)):
        rules += [
            Rule(
                f"cuts_agree.{figure}",
                "cell that several tables of a source give",
                (*_CELL, figure, f"other_{figure}"),
                f"The highest statement of a cell's {figure} exceeds the lowest by at most this share.",
                "difference",
                {"max_value": tolerance},
            ),
            Rule(
                f"parts_within_totals.{figure}",
                "cell and finer breakdown",
                (*_CELL, "parts", figure, f"parts_{figure}"),
                f"The parts of a cell exceed its {figure} by at most this share.",
                "excess",
                {"max_value": tolerance},
            ),
        ]
    printed = Rule(
        "printed_rate_fits",
        "cell with a count, an exposure and a printed rate",
        (*_CELL, "frequency", "printed_frequency"),
        "A printed rate differs from count over exposure by at most its rounding plus the tolerance, which is 1 here.",
        "misfit",
        {"max_value": 1},
    )
    return [*rules, printed]


def _of_rates() -> list[Rule]:
    """Compare by ratio, since each medium has its own limits."""
    row = "counted table or printed rate, for all causes"
    return [
        Rule(
            "rates_plausible.low",
            row,
            (*_RATE, "at_most", "lowest"),
            "A rate's upper bound reaches the lowest that is plausible for its medium.",
            "of_lowest",
            {"min_value": 1},
        ),
        Rule(
            "rates_plausible.high",
            row,
            (*_RATE, "at_least", "highest"),
            "A rate's lower bound stays within the highest that is plausible for its medium.",
            "of_highest",
            {"max_value": 1},
        ),
        Rule(
            "rates_plausible.long",
            row,
            (*_RATE, "usual_from", "length_km", "longest_network_km"),
            "A network with an unusually low rate is no longer than is plausible for its medium.",
            "of_longest",
            {"max_value": 1},
            where=("of_usual", "<", 1),
        ),
        Rule(
            "rates_plausible.unusual",
            f"{row}, of a source that crossings use",
            (*_RATE, "at_most", "usual_from"),
            "A rate's upper bound reaches the usual rates of its medium. A failure only warns.",
            "of_usual",
            {"min_value": 1},
        ),
    ]


def _of_operators(gate: Gate) -> list[Rule]:
    beyond_chance = ("chance", "<", gate.chance)
    return [
        Rule(
            "length_jump",
            "operator and year, after its first",
            (*_YEAR, "before_year", "before_length_km", "length_km"),
            "An operator's length changes by at most this share a year.",
            "jump",
            {"min_value": -gate.max_length_jump, "max_value": gate.max_length_jump},
        ),
        Rule(
            "operator_too_long",
            "named operator",
            ("source", "operator", "incidents", "exposure"),
            "An operator with a low rate has no longer a network than any real one.",
            "length_km",
            {"max_value": gate.longest_operator_km},
            where=("rate", "<", gate.operator_usual_from),
        ),
        Rule(
            "few_incidents",
            "operator and year, and year of all operators together",
            (*_YEAR, "together", "incidents", "predicted"),
            "A year has at least this share of what the other years predict, unless chance explains it.",
            "share",
            {"min_value": gate.min_year_share},
            where=beyond_chance,
        ),
        Rule(
            "few_incidents_of_a_kind",
            "operator, year and material, diameter class or pressure class",
            (*_YEAR, "together", "detail", "value", "incidents", "predicted"),
            "A kind of pipe has at least this share of what its other years predict, unless chance explains it.",
            "share",
            {"min_value": gate.min_group_share},
            where=beyond_chance,
        ),
        Rule(
            "months_without_incidents",
            "run of months without an incident, from first to last",
            (*_YEAR, "first", "last", "predicted"),
            "Chance explains that these months have no incidents.",
            "chance",
            {"min_value": gate.chance},
        ),
        Rule(
            "incidents_stop_early",
            "operator and year with dated incidents",
            (*_YEAR, "first_date", "last_date", "incidents"),
            "The dates of a year's incidents span at least this share of it, unless chance explains it.",
            "dated_share",
            {"min_value": gate.min_dated_share},
            where=beyond_chance,
        ),
        Rule(
            "silent_operator",
            "operator of a source that has several",
            ("source", "operator", "incidents", "predicted"),
            "An operator has at least this share of what the other operators predict, unless chance explains it.",
            "share",
            {"min_value": gate.min_operator_share},
            where=beyond_chance,
        ),
    ]


def _against_release(gate: Gate) -> list[Rule]:
    return [
        Rule(
            "past_counts_fall",
            "count or printed rate of the last release that has changed",
            _RESTATED,
            "A published figure falls by at most this share, or by a few corrected incidents.",
            "fall",
            {"max_value": gate.max_count_fall},
            where=("beyond_corrections", "==", True),
        ),
        Rule(
            "past_exposure_grows",
            "exposure of the last release that has changed",
            _RESTATED,
            "A published exposure grows by at most this share.",
            "growth",
            {"max_value": gate.max_exposure_growth},
        ),
        Rule(
            "source_vanished",
            "source that came or went",
            ("source",),
            "Every source of the last release is still there.",
            "present",
            {"value_set": [True]},
        ),
        Rule(
            "crossing_vanished",
            "crossing that came or went",
            ("crossing_id",),
            "Every typed crossing of the last release is still there.",
            "present",
            {"value_set": [True]},
        ),
        Rule(
            "owner_metres_fall",
            "owner of pipes that were found in the maps, and medium of those without one",
            ("owner", "medium", "old_m", "new_m"),
            "An owner's metres of pipe in the dikes' zones fall by at most this share.",
            "fall",
            {"max_value": gate.max_metres_fall},
        ),
        Rule(
            "fewer_crossings",
            "trajectory and medium with crossings that were found in the maps",
            ("trajectory", "medium", "old", "new"),
            "A trajectory keeps its number of crossings. A failure only warns.",
            "lost",
            {"max_value": 0},
        ),
        Rule(
            "details_beside_twin",
            "found row that has details, and an equal pipe beside it",
            ("crossing_id", "x", "y"),
            "Such a row stays within a centimetre of its place, since after a move it may be the other pipe.",
            "moved_m",
            {"max_value": 0.01},
        ),
        Rule(
            "lower_edition",
            "source that takes over from another, or moves to other years",
            ("source", "source_new"),
            "The new rates are lower than the old by at most this share, in the median of their common cells.",
            "drop",
            {"max_value": gate.max_edition_drop},
        ),
        Rule(
            "pass_by_frequency_drop",
            "crossing that turns from fail to pass",
            ("crossing_id", "source"),
            "The frequency that a new pass rests on has dropped by at most this share.",
            "drop",
            {"max_value": gate.max_frequency_drop},
        ),
    ]
