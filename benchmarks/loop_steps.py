"""The plain loop's three steps, for one reading of one row."""

import math
from typing import NamedTuple

from scipy.stats import norm

from benchmarks.loop_rates import LIKE_WATER, UNKNOWN, Estimate, Rate, Row, estimate, step2_factors

ZONE_LENGTHS = {"outer": 20.0, "central": 20.0, "inner": 45.0}
PLACES = (*ZONE_LENGTHS, "either")


class Path(NamedTuple):
    zone: str
    leak: str
    p_dike: float | None
    """None while the mechanism is open."""
    p_no_repair: float
    overflow: bool = False


class Reading(NamedTuple):
    """A row, and the choices that a doubt can make differently."""

    row: Row
    given: list[Path]
    rate: Rate | None
    gaping_share: float = 0.1
    outer_piping: bool = False
    default_zones: float = 1
    trust_screening: bool = True
    trust_sheet_pile: bool = True


class Steps(NamedTuple):
    step1: str | None
    step1_closed: bool
    """No answer to an open input can make step 1 pass."""
    step2: Estimate = UNKNOWN
    step3: Estimate = UNKNOWN
    at_least: float | None = None
    at_most: float | None = None
    at_most_upper: float | None = None
    overflow_alone: float = 0
    """What an open overflow adds at 1."""
    overflow_open: bool = False
    dike_open: bool = False


def is_liquid(row: Row) -> bool:
    return row["medium"] in ("water", *LIKE_WATER)


def makes_no_crater(row: Row) -> bool:
    return bool(row["medium"] == "gas_distribution" and (row["pressure_bar"] or math.inf) <= 0.2)


def p_max_of(row: Row) -> float:
    return float(row["norm"] * (0.2 if row["dike_type"] == "regional" else 1))


def crater_radius(row: Row) -> float:
    diameter = row["diameter_mm"] or 300
    if row["crater_radius_m"]:
        return float(row["crater_radius_m"])
    if is_liquid(row):
        bore = (diameter - 2 * (row["wall_mm"] or 0)) / 1000
        return float(8 * ((10.2 * (row["pressure_bar"] or 4)) ** 3 * bore**5) ** (1 / 8))
    if makes_no_crater(row):
        return 0
    return float(3 * ((1 if row["cover_m"] is None else row["cover_m"]) + 1.6 * diameter / 1000))


def crossing_zones(row: Row, default_factor: float = 1) -> dict[str, float]:
    return {zone: row[f"{zone}_m"] or length * default_factor for zone, length in ZONE_LENGTHS.items()}


def take_steps(reading: Reading, *, bounds: bool = False) -> Steps:
    row, rate = reading.row, reading.rate
    layouts = [crossing_zones(row, reading.default_zones)]
    if row["kind"] == "parallel":
        layouts = [{zone: 50.0} for zone in ([row["zone"]] if row["zone"] else PLACES)]
    trees = [(zones, _tree(reading, zones)) for zones in layouts]
    open_paths = [path for _, tree in trees for path in tree if path.p_dike is None]
    anchor_open = row["medium"] == "gas_transmission" and row["p_anchor"] is None
    needs_inputs = not (reading.given or makes_no_crater(row) or _dike_inputs_given(reading))
    steps = Steps(*_step1(reading))._replace(
        overflow_open=any(path.overflow for path in open_paths),
        dike_open=anchor_open or needs_inputs or any(not path.overflow for path in open_paths),
    )
    if rate is None:
        return steps
    worst_anchor = 1 if anchor_open else row["p_anchor"] or 0
    complete = not steps.dike_open and len(layouts) == 1
    complete = complete or (makes_no_crater(row) and not reading.given)
    worst = [_step3(reading, rate, *each, 1, worst_anchor, bounds=bounds) for each in trees]
    best = [_step3(reading, rate, *each, 0, row["p_anchor"] or 0) for each in trees]
    overflow = [(zones, [path for path in tree if path.overflow and path.p_dike is None]) for zones, tree in trees]
    return steps._replace(
        step2=UNKNOWN if anchor_open else _step2(row, rate, sum(layouts[0].values()), bounds=bounds),
        step3=worst[0] if complete else UNKNOWN,
        at_least=0 if rate.stand_in else min(each[0] or 0 for each in best),
        at_most=max(each[0] or 0 for each in worst),
        at_most_upper=None if worst[0][2] is None else max(each[2] or 0 for each in worst),
        overflow_alone=max(_step3(reading, rate, *each, 1, row["p_anchor"] or 0)[0] or 0 for each in overflow),
    )


