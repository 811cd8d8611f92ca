"""Underground fuel tanks: the register that a user delivers, and the risk of each tank."""

from dataclasses import replace

from faalkans.tables.columns import Column, Table

ASSESSED, INCOMPLETE = "assessed", "incomplete"
SCENARIOS = (
    "external_corrosion", "internal_corrosion", "filling", "spill", "mechanical_damage", "installation_fault",
    "decommissioning",
)  # fmt: skip

_PROPERTIES = (
    Column("wall", "code", "Whether the tank has a single or a double wall.", required=True,
           choices=("single", "double")),
    Column("product", "code", "What the tank holds: petrol or diesel.", required=True, choices=("petrol", "diesel")),
    Column("water_protection_area", "flag", "Whether the tank lies in a water-protection area. Empty is no."),
    Column("soil_resistivity_ohm_m", "number", "The lowest measured resistivity of the soil.", "ohm_m", required=True,
           above=0),
    Column("deliveries_per_year", "number", "How often the tank is filled in a year.", required=True, minimum=0,
           maximum=10_000),
    Column("overfill_protection", "flag", "Whether the tank has overfill protection. Empty is no."),
    Column("cathodic_protection", "flag",
           "Whether the tank has cathodic protection. Empty is yes where the guidelines demand it, else no."),
)  # fmt: skip

TANK_INPUT = Table(
    "tanks",
    "One row per tank, as a tanks* file in raw_data/crossings gives it.",
    (Column("id", "text", "The tank's own name, unique in the register.", required=True), *_PROPERTIES),
    key=("id",),
)

_TANK_ID = Column("tank_id", "text", "The tank's id in the register.", required=True)

TANKS = Table(
    "tanks",
    "One row per tank: what it was assessed with, and its total risk.",
    (
        _TANK_ID,
        *(replace(column, required=False) for column in _PROPERTIES),
        Column("status", "code", "'assessed', or 'incomplete' when an input or a frequency is lacking.",
               required=True, choices=(ASSESSED, INCOMPLETE)),
        Column("litres_per_year", "number", "The expected release over all scenarios; null when incomplete.",
               minimum=0),
        Column("note", "text", "What is lacking, or what was assumed."),
        Column("synthetic", "flag", "Whether the result rests on a source of made-up data.", required=True),
    ),
    key=("tank_id",),
)  # fmt: skip

TANK_RISKS = Table(
    "tank_risks",
    "One row per tank and scenario. An incomplete tank has null in every scenario, so that its sum is null too.",
    (
        _TANK_ID,
        Column("scenario", "code", "How fuel gets into the soil.", required=True, choices=SCENARIOS),
        Column("frequency", "number", "How often that happens in a year.", minimum=0),
        Column("litres", "number", "The litres released each time.", required=True, above=0),
        Column("litres_per_year", "number", "The risk: frequency times litres.", minimum=0),
        Column("source", "text", "The source whose published frequency is used; null where the model gives it."),
    ),
    key=("tank_id", "scenario"),
)

TABLES = (TANKS, TANK_RISKS)
