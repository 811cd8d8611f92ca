"""A source: its source.toml and its files."""

import re
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from faalkans.core import InputFile, did_you_mean
from faalkans.core.toml_files import Section
from faalkans.messages import Message
from faalkans.reading.cell_text import word
from faalkans.reading.recipe import Codes, Recipe
from faalkans.reading.words import word_list
from faalkans.tables import classes as class_sets
from faalkans.tables.columns import ALL, NON_EXTERNAL
from faalkans.tables.vocabulary import FUEL_TANK, MEDIA

Role = Literal["incidents", "lengths", "diameter_shares", "summary"]
ROLES: tuple[Role, ...] = ("incidents", "lengths", "diameter_shares", "summary")
CODED = ("material", "cause", "leak_size")
"""The columns whose values a source may map and extend."""
DiameterLabels = list[str] | dict[str, list[str]]

OWN_NAME = r"^[a-z][a-z0-9_]*$"
"""What a user may call a medium, a code or a set of classes."""


def medium_named(text: str) -> str | None:
    """Give the medium that a text stands for: itself if it is a valid name, else the standard one that it spells."""
    if re.fullmatch(OWN_NAME, text):
        return text
    spellings = word_list("values")["medium"]
    return next((each for each in MEDIA if word(text) in map(word, (each, *spellings.get(each, ())))), None)


class Classes(Section):
    diameter: DiameterLabels | None = None
    """The source's own diameter classes: one list, or several lists by name."""
    pressure: list[str] | None = None
    """The source's own pressure classes, in bar."""

    @field_validator("diameter")
    @classmethod
    def _check_diameters(cls, given: DiameterLabels | None) -> DiameterLabels | None:
        if given is None:
            return None
        sets = given if isinstance(given, dict) else {"own": given}
        if not sets or not all(sets.values()):
            raise ValueError(Message("sources.no_classes"))
        for name, labels in sets.items():
            if not re.match(OWN_NAME, name):
                raise ValueError(Message("sources.set_name", name=name))
            class_sets.diameter_classes(labels)
        return given

    @field_validator("pressure")
    @classmethod
    def _check_pressures(cls, given: list[str] | None) -> list[str] | None:
        if given is not None and not class_sets.pressure_classes(given):
            raise ValueError(Message("sources.no_classes"))
        return given


class Operators(Section):
    match: bool = True
    """Whether an incident counts only against the length of its own operator."""
    leave_out: list[str | int] = Field(default_factory=list)
    """Operators whose incidents and lengths are left out."""
    leave_out_years: dict[str, list[int]] = Field(default_factory=dict)
    """For an operator, the years that are left out, such as its run-in year."""
    same: dict[str, list[str | int]] = Field(default_factory=dict)
    """For an operator, its other names."""

    @property
    def left_out(self) -> list[str | int]:
        """The operators that are left out, altogether or in some years."""
        return list(dict.fromkeys([*self.leave_out, *self.leave_out_years]))


class Spread(Section):
    """Lengths spread over many columns, whose headers say which pipes they are about."""

    header: str
    """The headers that hold lengths, with {material}, {diameter}, {pressure}, {install_year} or {year} in them."""
    material: dict[str, str] = Field(default_factory=dict)
    """For each word that stands at {material}, the material."""
    diameter: dict[str, str | float] = Field(default_factory=dict)
    """For each word that stands at {diameter}, a class, a diameter or 'unknown'."""
    pressure: dict[str, str | float] = Field(default_factory=dict)
    """For each word that stands at {pressure}, a class, a pressure or 'unknown'."""
    install_year: dict[str, str | int] = Field(default_factory=dict)
    """For each word that stands at {install_year}, a year of that decade or 'unknown'."""
    skip: list[str] = Field(default_factory=list)
    """Patterns of headers that fit `header` but must not be added, such as totals."""

    @field_validator("header")
    @classmethod
    def _check_placeholders(cls, header: str) -> str:
        names = re.findall(r"\{(.*?)\}", header)
        known = {"material", "diameter", "pressure", "install_year", "year"}
        if not names or len(set(names)) < len(names) or set(names) - known:
            raise ValueError(Message("sources.header_placeholders"))
        return header

    @model_validator(mode="after")
    def _check_words(self) -> Self:
        for name in ("material", "diameter", "pressure"):
            if (f"{{{name}}}" in self.header) != bool(getattr(self, name)):
                raise ValueError(Message("sources.header_words", name=name))
        return self


