"""The numbers by which the lines of dikes and pipes become rows of the register, under [maps]."""

from typing import Annotated

from pydantic import ConfigDict, Field

from faalkans.core.toml_files import Section
from faalkans.tables.crossings import SHORTEST_ZONE_M

Metres = Annotated[float, Field(ge=SHORTEST_ZONE_M, le=1000)]


class MapSettings(Section):
    # A default of 10 must become 10.0, as a given 10 does, or equal settings would have different checksums.
    model_config = ConfigDict(validate_default=True)

    crs: str = "EPSG:28992"
    """The coordinate system to work in, which must be in metres. The default is RD New."""
    join_within_m: float = Field(0.05, ge=0.001, le=5)
    """Equal pipes are joined where exactly two ends lie this near each other. So are the sections of a trajectory."""
    touch_within_m: float = Field(0.001, ge=0.001, le=0.25)
    """A pipe that comes this near a dike's line meets it."""
    central_m: Metres = 20
    """The width of the central zone, half on each side of the line, for a dike that gives none."""
    outer_m: Metres = 20
    """The width of the outer zone, on the water side, for a dike that gives none."""
    inner_m: Metres = 45
    """The width of the inner zone, on the land side, for a dike that gives none."""
    crossing_reach_m: Metres = 110
    """The most pipe that a crossing takes on each side of the dike's line."""
    parallel_piece_m: Metres = 50
    """The longest piece of a parallel pipe that is one row."""
    claim_crossing_m: float = Field(5, ge=0)
    """How far a crossing may have moved, and still be claimed by its old id in a details file."""
    claim_parallel_m: float = Field(25, ge=0)
    """How far a parallel piece may have moved, and still be claimed by its old id in a details file."""
