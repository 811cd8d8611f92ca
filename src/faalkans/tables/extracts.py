"""The row-level files that a steward delivers. They are read, never stored."""

from faalkans.tables.columns import Column, Table
from faalkans.tables.vocabulary import CAUSES, LEAK_SIZES, MATERIALS

_YEAR = Column("year", "year", "The calendar year.", minimum=1800, maximum=2200)
_OPERATOR = Column("operator", "text", "The company that runs the network.")
_PIPE = (
    Column("material", "code", "The pipe's material.", choices=MATERIALS, extensible=True),
    Column("diameter_mm", "number", "The pipe's diameter; 0 is unknown.", "mm", minimum=0, maximum=5000),
    Column("pressure_bar", "number", "The pipe's operating pressure.", "bar", minimum=0, maximum=500),
    Column("install_year", "year", "The year in which the pipe was laid.", minimum=1600, maximum=2200),
)

INCIDENTS = Table(
    "incidents",
    "One row per incident. Each needs a date or a year.",
    (
        Column("date", "date", "The day of the incident."),
        _YEAR,
        Column("id", "text", "The operator's own number for the incident."),
        _OPERATOR,
        *_PIPE,
        Column("cause", "code", "The cause of the incident.", choices=CAUSES, extensible=True),
        Column("leak_size", "code", "The size of the leak.", choices=LEAK_SIZES, extensible=True),
    ),
    private=True,
)

LENGTHS = Table(
    "lengths",
    "One row per group of pipes and year. Without a year, one row per pipe of an inventory.",
    (
        Column("length_km", "number", "The length of the pipes.", "km", required=True, minimum=0, maximum=1e8),
        _YEAR,
        _OPERATOR,
        *_PIPE,
        Column(
            "completeness", "number", "The share of the year that the operator registered; 1 if empty.",
            minimum=0, maximum=1,
        ),
    ),
    private=True,
)  # fmt: skip

DIAMETER_SHARES = Table(
    "diameter_shares",
    "One row per material and diameter class: how lengths without a diameter are shared out.",
    (
        Column("material", "code", "The pipe's material.", required=True, choices=MATERIALS, extensible=True),
        Column("diameter_class", "text", "A diameter class, such as <125 or 125-200.", required=True),
        Column("share", "number", "The class's share of the material's length.", required=True, minimum=0, maximum=1),
    ),
    private=True,
)
