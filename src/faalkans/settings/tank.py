"""The numbers of the tank risk, under [method]."""

from itertools import pairwise
from typing import Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from faalkans.core.toml_files import Section
from faalkans.messages import Message


class TankMethod(Section):
    tank_corrosion_register: str = "occ"
    """The register that gives the frequency of internal corrosion."""
    tank_incident_register: str = "facts"
    """The register that gives the frequencies of mechanical damage, installation faults and decommissioning."""

    tank_leak_litres: float = Field(5000, gt=0)
    """The litres released by corrosion, mechanical damage or an installation fault."""
    tank_filling_litres: float = Field(500, gt=0)
    """The litres released when a delivery goes wrong."""
    tank_spill_litres: float = Field(1, gt=0)
    """The litres in a spill from a hose that was not drained."""
    tank_decommissioning_litres: float = Field(1000, gt=0)
    """The litres released when a tank is dug up."""

    tank_cathodic_below_ohm_m: float = Field(50, ge=0)
    """Unless the register says, a single wall has cathodic protection in soil of lower resistivity than this."""
    tank_cathodic_protected_area_below_ohm_m: float = Field(100, ge=0)
    """The same limit in a water-protection area."""
    tank_cathodic_leak_below_ohm_m: float = Field(10, ge=0)
    """Only in soil of lower resistivity than this can a tank with cathodic protection rust through."""
    tank_cathodic_failure_per_year: float = Field(0.025, ge=0, le=1)
    """How often cathodic protection fails."""
    tank_cathodic_coating_damaged: float = Field(0.01, ge=0, le=1)
    """The probability that a tank with cathodic protection has a damaged coating."""

    tank_service_years: int = Field(40, ge=1, le=200)
    """The age at which every tank is replaced."""
    tank_coating_failure_per_year: float = Field(0.02, ge=0, le=1)
    """The share of the tanks of one age whose coating is damaged each year."""
    tank_soil_edges_ohm_m: tuple[PositiveFloat, ...] = (10, 25, 50, 75)
    """The edges between the classes of soil resistivity. A class includes its lower edge."""
    tank_soil_life_single_years: tuple[PositiveInt, ...] = (1, 10, 15, 25, 40)
    """For each class of soil, how long a single wall lasts once its coating is damaged."""
    tank_soil_life_double_years: tuple[PositiveInt, ...] = (1, 10, 20, 35, 40)
    """The same for a double wall."""

    tank_galvanic_contact_per_year: float = Field(0.02, ge=0, le=1)
    """How often a tank comes into contact with another metal."""
    tank_coating_damaged: float = Field(0.4, ge=0, le=1)
    """The probability that a tank without cathodic protection has a damaged coating."""
    tank_coating_damaged_protected_area: float = Field(0.2, ge=0, le=1)
    """The same for a single wall in a water-protection area, where coatings are inspected."""
    tank_galvanic_life_single_years: float = Field(5, gt=0)
    """How long a single wall lasts under galvanic corrosion."""
    tank_galvanic_life_double_years: float = Field(8, gt=0)
    """The same for a double wall."""
    tank_stray_current_per_year: float = Field(3e-4, ge=0, le=1)
    """How often a tank is exposed to stray current."""
    tank_stray_life_single_years: float = Field(3, gt=0)
    """How long a single wall lasts under stray current."""
    tank_stray_life_double_years: float = Field(8, gt=0)
    """The same for a double wall."""
    tank_leak_detection_failed: float = Field(0.025, ge=0, le=1)
    """The probability that the leak detection of a double wall does not work."""

    tank_petrol_share_of_cases: float = Field(0.6, gt=0, lt=1)
    """The share of the cases of internal corrosion that are petrol tanks; the rest hold diesel."""
    tank_petrol_share_of_tanks: float = Field(5 / 6, gt=0, lt=1)
    """The share of all tanks that hold petrol; the rest hold diesel."""
    tank_internal_protected_area_factor: float = Field(0.5, ge=0, le=1)
    """What inspections in a water-protection area leave of the internal corrosion."""

    tank_quantity_miscalculated: float = Field(0.03, ge=0, le=1)
    """The probability per delivery that the quantity is worked out wrongly."""
    tank_quantity_set_wrongly: float = Field(5e-4, ge=0, le=1)
    """The probability per delivery that the quantity is set wrongly."""
    tank_wrong_quantity_overfills: float = Field(0.5, ge=0, le=1)
    """The probability that a wrong quantity is too much for the tank."""
    tank_no_intervention: float = Field(5e-3, ge=0, le=1)
    """The probability that the driver does not stop a mistake in time."""
    tank_overfill_protection_fails: float = Field(1e-3, ge=0, le=1)
    """The probability that overfill protection fails when it is needed."""
    tank_no_intervention_with_protection: float = Field(0.1, ge=0, le=1)
    """The probability that a driver who relies on overfill protection does not stop an overfill."""
    tank_hose_fails: float = Field(2e-7, ge=0, le=1)
    """The probability per delivery that the hose fails."""
    tank_uncoupled_while_open: float = Field(5e-4, ge=0, le=1)
    """The probability per delivery that the hose is uncoupled with the valve open."""
    tank_opened_while_uncoupled: float = Field(5e-4, ge=0, le=1)
    """The probability per delivery that the valve is opened before the hose is coupled."""
    tank_spill_per_delivery: float = Field(0.1, ge=0, le=1)
    """The probability per delivery of a spill."""

    @model_validator(mode="after")
    def _tank_soil_classes_fit(self) -> Self:
        edges = self.tank_soil_edges_ohm_m
        if any(lower >= upper for lower, upper in pairwise(edges)):
            raise ValueError(Message("core.settings.soil_edges"))
        for name in ("tank_soil_life_single_years", "tank_soil_life_double_years"):
            if len(getattr(self, name)) != len(edges) + 1:
                raise ValueError(Message("core.settings.soil_lives", name=name, count=len(edges) + 1))
        return self