def _sheet_pile_holds(row: Row) -> bool:
    return row["sheet_pile_uc"] is not None and row["sheet_pile_uc"] <= 1


def _despite_sheet_pile(reading: Reading) -> list[str]:
    """List the given stability factors that count although a sheet pile holds."""
    row = reading.row
    names = ["sf_inner_creeping"] * is_liquid(row) + ["sf_outer"] * (row["kind"] == "parallel")
    return [] if reading.trust_sheet_pile else [name for name in names if row[name] is not None]


def _reaches_crest(reading: Reading) -> bool:
    row = reading.row
    if row["crater_in_crest"] is not None or row["p_overflow"] is not None:
        return row["crater_in_crest"] is not False
    if row["kind"] != "parallel" or row["zone"] in (None, "central") or row["distance_m"] is None:
        return True
    return not ((reading.trust_screening or row["crater_radius_m"]) and row["distance_m"] > crater_radius(row) + 5)


def _creeping_by_paths(reading: Reading) -> list[float]:
    """Sum the creeping paths of each zone. They take the place of sf_inner_creeping only if every zone has one."""
    row, sums = reading.row, dict[str, float]()
    for path in reading.given:
        if path.leak == "creeping":
            sums[path.zone] = sums.get(path.zone, 0) + (path.p_dike or 0)
    zones = {row["zone"]} if row["kind"] == "parallel" else ZONE_LENGTHS.keys()
    return list(sums.values()) if sums.keys() >= zones else []


def _dike_inputs_given(reading: Reading) -> bool:
    row = reading.row
    names = ["head_m", "critical_head_m"]
    if not _sheet_pile_holds(row):
        one_side = row["dike_type"] == "primary" and row["kind"] == "parallel" and row["zone"] in ("inner", "outer")
        sides = [row["zone"]] if one_side else ["inner", "outer"]
        names += [f"sf_{side}" for side in sides]
        if row["medium"] == "gas_transmission":
            names += [f"sf_{side}_liquefied" for side in sides]
        if is_liquid(row) and not _creeping_by_paths(reading):
            names.append("sf_inner_creeping")
    return all(row[name] is not None for name in names)


def _macro_instability(row: Row, factor: float | None) -> float | None:
    if factor is None:
        return None
    primary = row["dike_type"] == "primary"
    return float(norm.cdf(-((factor / 1.06 - 0.41) / 0.15 if primary else 6.24 * factor / (1.05 * 1.1) - 2.78)))


def _piping(row: Row) -> float | None:
    if row["head_m"] is None or row["critical_head_m"] is None:
        return None
    safety = row["critical_head_m"] / (1.1 * row["head_m"])
    return float(norm.cdf(-(math.log(safety / 1.04) - 0.43 * norm.ppf(p_max_of(row))) / 0.37))


def _step1(reading: Reading) -> tuple[str | None, bool]:
    row = reading.row
    if row["dike_type"] == "primary":
        return None, True
    if _sheet_pile_holds(row):
        checks = [row[name] >= 1.16 for name in _despite_sheet_pile(reading)]
    else:
        checks = [value >= 1.16 for name, value in row.items() if name.startswith("sf_") and value is not None]
        if row["sf_inner_creeping"] is None:
            checks += [p <= (_macro_instability(row, 1.16) or 0) for p in _creeping_by_paths(reading)]
    if row["head_m"] and row["critical_head_m"]:
        checks.append(round(row["critical_head_m"] / row["head_m"], 9) >= 1.4)
    crest, complete = _reaches_crest(reading), _dike_inputs_given(reading)
    if crest and row["p_overflow"] is not None:
        checks.append(row["p_overflow"] <= row["norm"])
    if not all(checks):
        return "fail", True
    if crest and row["p_overflow"] is None and (complete or row["crater_in_crest"]):
        return "fail", False
    return "pass" if complete else "incomplete", False


def _step2(row: Row, rate: Rate, zones_m: float, *, bounds: bool) -> Estimate:
    length = 50 if row["kind"] == "parallel" else max(100, zones_m)
    metres = [length * factor for factor in step2_factors(row, rate)]
    return estimate(row["p_anchor"] or 0, rate, metres, bounds=bounds)


