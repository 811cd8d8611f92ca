"""The probabilities that follow from a reliability index: the ways in which a dike or a sound pipe fails."""

import polars as pl
import scipy

from faalkans.assessment.expressions import elementwise
from faalkans.settings import Method
from faalkans.tables.crossings import PRIMARY, REGIONAL


def macro_instability(stability_factor: pl.Expr, dike_type: pl.Expr, method: Method) -> pl.Expr:
    """Give Φ(−β). By default β = 6.24 × SF / (1.05 × 1.1) − 2.78, and for a primary dike (SF / 1.06 − 0.41) / 0.15."""
    damage_factor = stability_factor / (method.stability_model_factor * method.stability_schematisation_factor)
    regional = method.stability_beta_slope * damage_factor - method.stability_beta_offset
    primary = (
        stability_factor / method.primary_model_factor - method.primary_beta_offset
    ) / method.primary_beta_divisor
    return elementwise(scipy.special.ndtr, -_by_dike(dike_type, regional, primary))


def stability_factor_for(probability: pl.Expr, dike_type: pl.Expr, method: Method) -> pl.Expr:
    """Give the stability factor at which macro-instability has this probability."""
    beta = -elementwise(scipy.special.ndtri, probability)
    damage_factor = (beta + method.stability_beta_offset) / method.stability_beta_slope
    regional = damage_factor * method.stability_model_factor * method.stability_schematisation_factor
    primary = (beta * method.primary_beta_divisor + method.primary_beta_offset) * method.primary_model_factor
    return _by_dike(dike_type, regional, primary)


def _by_dike(dike_type: pl.Expr, regional: pl.Expr, primary: pl.Expr) -> pl.Expr:
    return pl.when(dike_type == REGIONAL).then(regional).when(dike_type == PRIMARY).then(primary)


def piping(critical_head: pl.Expr, head: pl.Expr, p_max: pl.Expr, method: Method) -> pl.Expr:
    """Give Φ(−β), with β = (ln(γ / 1.04) + 0.43 × β_max) / 0.37 and γ = critical head / (1.1 × head) by default."""
    safety_factor = critical_head / (method.piping_schematisation_factor * head)
    beta_max = -elementwise(scipy.special.ndtri, p_max)
    beta = (safety_factor / method.piping_fit_factor).log() + method.piping_beta_max_weight * beta_max
    return elementwise(scipy.special.ndtr, -beta / method.piping_beta_divisor)


def head_ratio_for(probability: pl.Expr, p_max: pl.Expr, method: Method) -> pl.Expr:
    """Give the critical head over head at which piping has this probability."""
    beta, beta_max = -elementwise(scipy.special.ndtri, probability), -elementwise(scipy.special.ndtri, p_max)
    safety_factor = (
        method.piping_fit_factor * (method.piping_beta_divisor * beta - method.piping_beta_max_weight * beta_max).exp()
    )
    return safety_factor * method.piping_schematisation_factor


def sheet_pile_failure(method: Method) -> float:
    """Give the probability of each of the two ways in which a sheet pile that is strong enough can fail."""
    return float(scipy.special.ndtr(-method.sheet_pile_beta))


def ground_movement_per_m(method: Method) -> float:
    """Give the yearly rate at which ground movement breaks a pipe whose strength check is met."""
    per_mode = float(scipy.special.ndtr(-method.ground_movement_beta))
    return method.ground_movement_modes * per_mode / method.ground_movement_metre_years
