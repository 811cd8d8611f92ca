"""The crossing register and the paths files: as an engineer fills them in, and as a release keeps them."""

from dataclasses import replace

from faalkans.tables.columns import Column, Table
from faalkans.tables.media import MEDIA
from faalkans.tables.vocabulary import MATERIALS

KINDS = CROSSING, PARALLEL = "crossing", "parallel"
DIKE_TYPES = REGIONAL, PRIMARY = "regional", "primary"
ZONES = OUTER, CENTRAL, INNER = "outer", "central", "inner"
EITHER = "either"
ORIGINS = FROM_MAP, FROM_REGISTER = "map", "register"
PLACES = (*ZONES, EITHER)
"""Where a parallel pipe may lie: in a zone, or beside the crest on a side that is not known."""
CAST_IRON = "cast_iron"
"""Grey or ductile: the register does not say which."""
LEAKS = CRATER, RUNNING_CRACK, GAPING, CREEPING = "crater", "running_crack", "gaping", "creeping"
WELD_EVIDENCE = ("none", "mechanised_ultrasound", "excavated_test", "fracture_mechanics")
SHORTEST_ZONE_M = 1
"""Anything less was typed in km, and would make the probability a thousand times too low."""


def _probability(name: str, meaning: str, *, required: bool = False) -> Column:
    return Column(name, "number", meaning, required=required, minimum=0, maximum=1)


def _stability(name: str, meaning: str, *, not_applicable: bool = False) -> Column:
    return Column(name, "number", meaning, above=0, maximum=20, not_applicable=not_applicable)


def _zone_length(zone: str, meaning: str) -> Column:
    meaning = f"{meaning} Empty takes the default length."
    return Column(f"{zone}_m", "number", meaning, "m", minimum=SHORTEST_ZONE_M, maximum=10_000)


_LIQUEFIED = "with the soil liquefied by the blast; n/a (stored as infinity) if it cannot liquefy."
_STAND_IN = "Empty gets a stand-in."
_PIPE = (
    Column("name", "text", "A name for people."),
    Column(
        "medium", "code", f"What the pipe carries: {', '.join(MEDIA)}, or a medium of your own.",
        required=True, choices=tuple(MEDIA), extensible=True,
    ),
    Column(
        "material", "code", f"The pipe's material; cast_iron if it is not known whether grey or ductile. {_STAND_IN}",
        required=True, choices=(*MATERIALS, CAST_IRON), extensible=True,
    ),
    Column("diameter_mm", "number", f"The pipe's diameter. {_STAND_IN}", "mm", required=True, minimum=10, maximum=5000),
    Column("wall_mm", "number", "The thickness of the pipe's wall.", "mm", above=0, maximum=500),
    Column(
        "pressure_bar", "number", "The operating pressure. Gas distribution needs it.", "bar", above=0, maximum=500
    ),
    Column("install_year", "year", "The year in which the pipe was laid.", minimum=1800, maximum=2100),
    Column("use_install_year", "flag", "Whether to take the frequency of the decade in which the pipe was laid."),
    Column("source", "text", "The source of the frequency. Empty takes the one that serves the medium."),
)  # fmt: skip
_PLACE = (
    Column("kind", "code", "'crossing', or 'parallel' for one segment along the dike. Empty: crossing.", choices=KINDS),
    Column("zone", "code", "The zone that a parallel pipe lies in; 'either' is beside the crest.", choices=PLACES),
    _zone_length(OUTER, "The length of pipe in the outer safety zone."),
    _zone_length(CENTRAL, "The length of pipe under the crest."),
    _zone_length(INNER, "The length of pipe in the inner safety zone."),
    Column("length_m", "number", "The length of a parallel pipe. Empty is one segment.", "m", above=0, maximum=500_000),
    Column(
        "distance_m",
        "number",
        "The least distance from a parallel pipe to the dike's line.",
        "m",
        minimum=0,
        maximum=1000,
    ),
    Column("cover_m", "number", "The depth of soil on the pipe, for the crater of gas.", "m", minimum=0, maximum=100),
    Column("owner", "text", "The company to ask about the pipe. It is published: name no person."),
)
_DIKE = (
    Column("dike_type", "code", "Whether the dike is regional or primary.", required=True, choices=DIKE_TYPES),
    Column(
        "norm", "norm", "The dike's norm per year, given as 1/1000, 1:1000, 0.001 or 1000.",
        required=True, minimum=1e-7, maximum=0.1,
    ),
    Column("trajectory", "text", "The dike trajectory, whose pipes share one budget."),
    Column(
        "budget_share", "number", "The pipes' share of the dike's failure budget, as a fraction: 0.01 is 1%.",
        above=0, maximum=0.5,
    ),
    Column("equivalent_crossings", "number", "The number of crossings that share that budget.", minimum=1),
)  # fmt: skip
_WITH_THE_CRATER = (
    Column(
        "crater_radius_m", "number", "The crater's radius. Empty takes a screening radius.", "m", above=0, maximum=200
    ),
    Column("crater_in_crest", "flag", "Whether a crater can reach the crest. Empty counts as yes."),
    _probability("p_overflow", "The probability of overflow, given a crater in the crest. Empty counts as 1."),
    _stability("sf_inner", "The stability factor of the inner slope, with the crater."),
    _stability("sf_inner_liquefied", f"The stability factor of the inner slope {_LIQUEFIED}", not_applicable=True),
    _stability("sf_inner_creeping", "The stability factor of the inner slope, with a creeping leak."),
    _stability("sf_outer", "The stability factor of the outer slope, with the crater."),
    _stability("sf_outer_liquefied", f"The stability factor of the outer slope {_LIQUEFIED}", not_applicable=True),
    Column("head_m", "number", "The head across the dike, for piping.", "m", above=0, maximum=30),
    Column("critical_head_m", "number", "The head at which piping starts, with the crater.", "m", above=0, maximum=100),
    Column("sheet_pile_uc", "number", "The unity check of a sheet pile; it holds up to 1.", above=0, maximum=20),
    _probability("p_anchor", "The yearly probability that an anchor breaks the pipe. Gas transmission must give it."),
)
_MEASURES = (
    Column("digging_ban", "flag", "Whether digging near the pipe is forbidden, and that is enforced."),
    Column("condition_statement", "flag", "Whether the pipe's owner has stated that it is in good condition."),
    Column("inline_inspection", "flag", "Whether the pipe is inspected from within."),
    Column("weld_evidence", "code", "How the girth welds were shown to be sound.", choices=WELD_EVIDENCE),
    Column("strength_uc", "number", "The unity check of the pipe's strength; it holds up to 1.", above=0, maximum=20),
    Column("pending", "text", "Work still to be done. The note shows it, and a pass at step 2 or 3 is provisional."),
)
INPUT_GROUPS = (_PIPE, _PLACE, _DIKE, _WITH_THE_CRATER, _MEASURES)
INPUTS = tuple(column for group in INPUT_GROUPS for column in group)
ADDED_LATER = ("length_m", "distance_m", "cover_m", "owner", "crater_radius_m")
"""Version 1.0 did not read these, so a register may have used such headers for something else."""