def _tree(reading: Reading, zones: dict[str, float]) -> list[Path]:
    row, given = reading.row, reading.given
    if not given:
        return [] if makes_no_crater(row) else _derive(reading, zones)
    leaks = {"gaping", "creeping"} if is_liquid(row) else {"crater"} | {path.leak for path in given}
    covered = {path[:2] for path in given}
    lacking = [Path(zone, leak, None, 1) for zone in zones for leak in sorted(leaks) if (zone, leak) not in covered]
    return [path for path in given if path.zone in zones] + lacking


def _slope(row: Row, side: str) -> list[float | None]:
    factors = [row[f"sf_{side}"]]
    liquefied = row[f"sf_{side}_liquefied"]
    if liquefied != math.inf and (liquefied is not None or row["medium"] == "gas_transmission"):
        factors.append(liquefied)
    return [_macro_instability(row, factor) for factor in factors]


def _derive(reading: Reading, zones: dict[str, float]) -> list[Path]:
    row = reading.row
    parallel, crater = row["kind"] == "parallel", "gaping" if is_liquid(row) else "crater"
    piping, pile = _piping(row), _sheet_pile_holds(row)
    if pile:
        despite = {name: [_macro_instability(row, row[name])] for name in _despite_sheet_pile(reading)}
        inward: list[float | None] = [float(norm.cdf(-3.8))] * 2
        outward, creeping = despite.get("sf_outer", []), inward + despite.get("sf_inner_creeping", [])
    else:
        inward, outward = _slope(row, "inner"), _slope(row, "outer")
        creeping = [_macro_instability(row, row["sf_inner_creeping"])]
    tree = []
    for zone in zones:
        mechanisms = []
        if parallel or zone == "inner" or (zone == "outer" and reading.outer_piping):
            mechanisms.append(piping)
        if zone == "inner" or (parallel and (zone != "outer" or pile)):
            mechanisms += inward
        if zone == "outer" or (parallel and zone != "inner"):
            mechanisms += outward
        tree += [Path(zone, crater, p, 0.05) for p in mechanisms]
        if (parallel or zone == "central") and _reaches_crest(reading):
            tree.append(Path(zone, crater, row["p_overflow"], 1, overflow=True))
        if is_liquid(row):
            tree += [Path(zone, "creeping", p, 1) for p in creeping]
    return tree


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


def _step3(
    reading: Reading,
    rate: Rate,
    zones: dict[str, float],
    tree: list[Path],
    if_open: float,
    anchor: float,
    *,
    bounds: bool = False,
) -> Estimate:
    row = reading.row
    transmission = row["medium"] == "gas_transmission"
    factors, ground = [1.0], 0.0
    if transmission:
        overall = sum(term["frequency"] for term in rate.terms)
        scale = 1 / 3 if rate.diameter_mm >= 431.8 else rate.cell["frequency"] / overall
        factors = [scale * _reduction(row, term) for term in rate.terms]
        if tree and (row["strength_uc"] or math.inf) <= 1:
            ground = 2 * norm.cdf(-5.15) / 300
    cracks = any(path.leak == "running_crack" for path in tree)
    shares = {"gaping": reading.gaping_share, "creeping": 1 - reading.gaping_share}
    shares |= {"running_crack": 0.05, "crater": 0.95 if cracks else 1}
    constant, metres = 0.0, [0.0] * len(rate.terms)
    left: dict[tuple[str, str], float] = {}
    for path in sorted(tree, key=lambda path: -path.p_no_repair):
        room = left.get(path[:2], 1)
        p_dike = min(room, if_open if path.p_dike is None else path.p_dike)
        left[path[:2]] = room - p_dike
        onward, length = shares[path.leak] * path.p_no_repair * p_dike, zones[path.zone]
        constant += onward * (ground * length + (anchor if path.zone in ("outer", "either") else 0))
        deep = transmission and row["kind"] != "parallel" and path.zone == "central" and row["crater_in_crest"] is False
        for place, term in enumerate(rate.terms):
            if not deep or term["cause"] == "ground_movement":
                metres[place] += onward * length * factors[place]
    return estimate(constant, rate, metres, bounds=bounds)