class IncidentsRecipe(Recipe):
    deduplicate: bool = True
    """Whether rows with the same operator, id and year are one incident."""


class LengthsRecipe(Recipe):
    spread: Spread | None = None
    """For lengths that are spread over many columns."""
    year_from_name: bool = False
    """Whether a file without a year column holds the year in its name."""
    allow_repeats: bool = False
    """Whether rows that repeat other rows are real pipes, and not a second delivery."""


class SummaryRecipe(Recipe):
    frequency_per: float = Field(1, gt=0)
    """The km-years or tank-years that a printed rate is per: 1000 for 'per 1000 km', 0.001 for 'per metre'."""
    complete: list[str] = Field(default_factory=list)
    """Patterns of the files whose table holds every incident and all exposure, so that it may be summed to totals."""


class SourceConfig(Section):
    medium: str = Field(pattern=OWN_NAME)
    """water, gas_distribution, gas_transmission, fuel_tank, or a name of your own."""
    liquid: bool = False
    """Whether a medium of your own is a liquid, whose leaks gape or creep."""
    register_name: str | None = Field(None, alias="register")
    """The register that this source is an edition of; by default the folder's name."""
    reference: str | None = None
    """The register whose rates this source can raise and never lower, such as a national table."""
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
    ignore: list[str] = Field(default_factory=list)
    """Patterns of files in the folder that are not data of this source."""
    classes: Classes = Classes()
    operators: Operators = Operators()
    codes: Codes = Field(default_factory=dict)
    incidents: IncidentsRecipe = IncidentsRecipe()
    lengths: LengthsRecipe = LengthsRecipe()
    diameter_shares: Recipe = Recipe()
    summary: SummaryRecipe = SummaryRecipe()

    @field_validator("medium", mode="before")
    @classmethod
    def _spell_medium(cls, given: object) -> object:
        if not isinstance(given, str):
            return given
        if (medium := medium_named(given)) is None:
            raise ValueError(Message("sources.medium_name", guess=did_you_mean(given, MEDIA), media=MEDIA))
        return medium

    @field_validator("years")
    @classmethod
    def _check_years(cls, years: tuple[int, int] | None) -> tuple[int, int] | None:
        if years and not 1800 <= years[0] <= years[1] <= 2200:
            raise ValueError(Message("sources.years_order"))
        return years

    @field_validator("codes")
    @classmethod
    def _check_codes(cls, codes: Codes) -> Codes:
        for column, values in codes.items():
            if column not in CODED:
                hint = did_you_mean(column, CODED)
                raise ValueError(Message("sources.no_codes", column=column, hint=hint, columns=CODED))
            meanings: dict[str, str] = {}
            for value, spellings in values.items():
                if not re.match(OWN_NAME, value) or value in (ALL, NON_EXTERNAL):
                    raise ValueError(Message("sources.code_name", value=value, column=column))
                for spelling in spellings:
                    if (other := meanings.setdefault(str(spelling).strip().casefold(), value)) != value:
                        message = Message("sources.spelling_twice", spelling=str(spelling), first=other, second=value)
                        raise ValueError(message)
        return codes

    def recipe(self, role: Role) -> Recipe:
        recipe: Recipe = getattr(self, role)
        return recipe

    @property
    def diameter_sets(self) -> dict[str, list[class_sets.Class]]:
        """The sets of diameter classes, by their part in a breakdown's name."""
        given = self.classes.diameter or class_sets.default_diameter_sets(self.medium)
        sets = given if isinstance(given, dict) else {"": given}
        return {
            f"diameter:{name}" if len(sets) > 1 else "diameter": class_sets.diameter_classes(labels)
            for name, labels in sets.items()
        }

    @property
    def pressure_classes(self) -> list[class_sets.Class]:
        return class_sets.pressure_classes(self.classes.pressure or class_sets.NESTOR_PRESSURES)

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
