"""A source: its source.toml and its files."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from faalkans.input_file import InputFile
from faalkans.reading.recipe import Codes, Recipe
from faalkans.sources.summary_config import SummaryRecipe
from faalkans.toml_files import Section
from faalkans.vocabulary import FUEL_TANK

Role = Literal["incidents", "lengths", "diameter_shares", "summary"]
ROLES: tuple[Role, ...] = ("incidents", "lengths", "diameter_shares", "summary")


class Classes(Section):
    diameter: list[str] | dict[str, list[str]] | None = None
    """The source's own diameter classes: one list, or several lists by name."""
    pressure: list[str] | None = None
    """The source's own pressure classes, in bar."""


class SourceConfig(Section):
    medium: str = Field(pattern=r"^[a-z][a-z0-9_]*$")
    """water, gas_distribution, gas_transmission, fuel_tank, or a name of your own."""
    register_name: str | None = Field(None, alias="register")
    """The register that this source is an edition of; by default the folder's name."""
    title: str | None = None
    """What the source is."""
    credit: str | None = None
    """Who published the data, and where."""
    synthetic: bool = False
    """Whether the data is made up."""
    years: tuple[int, int] | None = None
    """The first and last year; by default the years that have lengths."""
    tolerance: float = Field(0.01, ge=0, le=1)
    """A file is refused when more than this share of its rows is unreadable."""
    classes: Classes = Classes()
    codes: Codes = Field(default_factory=dict)
    incidents: Recipe = Recipe()
    lengths: Recipe = Recipe()
    diameter_shares: Recipe = Recipe()
    summary: SummaryRecipe = SummaryRecipe()

    @property
    def exposure_unit(self) -> str:
        return "tank_year" if self.medium == FUEL_TANK else "km_year"


@dataclass(frozen=True)
class Source:
    name: str
    config: SourceConfig
    config_file: InputFile
    files: dict[Role, tuple[InputFile, ...]]
    """For every role, its files in order: where deliveries overlap, the later one wins."""

    @property
    def register(self) -> str:
        return self.config.register_name or self.name

    @property
    def kind(self) -> Literal["rows", "summary"]:
        return "summary" if self.files["summary"] else "rows"
