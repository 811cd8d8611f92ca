"""The sources and their frequencies."""

from faalkans.tables.columns import Column, Table

SOURCE = Column("source", "text", "The source: the name of its folder in raw_data.", required=True)
REGISTER = Column("register", "text", "The register that the source is an edition of.", required=True)
MEDIUM = Column("medium", "text", "What the pipes carry, such as water or gas_distribution.", required=True)
SYNTHETIC = Column("synthetic", "flag", "Whether the source is made-up data.", required=True)

_ALL = "'all' where the row does not split by it."
DIMENSIONS = (
    Column(
        "breakdown", "text",
        "The split that the row belongs to. Rows that share source, period and breakdown never overlap.",
        required=True,
    ),
    Column(
        "period_kind", "code",
        "'span' for the source's whole span, else 'year' or 'window'. A period is listed once, under its first kind.",
        required=True, choices=("span", "year", "window"),
    ),
    Column("period_start", "year", "The first year of the period; null where the source gives none."),
    Column("period_end", "year", "The last year of the period, included."),
    Column("material", "text", f"The pipe's material; {_ALL}", required=True),
    Column("diameter_class", "text", f"The diameter class, in mm unless it ends in 'in'; {_ALL}", required=True),
    Column("diameter_from_mm", "number", "The lower edge of the diameter class.", "mm", minimum=0),
    Column("diameter_to_mm", "number", "The upper edge of the diameter class; null if it has none.", "mm", minimum=0),
    Column(
        "diameter_rule", "code",
        "Which edges the class holds: 'whole_mm' both, of the rounded diameter; else the one that it names.",
        choices=("whole_mm", "lower_included", "upper_included"),
    ),
    Column("pressure_class", "text", f"The pressure class, in bar; {_ALL}", required=True),
    Column("pressure_from_bar", "number", "The lower edge of the pressure class, excluded.", "bar", minimum=0),
    Column("pressure_to_bar", "number", "The upper edge of the pressure class, included.", "bar", minimum=0),
    Column("install_period", "text", f"The decade in which the pipe was laid, as 1960-1969; {_ALL}", required=True),
    Column("cause", "text", f"The cause, or 'non_external' for all but external interference; {_ALL}", required=True),
    Column("leak_size", "text", f"The size of the leak; {_ALL}", required=True),
)  # fmt: skip
PIPE_DIMENSIONS = ("material", "diameter_class", "pressure_class", "install_period")
"""These split exposure as well as incidents."""
CELL_DIMENSIONS = (*PIPE_DIMENSIONS, "cause", "leak_size")
CELL_KEY = ("source", "breakdown", "period_start", "period_end", *CELL_DIMENSIONS)

_INCIDENTS = Column("incidents", "integer", "The number of incidents; null where the source prints none.", minimum=0)
_EXPOSURE = Column(
    "exposure", "number", "Length or tanks, times years and completeness; null for a printed rate.", above=0
)
_EXPOSURE_UNIT = Column(
    "exposure_unit", "code", "The unit of the exposure, and what a frequency is per.",
    required=True, choices=("km_year", "tank_year"),
)  # fmt: skip
_BASIS = Column(
    "basis", "code",
    "Where the exposure comes from: observed, reconstructed, apportioned, or reported for a printed rate.",
    required=True, choices=("observed", "reconstructed", "apportioned", "reported"),
)  # fmt: skip
_CONTEXT = (
    Column(
        "unknown_share", "number",
        "The share of incidents that the split could not place. The cell may be too low by this share.",
        minimum=0, maximum=1,
    ),
    Column("mean_length_km", "number", "The mean length of the cell's pipes over the period, if known.", "km"),
    Column("printed_frequency", "number", "The rate that the source's report prints, if any.", minimum=0),
    Column("reference", "text", "The table of the report that a published figure comes from."),
)  # fmt: skip

OUTLOOK_COLUMNS = (
    Column(
        "similar_frequency", "number",
        "The rate of similar pipes. Like the whole outlook, it is only given for counted cells of pipes, "
        "over the whole span and for all causes.",
        minimum=0,
    ),
    Column(
        "credibility", "number", "The weight of the cell's own frequency in its outlook; similar pipes have the rest.",
        minimum=0, maximum=1,
    ),
    Column("outlook", "number", "The rate to expect in the next one to five years, per exposure_unit.", minimum=0),
    Column("outlook_lower", "number", "The lower end of the outlook's 95% range, with drift.", minimum=0),
    Column("outlook_upper", "number", "The upper end of the outlook's 95% range, with drift.", minimum=0),
    Column(
        "level", "number",
        "For a source with a reference: the incidents of the breakdown over those that the reference expects.",
        minimum=0,
    ),
)  # fmt: skip
DECIDERS = FREQUENCY, FLOOR, OUTLOOK, OWN_FREQUENCY = ("frequency", "floor", "outlook", "own_frequency")
"""What can decide the rate at which a pipe is assessed."""

CELLS = Table(
    "cells",
    "One row per cell of one source, before frequencies and bounds are computed.",
    (SOURCE, *DIMENSIONS, _INCIDENTS, _EXPOSURE, _BASIS, *_CONTEXT),
    key=CELL_KEY,
)

FREQUENCIES = Table(
    "frequencies",
    "One row per cell: a source, a period, a group of pipes, a cause and a leak size.",
    (
        SOURCE,
        REGISTER,
        MEDIUM,
        *DIMENSIONS,
        _INCIDENTS,
        _EXPOSURE,
        _EXPOSURE_UNIT,
        Column("frequency", "number", "Incidents per exposure_unit.", required=True, minimum=0),
        Column("frequency_lower", "number", "The exact 95% lower bound; null without a count.", minimum=0),
        Column("frequency_upper", "number", "The exact 95% upper bound; null without a count.", minimum=0),
        _BASIS,
        Column(
            "reliability", "code", "How much the cell rests on: good, limited, low, or unknown without a count.",
            required=True, choices=("good", "limited", "low", "unknown"),
        ),
        *_CONTEXT,
        SYNTHETIC,
        *OUTLOOK_COLUMNS,
    ),
    key=CELL_KEY,
)  # fmt: skip

SOURCES = Table(
    "sources",
    "One row per source.",
    (
        SOURCE,
        REGISTER,
        MEDIUM,
        Column("title", "text", "What the source is."),
        Column("credit", "text", "Who published the data, and where."),
        Column("kind", "code", "'rows' or 'summary': what was delivered.", required=True, choices=("rows", "summary")),
        Column("first_year", "year", "The first year of the source's span."),
        Column("last_year", "year", "The last year of the source's span."),
        Column("incidents", "integer", "The incidents over the whole span."),
        _EXPOSURE_UNIT,
        SYNTHETIC,
        Column("latest", "flag", "Whether this is the edition of its register that is used.", required=True),
        Column(
            "serves_medium", "flag", "Whether crossings of its medium use it, unless they name a source.", required=True
        ),
        Column("liquid", "flag", "Whether its source.toml says that its medium of its own is a liquid."),
        Column("reference_source", "text", "The source whose rates this one can raise and never lower, if any."),
    ),
    key=("source",),
)  # fmt: skip

TABLES = (SOURCES, FREQUENCIES)
