"""The attributes of layers of dikes and pipes, the details file, and the rows that are found in the layers."""

from dataclasses import replace

from faalkans.tables.columns import Column, Table
from faalkans.tables.crossings import CROSSINGS, INPUTS, REGISTER_FILE, SHORTEST_ZONE_M

STATUSES = IN_USE, DISUSED, PROJECTED = "in_use", "disused", "projected"
CASING = "casing"


def _optional(names: str) -> list[Column]:
    return [replace(REGISTER_FILE[name], required=False) for name in names.split()]


def _width(zone: str) -> Column:
    meaning = f"The width of the {zone} zone. Empty takes that of [maps]."
    return Column(f"{zone}_m", "number", meaning, "m", minimum=SHORTEST_ZONE_M, maximum=1000)


_FEATURE_ID = Column("id", "text", "The feature's own id. Only messages use it.")

DIKES_FILE = Table(
    "dikes",
    "One line per dike trajectory, or per section of one.",
    (
        _FEATURE_ID,
        replace(REGISTER_FILE["trajectory"], required=True),
        REGISTER_FILE["norm"],
        REGISTER_FILE["dike_type"],
        Column("water_side", "code", "The side of the water, seen as the line is drawn.", choices=("left", "right")),
        *map(_width, ("central", "outer", "inner")),
        Column("offset_m", "number", "From the line inland to the crest's middle.", "m", minimum=-99, maximum=99),
        *_optional("budget_share equivalent_crossings crater_in_crest p_overflow head_m critical_head_m sheet_pile_uc"),
        *_optional("sf_inner sf_inner_liquefied sf_inner_creeping sf_outer sf_outer_liquefied p_anchor digging_ban"),
    ),
)
PIPES_FILE = Table(
    "pipes",
    "One line per pipe, or per piece of one.",
    (
        _FEATURE_ID,
        replace(REGISTER_FILE["medium"], choices=(*REGISTER_FILE["medium"].choices, CASING)),
        Column("status", "code", "Whether the pipe is in use. Any other word counts as in use.", choices=STATUSES),
        *_optional("name owner material diameter_mm wall_mm pressure_bar install_year use_install_year source cover_m"),
        *_optional("crater_radius_m p_anchor digging_ban condition_statement inline_inspection weld_evidence"),
        *_optional("strength_uc pending"),
    ),
)
DETAILS_FILE = Table(
    "details",
    "One row per found crossing or parallel piece about which more is known.",
    (REGISTER_FILE["id"], *(replace(column, required=False) for column in INPUTS)),
)

FOUND_ROWS = replace(CROSSINGS, name="found_rows", grain="One row per crossing or parallel piece found in the maps.")
"""These rows before the details are applied. A release keeps them only as a part of `crossings`."""
