"""The thresholds of the table checks and the plausibility gate, under [gate]."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from faalkans.core.toml_files import Section
from faalkans.messages import Message
from faalkans.tables.vocabulary import FUEL_TANK, GAS_DISTRIBUTION, GAS_TRANSMISSION, WATER


class Plausible(Section):
    """What is plausible for one medium. The defaults apply to a medium of your own."""

    lowest: float = Field(1e-6, gt=0)
    """A rate per km-year or tank-year below this is held."""
    usual_from: float = Field(1e-3, gt=0)
    """A rate below this is suspect: it is held if the network is also too long, and reported if crossings use it."""
    highest: float = Field(20, gt=0)
    """A rate above this is held."""
    longest_network_km: float = Field(300_000, gt=0)
    """The longest network that one source can be expected to cover."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.lowest >= self.highest:
            raise ValueError(Message("core.settings.lowest_highest"))
        return self


_PLAUSIBLE = {
    WATER: Plausible(lowest=1e-3, longest_network_km=4e6),
    # A register of all leaks (Nestor: 4e-2) and one of serious incidents alone (PHMSA: 2e-5) are both real.
    GAS_DISTRIBUTION: Plausible(lowest=2e-6, longest_network_km=3e6),
    GAS_TRANSMISSION: Plausible(lowest=1e-5, usual_from=1e-5, highest=0.02, longest_network_km=1.5e6),
    FUEL_TANK: Plausible(usual_from=1e-6, highest=0.5),
}


class Gate(Section):
    printed_rate_tolerance: float = Field(0.05, ge=0)
    """The share by which a printed rate may differ from count over exposure, beyond its own rounding."""
    exposure_tolerance: float = Field(0.01, ge=0)
    """The share by which two statements of one exposure may differ."""
    plausible: dict[str, Plausible] = Field(default_factory=lambda: dict(_PLAUSIBLE))
    """By medium: lowest, usual_from, highest and longest_network_km. A key that is left out keeps its default."""
    longest_operator_km: float = Field(300_000, gt=0)
    """An operator with a longer network and a rate under operator_usual_from is held."""
    operator_usual_from: float = Field(1e-3, gt=0)
    """The rate per km-year from which an operator's network is believed, however long."""
    max_length_jump: float = Field(0.2, gt=0)
    """The share by which an operator's length may change in a year."""
    min_year_share: float = Field(0.5, ge=0, le=1)
    """An operator-year with less than this share of what its other years predict is held, unless chance explains it."""
    max_year_spread: float = Field(0.2, ge=0)
    """The most that ordinary years are taken to vary beyond Poisson chance, as a share of their mean."""
    min_group_share: float = Field(0.5, ge=0, le=1)
    """A year's material, diameter or pressure class with less than this share of its prediction is held likewise."""
    max_month_spread: float = Field(0.3, gt=0)
    """The most that a month is taken to vary around its season beyond Poisson chance, as a share of its mean."""
    min_dated_share: float = Field(0.9, ge=0, le=1)
    """A year whose incident dates span less than this share of it is reported, and held if its rate is that low too."""
    min_operator_share: float = Field(0.02, ge=0, le=1)
    """An operator with less than this share of what the other operators predict is held, unless chance explains it."""
    chance: float = Field(0.01, gt=0, lt=1)
    """The probability, for each check and source, that Poisson chance alone causes a hold."""
    max_count_fall: float = Field(0.1, ge=0, le=1)
    """The share by which a past count or printed rate may fall."""
    max_incidents_corrected: int = Field(2, ge=0)
    """A year, material or operator of a row-level source may lose this many incidents, whatever their share."""
    max_exposure_growth: float = Field(0.1, ge=0)
    """The share by which past exposure may grow."""
    max_metres_fall: float = Field(0.1, ge=0, le=1)
    """The share by which one owner's metres of pipe, as found in the maps, may fall."""
    max_frequency_drop: float = Field(0.5, ge=0, le=1)
    """A crossing that turns from fail to pass is held if its frequency dropped by more than this share."""
    max_edition_drop: float = Field(0.8, ge=0, le=1)
    """A source that takes over from another is held if its rates are lower by more than this share."""

    @field_validator("plausible", mode="before")
    @classmethod
    def _add_defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        defaults = {medium: limits.model_dump() for medium, limits in _PLAUSIBLE.items()}
        return defaults | {
            medium: defaults.get(medium, {}) | limits if isinstance(limits, dict) else limits
            for medium, limits in given.items()
        }

    def plausible_for(self, medium: str) -> Plausible:
        return self.plausible.get(medium, Plausible())
