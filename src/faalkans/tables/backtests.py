"""How well the methods would have predicted each source's own past."""

from faalkans.tables.columns import Column, Table
from faalkans.tables.frequencies import SOURCE, SYNTHETIC

METHODS = PLAIN, OUTLOOK, ASSESSED = ("plain", "outlook", "assessed")
CELL_GROUPS = ALL_CELLS, THIN_CELLS, FILLED_CELLS = ("all", "0-4", "10+")


def _share(name: str, meaning: str, *, required: bool = False) -> Column:
    return Column(name, "number", meaning, required=required, minimum=0, maximum=1)


BACKTESTS = Table(
    "backtests",
    "One row per source of row-level files, breakdown that assessments use, horizon, group of cells and method.",
    (
        SOURCE,
        Column("breakdown", "text", "The split whose cells are predicted.", required=True),
        Column("horizon_years", "integer", "The years that each forecast covers: 1 or 5.", required=True, minimum=1),
        Column(
            "cells", "code", "The cells that count, by their own incidents before the forecast. Read '10+' first.",
            required=True, choices=CELL_GROUPS,
        ),
        Column(
            "method", "code", "'plain': the frequency, with its fallbacks; 'outlook'; or the rate that is 'assessed'.",
            required=True, choices=METHODS,
        ),
        Column("forecasts", "integer", "The number of forecasts. They overlap in time.", required=True, minimum=1),
        Column("observed", "integer", "The incidents that followed, summed over them.", required=True, minimum=0),
        Column("predicted", "number", "The incidents that the method predicted.", required=True, minimum=0),
        Column("deviance", "number", "The mean Poisson deviance; lower is better.", required=True),
        _share("too_low", "The share of forecasts that were too low by more than chance explains.", required=True),
        Column("log_score", "number", "The mean of -ln P(the count that followed); lower is better."),
        _share("coverage", "The share of counts inside the 95% prediction interval; null for 'assessed'."),
        _share("above", "The share of counts above that interval."),
        _share("rate_over_upper", "The share of later rates above the method's upper bound of the rate."),
        _share("beyond_upper", "The share that were above it by more than chance explains."),
        SYNTHETIC,
    ),
    key=("source", "breakdown", "horizon_years", "cells", "method"),
)  # fmt: skip

TABLES = (BACKTESTS,)
