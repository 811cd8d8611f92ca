"""The plain loop's choice of a frequency cell or a stand-in, and its sums over cells."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, NamedTuple

from scipy.stats import chi2, gamma

from benchmarks.loop_outlook import details_of, outlook_of

Row = Mapping[str, Any]
Estimate = tuple[float | None, float | None, float | None]
"""A probability with its lower and upper bound."""
Cells = dict[str, dict[str, list[Row]]]
"""The cells of the whole span, by source and material."""

UNKNOWN: Estimate = (None, None, None)
SOURCES = {"water": "ustore", "gas_distribution": "nestor", "gas_transmission": "egig"}
LIKE_WATER = ("sewer_pressure", "district_heating")
LEAST_COUNT = float(chi2.ppf(0.975, 2) / 2)


class Rate(NamedTuple):
    cell: Row
    terms: list[Row]
    """The cell itself, or for gas transmission its source's cells by cause and leak size."""
    per_km: list[float]
    """The frequency that each term counts for."""
    diameter_mm: float
    stand_in: bool
    own: Row | None = None
    """The pipe's narrowest cell, in a source of row-level files."""
    outlook_upper: float | None = None
    outlook_lower: float = 0.0
    raised: bool = False


def index_cells(frequencies: Iterable[Row], sources: Iterable[Row]) -> Cells:
    row_level = {source["source"] for source in sources if source["kind"] == "rows"}
    cells: Cells = defaultdict(lambda: defaultdict(list))
    for cell in frequencies:
        if cell["period_kind"] == "span" and cell["cause"] != "non_external":
            cells[cell["source"]][cell["material"]].append({**cell, "row_level": cell["source"] in row_level})
    return cells


def find_rate(row: Row, cells: Cells) -> Rate | None:
    """Take the pipe's own rate, or else the highest that it could get if it were fully described."""
    medium, material = row["medium"], row["material"]
    borrowed = medium in LIKE_WATER and not row["source"]
    source = row["source"] or SOURCES.get("water" if borrowed else medium)
    if source is None:
        return None
    by_material = cells[source]
    if medium == "gas_transmission":
        materials = ["all"] if material in ("steel", "unknown", None) else []
        described = material == "steel"
    else:
        described = material in by_material
        materials = [material] if described else sorted(by_material.keys() - {"all"})
        if material == "cast_iron":
            materials = ["ductile_iron", "grey_cast_iron"]
    diameters, pressures = [row["diameter_mm"]], [row["pressure_bar"]]
    if row["diameter_mm"] is None:
        diameters = sorted({cell["diameter_from_mm"] or 0 for own in by_material.values() for cell in own})
        described = False
    if row["pressure_bar"] is None and medium == "gas_distribution":
        pressures = [0.2, 1, 4, 8]
        described = False
    years: list[int | None] = [None]
    if row["use_install_year"] and medium != "gas_transmission":
        years = [row["install_year"]]
        if row["install_year"] is None:
            years, described = list(range(1800, 2101, 10)), False
    rates = []
    for name, diameter, pressure, year in product(materials, diameters, pressures, years):
        own = by_material.get(name, [])
        if cell := _choose(medium, diameter, pressure, year, own):
            if medium == "gas_transmission":
                terms = [each for each in own if each["cause"] not in ("all", "other") and each["leak_size"] != "all"]
                per_km = [term["frequency"] for term in terms]
            else:
                terms, per_km = [cell], [_apply_floor(cell)]
            rate = Rate(cell, terms, per_km, diameter, borrowed or not described)
            if cell["row_level"] and medium != "gas_transmission":
                rate = _apply_outlook(rate, None if medium == "water" else pressure, year, by_material)
            rates.append(rate)
    return max(rates, key=lambda rate: frequency_of(row, rate), default=None)


def frequency_of(row: Row, rate: Rate) -> float:
    """Give the failures per km and year, scaled for diameter and before reductions."""
    return sum(rate.per_km) * _step2_scale(row, rate)


def step2_factors(row: Row, rate: Rate) -> list[float]:
    """Give what step 2 multiplies each term by: the diameter scale and the reduction."""
    measures = {"external_interference": row["digging_ban"], "corrosion": row["condition_statement"]}
    return [_step2_scale(row, rate) * (0.1 if measures.get(term["cause"]) else 1) for term in rate.terms]


def _step2_scale(row: Row, rate: Rate) -> float:
    if row["medium"] != "gas_transmission":
        return 1
    return 3 if rate.diameter_mm < 127 else 1 if rate.diameter_mm < 431.8 else 1 / 3