POSITION = tuple(
    Column(name, "number", f"The {meaning} of the row's point: RD New by default.", minimum=-1e8, maximum=1e8)
    for name, meaning in (("x", "easting"), ("y", "northing"))
)
"""They only place a row on the map. Whatever stands under these headers never changes a verdict."""
FOUND = (
    Column("measured_m", "number", "The metres of pipe that a row from the maps stands for.", "m", minimum=0),
    Column("wkt", "text", "The line of a row from the maps, as well-known text in the system of x and y."),
    Column("pipe", "text", "The key of the joined pipe: rows from the maps that are parts of one pipe share it."),
)

_PATH = (
    Column("zone", "code", "The zone in which the pipe fails.", required=True, choices=PLACES),
    Column("leak", "code", "The kind of leak.", required=True, choices=LEAKS),
    Column("mechanism", "text", "The way in which the dike fails.", required=True),
    _probability("p_no_repair", "The probability of no repair in time. Empty takes the method's value."),
    _probability("p_dike_damaged", "The probability that the dike fails, given the leak.", required=True),
    _probability("p_dike_intact", "The probability that the dike fails without the leak. Empty counts as 0."),
)

CROSSING_ID = Column("crossing_id", "text", "The id of the crossing or parallel segment.", required=True)
_ROW = Column("row", "integer", "The row in the file that it was read from; null if it was made otherwise.")

REGISTER_FILE = Table(
    "crossings",
    "One row per crossing or parallel segment.",
    (Column("id", "text", "A unique id for the crossing or parallel segment.", required=True), *INPUTS, *POSITION),
)
PATHS_FILE = Table("paths", "One row per path of a crossing's event tree.", (CROSSING_ID, *_PATH))

CROSSINGS = Table(
    "crossings",
    "One row per crossing or parallel segment: its inputs, null where they are empty or unreadable.",
    (
        CROSSING_ID,
        *(replace(column, required=False) for column in INPUTS),
        Column(
            "own_material", "text",
            "The register's word, where it was read as another material. It counts if the source has such a material.",
        ),
        Column("origin", "code", "Whether the row was found in the maps or typed in the register.", choices=ORIGINS),
        *POSITION,
        *FOUND,
        Column("synthetic", "flag", "Whether the register is made-up data.", required=True),
        _ROW,
        Column("problem", "text", "What must be mended in the row or its paths before it can be assessed."),
    ),
    key=("crossing_id",),
)  # fmt: skip
CROSSING_PATHS = Table(
    "crossing_paths",
    "One row per path that a paths file gives: its inputs, null where they are empty or unreadable.",
    (CROSSING_ID, *(replace(column, required=False) for column in _PATH), _ROW),
    key=("crossing_id", "zone", "leak", "mechanism"),
)

DIKES = Table(
    "dikes",
    "One row per dike trajectory in the maps, with its line.",
    (
        Column("trajectory", "text", "The dike trajectory.", required=True),
        Column("norm", "norm", "The strictest norm of its sections, per year.", required=True),
        Column("dike_type", "code", "Whether the dike is regional or primary.", required=True, choices=DIKE_TYPES),
        Column("wkt", "text", "Its line or lines, as well-known text.", required=True),
        Column("crs", "text", "The coordinate system of this line, and of x, y and wkt in crossings.", required=True),
    ),
    key=("trajectory",),
)

TABLES = (CROSSINGS, CROSSING_PATHS, DIKES)
