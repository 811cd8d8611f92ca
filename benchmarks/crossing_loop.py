"""The assessment of crossings as a plain loop over rows, with scipy.stats.

It shares no code and no setting with the product. It is the benchmark's baseline, and the tests' second opinion.
It covers the default settings and sources shaped like the shipped ones, and it takes the rows to be readable.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from scipy.stats import gamma, norm

Row = Mapping[str, Any]
Estimate = tuple[float | None, float | None, float | None]
"""A probability with its lower and upper bound."""

SOURCES = {"water": "ustore", "gas_distribution": "nestor", "gas_transmission": "egig"}
ZONE_LENGTHS = {"outer": 20.0, "central": 20.0, "inner": 45.0}
NO_REPAIR = {"outer": 0.05, "central": 1.0, "inner": 0.05}
UNKNOWN: Estimate = (None, None, None)


class Path(NamedTuple):
    zone: str
    leak: str
    p_dike: float
    p_no_repair: float | None = None


def assess_rows(crossings: Iterable[Row], paths: Iterable[Row], frequencies: Iterable[Row]) -> list[dict[str, Any]]:
    """One result per crossing. The arguments are rows of `crossings`, `crossing_paths` and `frequencies`."""
    cells: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for cell in frequencies:
        if cell["period_kind"] == "span" and cell["cause"] != "non_external":
            cells[cell["source"], cell["material"]].append(cell)
    given: dict[str, list[Path]] = defaultdict(list)
    for path in paths:
        p_dike = path["p_dike_damaged"] - (path["p_dike_intact"] or 0)
        given[path["crossing_id"]].append(Path(path["zone"], path["leak"], p_dike, path["p_no_repair"]))
    return [_assess(row, given[row["crossing_id"]], cells) for row in crossings]


def _assess(row: Row, given: list[Path], cells: dict[tuple[str, str], list[Row]]) -> dict[str, Any]:
    p_max = row["norm"] * (0.2 if row["dike_type"] == "regional" else 1)
    p_required = p_max * (row["budget_share"] or 0.01) / (row["equivalent_crossings"] or 10)
    transmission = row["medium"] == "gas_transmission"
    of_material = cells[row["source"] or SOURCES[row["medium"]], "all" if transmission else row["material"]]
    cell = _choose(row, of_material)
    step2 = step3 = UNKNOWN
    if cell and not (transmission and row["p_anchor"] is None):
        terms = [each for each in of_material if _is_cause_and_size(each)] if transmission else [cell]
        step2 = _step2(row, terms)
        tree = given or _derive(row, p_max)
        if tree is not None:
            step3 = _step3(row, tree, terms, cell)

    def judge(p: float | None) -> str:
        if (row["strength_uc"] or 0) > 1:
            return "fail"
        return "incomplete" if p is None else "pass" if round(p / p_required, 9) <= 1 else "fail"

    steps = [_step1(row, given), judge(step2[0]), judge(step3[0])]
    at_upper = [steps[0], judge(step2[2]), judge(step3[2])]
    return {
        "crossing_id": row["crossing_id"],
        "p_required": p_required,
        **dict(zip(("step1_verdict", "step2_verdict", "step3_verdict"), steps, strict=True)),
        **dict(zip(("p_step2", "p_step2_lower", "p_step2_upper"), step2, strict=True)),
        **dict(zip(("p_additional", "p_additional_lower", "p_additional_upper"), step3, strict=True)),
        "verdict": "pass" if "pass" in steps else steps[2],
        "decided_at_step": steps.index("pass") + 1 if "pass" in steps else 3 if steps[2] == "fail" else None,
        "verdict_at_upper": None if step2[2] is None else "pass" if "pass" in at_upper else at_upper[2],
    }


def _is_cause_and_size(cell: Row) -> bool:
    return bool(cell["cause"] not in ("all", "other") and cell["leak_size"] != "all")


def _holds_diameter(cell: Row, diameter: float) -> bool:
    top = cell["diameter_to_mm"] or math.inf
    if cell["diameter_rule"] == "whole_mm":
        return bool(cell["diameter_from_mm"] <= math.floor(diameter + 0.5) <= top)
    return bool(cell["diameter_from_mm"] <= diameter < top)


def _choose(row: Row, cells: list[Row]) -> Row | None:
    gas = row["medium"] == "gas_distribution"
    if gas and (row["pressure_bar"] is None or row["pressure_bar"] > 8):
        return None
    if row["medium"] == "gas_transmission" and row["material"] != "steel":
        return None
    wanted = [(True, False, False), (False, False, False)]  # split by diameter, pressure, decade
    if gas:
        wanted.insert(0, (True, True, False))
    if row["use_install_year"] and row["medium"] != "gas_transmission":
        if row["install_year"] is None:
            return None
        wanted = [(True, False, True), (False, False, True), *wanted]
    for splits in wanted:
        holding = [
            cell
            for cell in cells
            if cell["cause"] == cell["leak_size"] == "all"
            and splits
            == (cell["diameter_class"] != "all", cell["pressure_class"] != "all", cell["install_period"] != "all")
            and (not splits[0] or _holds_diameter(cell, row["diameter_mm"]))
            and (not splits[1] or cell["pressure_from_bar"] < row["pressure_bar"] <= cell["pressure_to_bar"])
            and (not splits[2] or int(cell["install_period"][:4]) == row["install_year"] // 10 * 10)
            and (cell["mean_length_km"] is None or cell["mean_length_km"] >= 10)
        ]
        if holding:
            return min(holding, key=_width)
    return None


def _width(cell: Row) -> tuple[float, float, bool]:
    lower = cell["diameter_from_mm"] or 0
    return (cell["diameter_to_mm"] or math.inf) - lower, -lower, cell["incidents"] is None


def _zones(row: Row) -> dict[str, float]:
    if row["kind"] == "parallel":
        return {row["zone"]: 50.0}
    return {zone: row[f"{zone}_m"] or length for zone, length in ZONE_LENGTHS.items()}


def _sheet_pile_holds(row: Row) -> bool:
    return row["sheet_pile_uc"] is not None and row["sheet_pile_uc"] <= 1


def _dike_inputs_given(row: Row, creeping_by_paths: bool = False) -> bool:
    names = ["head_m", "critical_head_m"]
    if not _sheet_pile_holds(row):
        names += ["sf_inner", "sf_outer"]
        if row["medium"] == "gas_transmission":
            names += ["sf_inner_liquefied", "sf_outer_liquefied"]
        if row["medium"] == "water" and not creeping_by_paths:
            names.append("sf_inner_creeping")
    return all(row[name] is not None for name in names)


def _macro_instability(stability_factor: float) -> float:
    return float(norm.cdf(-(6.24 * stability_factor / (1.05 * 1.1) - 2.78)))


def _step1(row: Row, given: list[Path]) -> str | None:
    if row["dike_type"] == "primary":
        return None
    creeping = [path for path in given if path.leak == "creeping"]
    complete = _dike_inputs_given(row, bool(creeping))
    checks = []
    if not _sheet_pile_holds(row):
        checks += [value >= 1.16 for name, value in row.items() if name.startswith("sf_") and value is not None]
        if creeping and row["sf_inner_creeping"] is None:
            checks += [path.p_dike <= _macro_instability(1.16) for path in creeping]
    if row["head_m"] and row["critical_head_m"]:
        checks.append(round(row["critical_head_m"] / row["head_m"], 9) >= 1.4)
    if row["crater_in_crest"] is not False and (complete or row["crater_in_crest"] or row["p_overflow"] is not None):
        checks.append((1 if row["p_overflow"] is None else row["p_overflow"]) <= row["norm"])
    return "fail" if not all(checks) else "pass" if complete else "incomplete"


def _step2(row: Row, terms: list[Row]) -> Estimate:
    length = 50 if row["kind"] == "parallel" else max(100, sum(_zones(row).values()))
    metres = []
    for term in terms:
        factor = 1.0
        if row["medium"] == "gas_transmission":
            factor = 3 if row["diameter_mm"] < 127 else 1 if row["diameter_mm"] < 431.8 else 1 / 3
            measure = {"external_interference": "digging_ban", "corrosion": "condition_statement"}.get(term["cause"])
            if measure and row[measure]:
                factor *= 0.1
        metres.append(length * factor)
    return _estimate(row["p_anchor"] or 0, terms, metres)


def _derive(row: Row, p_max: float) -> list[Path] | None:
    if row["medium"] == "gas_distribution" and row["pressure_bar"] <= 0.2:
        return []
    if row["dike_type"] == "primary" or not _dike_inputs_given(row):
        return None
    crater = "gaping" if row["medium"] == "water" else "crater"
    safety = row["critical_head_m"] / (1.1 * row["head_m"])
    tree = [Path("inner", crater, norm.cdf(-(math.log(safety / 1.04) - 0.43 * norm.ppf(p_max)) / 0.37))]
    if row["crater_in_crest"] is not False:
        tree.append(Path("central", crater, 1 if row["p_overflow"] is None else row["p_overflow"]))
    if _sheet_pile_holds(row):
        creeping = [norm.cdf(-3.8)] * 2
        tree += [Path("inner", crater, p) for p in creeping]
    else:
        creeping = [_macro_instability(row["sf_inner_creeping"])] if row["medium"] == "water" else []
        for zone in ("inner", "outer"):
            factors = (row[f"sf_{zone}"], row[f"sf_{zone}_liquefied"])
            tree += [Path(zone, crater, _macro_instability(sf)) for sf in factors if sf not in (None, math.inf)]
    if row["medium"] == "water":
        tree += [Path(zone, "creeping", p) for zone in ZONE_LENGTHS for p in creeping]
    return [path for path in tree if path.zone in _zones(row)]


def _reduction(row: Row, term: Row) -> float:
    thick = (row["wall_mm"] or 0) > 12.5
    match term["cause"]:
        case "external_interference" if row["digging_ban"]:
            return 0.01 if thick else 0.1
        case "corrosion" if row["condition_statement"]:
            return 0.01 if thick and row["inline_inspection"] else 0.1
        case "mechanical_defect" if row["weld_evidence"] not in (None, "none"):
            rupture = 0.2 if row["weld_evidence"] == "mechanised_ultrasound" else 0.1
            return {"hole": 0.1, "rupture": rupture}.get(term["leak_size"], 0)
        case "hot_tap":
            return 0
        case "ground_movement" if (row["strength_uc"] or math.inf) <= 1:
            return 0
    return 1


def _step3(row: Row, tree: list[Path], terms: list[Row], cell: Row) -> Estimate:
    transmission = row["medium"] == "gas_transmission"
    factors, ground = [1.0], 0.0
    if transmission:
        scale = 1 / 3 if row["diameter_mm"] >= 431.8 else cell["frequency"] / sum(term["frequency"] for term in terms)
        factors = [scale * _reduction(row, term) for term in terms]
        if (row["strength_uc"] or math.inf) <= 1:
            ground = 2 * norm.cdf(-5.15) / 300
    cracks = any(path.leak == "running_crack" for path in tree)
    shares = {"gaping": 0.1, "creeping": 0.9, "running_crack": 0.05, "crater": 0.95 if cracks else 1}
    constant, metres = 0.0, [0.0] * len(terms)
    for path in tree:
        together = sum(other.p_dike for other in tree if other[:2] == path[:2])
        no_repair = 1 if path.leak == "creeping" else NO_REPAIR[path.zone]
        no_repair = no_repair if path.p_no_repair is None else path.p_no_repair
        onward = shares[path.leak] * no_repair * path.p_dike / max(1, together)
        length = _zones(row)[path.zone]
        constant += onward * (ground * length + ((row["p_anchor"] or 0) if path.zone == "outer" else 0))
        deep = transmission and path.zone == "central" and row["crater_in_crest"] is False
        for place, term in enumerate(terms):
            if not deep or term["cause"] == "ground_movement":
                metres[place] += onward * length * factors[place]
    return _estimate(constant, terms, metres)


def _estimate(constant: float, terms: list[Row], metres: list[float]) -> Estimate:
    """The constant plus each term's frequency over its metres, with Fay and Feuer's bounds."""
    p = constant + sum(term["frequency"] * length / 1000 for term, length in zip(terms, metres, strict=True))
    if any(term["incidents"] is None for term in terms):
        return p, None, None
    mean = variance = most = 0.0
    for term, length in zip(terms, metres, strict=True):
        weight = length / 1000 * (1 / term["exposure"] if term["exposure"] else term["frequency"] / term["incidents"])
        mean += weight * term["incidents"]
        variance += weight**2 * term["incidents"]
        most = max(most, weight)
    return p, constant + _quantile(0.025, mean, variance), constant + _quantile(0.975, mean + most, variance + most**2)


def _quantile(level: float, mean: float, variance: float) -> float:
    return float(gamma.ppf(level, mean**2 / variance, scale=variance / mean)) if variance else 0.0