def estimate(constant: float, rate: Rate, metres: list[float], *, bounds: bool) -> Estimate:
    """Add each term's frequency over its metres to the constant, with Fay and Feuer's bounds."""
    p = constant + sum(per_km * length / 1000 for per_km, length in zip(rate.per_km, metres, strict=True))
    if not bounds or any(term["incidents"] is None for term in rate.terms):
        return p, None, None
    mean = variance = most = 0.0
    for term, length in zip(rate.terms, metres, strict=True):
        weight = length / 1000 * (1 / term["exposure"] if term["exposure"] else term["frequency"] / term["incidents"])
        mean += weight * term["incidents"]
        variance += weight**2 * term["incidents"]
        most = max(most, weight)
    lower, upper = _quantile(0.025, mean, variance), _quantile(0.975, mean + most, variance + most**2)
    if rate.raised and rate.outlook_upper:
        lower = max(lower, rate.outlook_lower * metres[0] / 1000)
        upper = max(upper, rate.outlook_upper * metres[0] / 1000)
    return p, constant + lower, constant + upper


def _quantile(level: float, mean: float, variance: float) -> float:
    return float(gamma.ppf(level, mean**2 / variance, scale=variance / mean)) if variance else 0.0


def _apply_floor(cell: Row) -> float:
    count = cell["incidents"]
    if count is None or count >= LEAST_COUNT:
        return float(cell["frequency"])
    return float(LEAST_COUNT / (cell["exposure"] or count / cell["frequency"]))


def _apply_outlook(rate: Rate, pressure: float | None, year: int | None, by_material: dict[str, list[Row]]) -> Rate:
    """Raise a rate to the outlook of the pipe's narrowest cell, which may be short or have no exposure."""
    cells = [cell for own in by_material.values() for cell in own if cell["cause"] == cell["leak_size"] == "all"]
    sized = [cell for cell in cells if cell["diameter_class"] != "all" and cell["material"] != "all"]
    holding = [cell for cell in sized if _holds_diameter(cell, rate.diameter_mm)]
    classes = Counter(name for name, _ in {(cell["breakdown"], cell["diameter_class"]) for cell in sized})
    narrowest = min(holding, key=lambda cell: (_width(cell), -classes[cell["breakdown"]]), default=None)
    name = "+".join(narrowest["breakdown"].split("+")[:2]) if narrowest else "material"
    own = {**(narrowest or rate.cell), "material": rate.cell["material"]}
    own |= {"pressure_class": "all", "install_period": "all", "unknown_share": None}
    if year and any(cell["install_period"] != "all" for cell in cells):
        name, own["install_period"] = f"{name}+install_period", f"{year // 10 * 10}-{year // 10 * 10 + 9}"
    elif pressure is not None and (split := [cell for cell in cells if cell["pressure_class"] != "all"]):
        fitting = (
            cell for cell in split if cell["pressure_from_bar"] < pressure <= (cell["pressure_to_bar"] or math.inf)
        )
        name, own["pressure_class"] = f"{name}+pressure", next((cell["pressure_class"] for cell in fitting), "new")
    breakdown = [cell for cell in cells if cell["breakdown"] == name]
    if (found := outlook_of(details_of(own), breakdown)) is None:
        return rate
    published = next((cell for cell in breakdown if details_of(cell) == details_of(own)), None)
    raised = found[0] > rate.per_km[0] * (1 + 1e-9)
    per_km = [found[0]] if raised else rate.per_km
    return rate._replace(per_km=per_km, own=published, outlook_upper=found[1], outlook_lower=found[2], raised=raised)


def _holds_diameter(cell: Row, diameter: float) -> bool:
    top = cell["diameter_to_mm"] or math.inf
    if cell["diameter_rule"] == "whole_mm":
        return bool(cell["diameter_from_mm"] <= math.floor(diameter + 0.5) <= top)
    return bool(cell["diameter_from_mm"] <= diameter < top)


def _choose(medium: str, diameter: float, pressure: float, year: int | None, cells: list[Row]) -> Row | None:
    gas = medium == "gas_distribution"
    if gas and pressure > 8:
        return None
    wanted = [(True, False, False), (False, False, False)]  # split by diameter, pressure, decade
    if gas:
        wanted.insert(0, (True, True, False))
    if year:
        wanted = [(True, False, True), (False, False, True), *wanted]
    for splits in wanted:
        holding = [
            cell
            for cell in cells
            if cell["cause"] == cell["leak_size"] == "all"
            and splits
            == (cell["diameter_class"] != "all", cell["pressure_class"] != "all", cell["install_period"] != "all")
            and (not splits[0] or _holds_diameter(cell, diameter))
            and (not splits[1] or cell["pressure_from_bar"] < pressure <= cell["pressure_to_bar"])
            and (not splits[2] or int(cell["install_period"][:4]) == (year or 0) // 10 * 10)
            and (cell["mean_length_km"] is None or cell["mean_length_km"] >= 10)
        ]
        if holding:
            return min(holding, key=_width)
    return None


def _width(cell: Row) -> tuple[float, float, bool]:
    lower = cell["diameter_from_mm"] or 0
    return (cell["diameter_to_mm"] or math.inf) - lower, -lower, cell["incidents"] is None
