"""The change of the frequencies from year to year."""

from faalkans.tables.columns import Column, Table
from faalkans.tables.frequencies import FREQUENCIES, MEDIUM, SOURCE, SYNTHETIC

RISING, FALLING, NONE, TOO_LITTLE_DATA = "rising", "falling", "none", "too_little_data"

TRENDS = Table(
    "trends",
    "One row per source and material that has yearly cells.",
    (
        SOURCE,
        MEDIUM,
        Column("material", "text", "The pipe's material, or 'all'.", required=True),
        Column("period_start", "year", "The first year of the series.", required=True),
        Column("period_end", "year", "The last year of the series, included.", required=True),
        Column("years", "integer", "The years that have both a count and an exposure.", required=True, minimum=0),
        Column("incidents", "integer", "The incidents in those years.", required=True, minimum=0),
        Column("yearly_change", "number", "The relative change of the frequency per year: 0.03 is 3% up.", minimum=-1),
        Column("yearly_change_lower", "number", "Its 95% lower bound, widened for the dispersion.", minimum=-1),
        Column("yearly_change_upper", "number", "Its 95% upper bound, widened for the dispersion.", minimum=-1),
        Column("fitted_start", "number", "The frequency on the trend line in period_start.", minimum=0),
        Column("fitted_end", "number", "The frequency on the trend line in period_end.", minimum=0),
        Column(
            "dispersion", "number", "The variance of the years around the trend over Poisson's; 1 is pure chance.",
            minimum=0,
        ),
        Column(
            "overdispersed", "flag",
            "Whether the years scatter more than chance explains, which makes their Poisson bounds too narrow.",
        ),
        Column(
            "verdict", "code", "'rising' or 'falling' when the bounds exclude 0; else 'none' or 'too_little_data'.",
            required=True, choices=(RISING, FALLING, NONE, TOO_LITTLE_DATA),
        ),
        Column("note", "text", "Why there is no estimate, or what the estimate leaves out."),
        FREQUENCIES["basis"],
        SYNTHETIC,
    ),
    key=("source", "material"),
)  # fmt: skip

TABLES = (TRENDS,)
