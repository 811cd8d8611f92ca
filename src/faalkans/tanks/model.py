"""TNO's model of how often an underground fuel tank releases fuel, as expressions over a frame of tanks."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from faalkans.settings.tank import TankMethod

DOUBLE_WALL = pl.col("wall") == "double"
_SOIL = pl.col("soil_resistivity_ohm_m")
_PROTECTED_AREA = pl.col("water_protection_area")
_DELIVERIES = pl.col("deliveries_per_year")


def registers(method: TankMethod) -> dict[str, str]:
    """Name the register of each scenario that uses a published frequency. Its cause has the scenario's name."""
    incidents = ("mechanical_damage", "installation_fault", "decommissioning")
    return {"internal_corrosion": method.tank_corrosion_register} | dict.fromkeys(
        incidents, method.tank_incident_register
    )


def with_defaults(tanks: pl.DataFrame, method: TankMethod) -> pl.DataFrame:
    """Fill the empty flags with no, except for cathodic protection where the guidelines demand it."""
    limit = _either(_PROTECTED_AREA, method.tank_cathodic_protected_area_below_ohm_m, method.tank_cathodic_below_ohm_m)
    return tanks.with_columns(pl.col("water_protection_area", "overfill_protection").fill_null(False)).with_columns(
        pl.col("cathodic_protection").fill_null(~DOUBLE_WALL & (limit > _SOIL))
    )


def scenarios(published: Mapping[str, float], method: TankMethod) -> dict[str, tuple[pl.Expr, float]]:
    """Give each scenario's frequency per year (null if `published` lacks what it needs) and its litres."""
    given = {name: pl.lit(published.get(name), pl.Float64) for name in registers(method)}
    return {
        "external_corrosion": (_external_corrosion(method), method.tank_leak_litres),
        "internal_corrosion": (_internal_corrosion(given["internal_corrosion"], method), method.tank_leak_litres),
        "filling": (_DELIVERIES * _release_per_delivery(method), method.tank_filling_litres),
        "spill": (_DELIVERIES * method.tank_spill_per_delivery, method.tank_spill_litres),
        "mechanical_damage": (given["mechanical_damage"], method.tank_leak_litres),
        "installation_fault": (given["installation_fault"], method.tank_leak_litres),
        "decommissioning": (given["decommissioning"], method.tank_decommissioning_litres),
    }


def soil_frequency(life_years: int, method: TankMethod) -> float:
    """Compute how often soil corrodes through a tank of unknown age, whose bare wall lasts `life_years`."""
    if life_years >= method.tank_service_years:
        return 0.0
    ages = np.arange(method.tank_service_years + 1)
    rate = method.tank_coating_failure_per_year
    in_the_ground = np.clip(1 - rate * np.maximum(0, ages - life_years), 0, None)
    return float(rate * in_the_ground[life_years:].sum() / in_the_ground.sum())


def _external_corrosion(method: TankMethod) -> pl.Expr:
    protection_fails = method.tank_cathodic_coating_damaged * method.tank_cathodic_failure_per_year
    protected = _either(method.tank_cathodic_leak_below_ohm_m > _SOIL, protection_fails, 0.0)

    soil = _either(
        DOUBLE_WALL,
        _by_soil_class(method.tank_soil_life_double_years, method),
        _by_soil_class(method.tank_soil_life_single_years, method),
    )
    damaged = _either(
        ~DOUBLE_WALL & _PROTECTED_AREA, method.tank_coating_damaged_protected_area, method.tank_coating_damaged
    )
    galvanic_life = _either(DOUBLE_WALL, method.tank_galvanic_life_double_years, method.tank_galvanic_life_single_years)
    stray_life = _either(DOUBLE_WALL, method.tank_stray_life_double_years, method.tank_stray_life_single_years)
    galvanic = method.tank_galvanic_contact_per_year * damaged / galvanic_life
    unprotected = soil + galvanic + method.tank_stray_current_per_year / stray_life

    undetected = _either(DOUBLE_WALL, method.tank_leak_detection_failed, 1.0)
    return _either(pl.col("cathodic_protection"), protected, unprotected) * undetected


def _by_soil_class(lives: tuple[int, ...], method: TankMethod) -> pl.Expr:
    frequency = pl.lit(soil_frequency(lives[0], method))
    for edge, life in zip(method.tank_soil_edges_ohm_m, lives[1:], strict=True):
        frequency = _either(edge <= _SOIL, soil_frequency(life, method), frequency)
    return frequency


def _internal_corrosion(of_all_tanks: pl.Expr, method: TankMethod) -> pl.Expr:
    cases, tanks = method.tank_petrol_share_of_cases, method.tank_petrol_share_of_tanks
    product = _either(pl.col("product") == "petrol", cases / tanks, (1 - cases) / (1 - tanks))
    inspection = _either(_PROTECTED_AREA, method.tank_internal_protected_area_factor, 1.0)
    return _either(DOUBLE_WALL, 0.0, of_all_tanks * product * inspection)


def _release_per_delivery(method: TankMethod) -> pl.Expr:
    wrong_quantity = method.tank_quantity_miscalculated + method.tank_quantity_set_wrongly
    not_stopped = _either(
        pl.col("overfill_protection"),
        method.tank_overfill_protection_fails * method.tank_no_intervention_with_protection,
        method.tank_no_intervention,
    )
    coupling = (method.tank_uncoupled_while_open + method.tank_opened_while_uncoupled) * method.tank_no_intervention
    return wrong_quantity * method.tank_wrong_quantity_overfills * not_stopped + method.tank_hose_fails + coupling


def _either(condition: pl.Expr, yes: pl.Expr | float, no: pl.Expr | float) -> pl.Expr:
    return pl.when(condition).then(yes).otherwise(no).cast(pl.Float64)
