"""The assessment of crossings as a plain loop over rows, with scipy.stats.

It shares no code and no setting with the product. It is the benchmark's baseline, and the tests' second opinion.
It covers the default settings, the standard media and sources shaped like the shipped ones. It takes the rows to be
readable. The rates are in loop_rates.py and the three steps in loop_steps.py.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from benchmarks.loop_rates import Cells, Rate, Row, find_rate, frequency_of, index_cells, step2_factors
from benchmarks.loop_steps import (
    Path,
    Reading,
    Steps,
    crater_radius,
    crossing_zones,
    is_liquid,
    p_max_of,
    take_steps,
)

Table = list[dict[str, Any]]


class Pipe(NamedTuple):
    reading: Reading
    steps: Steps
    result: dict[str, Any]
    doubts: dict[str, float | None]
    under_doubt: dict[str, Steps]


def assess_register(
    crossings: Iterable[Row], paths: Iterable[Row], frequencies: Iterable[Row], sources: Iterable[Row]
) -> dict[str, Table]:
    """Assess pipes, doubts and trajectories, from the rows of a release's tables."""
    cells = index_cells(frequencies, sources)
    given: dict[str, list[Path]] = defaultdict(list)
    for path in paths:
        no_repair = path["p_no_repair"]
        if no_repair is None:
            no_repair = 1 if path["leak"] == "creeping" or path["zone"] == "central" else 0.05
        p_dike = path["p_dike_damaged"] - (path["p_dike_intact"] or 0)
        given[path["crossing_id"]].append(Path(path["zone"], path["leak"], p_dike, no_repair))
    pipes = [_assess(row, given[row["crossing_id"]], cells) for row in crossings]
    waiting = [pipe for pipe in pipes if pipe.result["verdict"] in ("fail", "incomplete")]
    ranked = sorted(((_urgency(pipe), pipe) for pipe in waiting), key=lambda pair: pair[0])
    for number, (_, pipe) in enumerate(ranked, 1):
        pipe.result["priority"] = number
    members = defaultdict(list)
    for pipe in pipes:
        row = pipe.reading.row
        if row["trajectory"] and pipe.result["verdict"] != "not_applicable":
            members[row["trajectory"], row["kind"] or "crossing"].append(pipe)
    return {
        "assessments": [pipe.result for pipe in pipes],
        "scores": [{"crossing_id": id_, "group": group, "score": score} for (group, score, id_), _ in ranked],
        "assessment_doubts": [
            {"crossing_id": pipe.result["crossing_id"], "doubt": doubt, "p_additional": p}
            for pipe in pipes
            for doubt, p in pipe.doubts.items()
        ],
        "trajectories": [
            {"trajectory": name, "kind": kind} | _assess_trajectory(own, cells) for (name, kind), own in members.items()
        ],
    }


def _budget(row: Row) -> float:
    return float(p_max_of(row) * (row["budget_share"] or 0.01))


def _required(row: Row) -> float:
    return float(_budget(row) / (row["equivalent_crossings"] or 10))


def _segments(row: Row) -> float:
    return float((row["length_m"] or 50) / 50 if row["kind"] == "parallel" else 1)


def _meets(p: float | None, limit: float) -> bool:
    return p is not None and round(p / limit, 9) <= 1


def _is_overloaded(row: Row) -> bool:
    return bool((row["strength_uc"] or 0) > 1)


def _judge(reading: Reading, steps: Steps, limit: float) -> list[str | None]:
    """Give the verdicts of the three steps."""
    if _is_overloaded(reading.row):
        return [steps.step1, "fail", "fail"]
    too_high = "incomplete" if reading.rate and reading.rate.stand_in else "fail"
    step2, step3 = (
        "incomplete" if p is None else "pass" if _meets(p, limit) else too_high
        for p in (steps.step2[0], steps.step3[0])
    )
    if steps.step3[0] is None and steps.at_most is not None:
        if _meets(steps.at_most, limit):
            step3 = "pass"
        elif steps.step1_closed and not _meets(steps.at_least, limit):
            step3 = "fail"
    return [steps.step1, step2, step3]


def _judge_at_upper(reading: Reading, steps: Steps, limit: float) -> str | None:
    if steps.step2[2] is None:
        return None
    if (rate := reading.rate) and rate.outlook_upper and not rate.raised:
        steps = take_steps(reading._replace(rate=rate._replace(raised=True)), bounds=True)
    upper = steps._replace(
        step2=(steps.step2[2], None, None), step3=(steps.step3[2], None, None), at_most=steps.at_most_upper
    )
    verdicts = _judge(reading, upper, limit)
    return "pass" if "pass" in verdicts else verdicts[2]


def _assess(row: Row, given: list[Path], cells: Cells) -> Pipe:
    aside = row["medium"] in ("cable", "gravity_sewer")
    reading = Reading(row, given, None if aside else find_rate(row, cells))
    steps = Steps(None, step1_closed=True) if aside else take_steps(reading, bounds=True)
    required = _required(row)
    verdicts = _judge(reading, steps, required)
    verdict = "not_applicable" if aside else "pass" if "pass" in verdicts else verdicts[2]
    decided_at = verdicts.index("pass") + 1 if verdict == "pass" else 3 if verdict == "fail" else None
    doubts, under_doubt = _weigh_doubts(reading, steps, cells) if verdict == "pass" else ({}, {})
    result = {
        "crossing_id": row["crossing_id"],
        "p_required": required,
        "frequency": reading.rate and frequency_of(row, reading.rate),
        "stand_in": bool(reading.rate and reading.rate.stand_in),
        "step1_verdict": verdicts[0],
        "step2_verdict": verdict if aside else verdicts[1],
        "step3_verdict": verdict if aside else verdicts[2],
        **dict(zip(("p_step2", "p_step2_lower", "p_step2_upper"), steps.step2, strict=True)),
        **dict(zip(("p_additional", "p_additional_lower", "p_additional_upper"), steps.step3, strict=True)),
        "p_at_least": steps.at_least,
        "p_at_most": steps.at_most,
        "verdict": verdict,
        "decided_at_step": decided_at,
        "verdict_at_upper": _judge_at_upper(reading, steps, required),
        "provisional": bool(doubts),
        "next_step": "confirm" if doubts else None,
        "crater_radius_m": None if aside else crater_radius(row),
        "priority": None,
    }
    if verdict in ("fail", "incomplete"):
        result["next_step"] = _next_step(reading, steps, failed=verdict == "fail")
    return Pipe(reading, steps, result, doubts, under_doubt)


def _next_step(reading: Reading, steps: Steps, *, failed: bool) -> str:
    row, required = reading.row, _required(reading.row)
    if _is_overloaded(row):
        return "measure"
    if failed:
        settled = steps.step1_closed or not steps.overflow_open
        return "measure" if settled and not _meets(steps.at_least, required) else "crest"
    no_pressure = row["medium"] == "gas_distribution" and row["pressure_bar"] is None
    no_year = row["use_install_year"] and row["install_year"] is None and row["medium"] != "gas_transmission"
    unclear = row["material"] in (None, "unknown") or (row["material"] == "cast_iron" and reading.rate)
    if unclear or row["diameter_mm"] is None or no_pressure or no_year:
        return "pipe"
    if row["kind"] == "parallel" and row["zone"] is None:
        return "zone"
    if not _meets(steps.overflow_alone, required):
        return "crest"
    return "dike" if steps.dike_open else "frequency"


def _crater_share(row: Row) -> float:
    diameter = row["diameter_mm"] or 300
    shares = [
        share for above, share in ((0, 0.1), (90, 0.11), (150, 0.12), (250, 0.17), (400, 0.2)) if diameter > above
    ]
    if row["material"] == "asbestos_cement":
        shares.append(0.144)
    if row["material"] == "pvc" and diameter > 400:
        shares.append(0.31)
    return max(shares)


def _other_readings(reading: Reading, cells: Cells) -> dict[str, Reading]:
    """Read the row again under each doubt that applies and has figures of its own."""
    row, rate = reading.row, reading.rate
    others = {}
    if row["distance_m"] is not None:
        others["screening_radius"] = reading._replace(trust_screening=False)
        to_the_crest = math.hypot(row["distance_m"], row["cover_m"] or 0)
        if (
            row["kind"] == "parallel"
            and row["crater_in_crest"] is False
            and (row["crater_radius_m"] or 0) > to_the_crest
        ):
            others["crest_within_radius"] = reading._replace(row={**row, "crater_in_crest": None, "p_overflow": None})
    if row["sheet_pile_uc"] is not None:
        others["sheet_pile"] = reading._replace(trust_sheet_pile=False)
    if rate is None:
        return others
    if row["kind"] != "parallel":
        others["outer_piping"] = reading._replace(outer_piping=True)
        others["default_zones"] = reading._replace(default_zones=2)
    if row["medium"] == "gas_transmission" and (row["pressure_bar"] or math.inf) <= 8:
        as_distribution = {**row, "medium": "gas_distribution", "source": None}
        others["distribution"] = reading._replace(row=as_distribution, rate=find_rate(as_distribution, cells))
    unplaced = [rate.cell, rate.own] if rate.raised and rate.own else [rate.cell]
    if row["weld_evidence"] not in (None, "none"):  # it takes defects of unknown size out of the sum
        unplaced += [term for term in rate.terms if term["cause"] == "mechanical_defect"]
    if unknown := max(cell["unknown_share"] or 0 for cell in unplaced):
        raised = rate._replace(per_km=[per_km / (1 - unknown) for per_km in rate.per_km])
        others["unknown_share"] = reading._replace(rate=raised)
    rates: dict[str, Rate] = {}
    if row["install_year"] and not row["use_install_year"] and row["medium"] != "gas_transmission":
        rates["decade"] = find_rate({**row, "use_install_year": True}, cells) or rate
    edges = (cell["diameter_from_mm"] for cell in (rate.cell, rate.own) if cell)
    if edge := next((each for each in edges if each and (row["diameter_mm"] or math.inf) <= 1.15 * each), None):
        rates["class_edge"] = find_rate({**row, "diameter_mm": edge - 1}, cells) or rate
    others |= {doubt: reading._replace(rate=other) for doubt, other in rates.items()}
    if is_liquid(row):
        others["crater_share"] = reading._replace(gaping_share=_crater_share(row))
        if rates:
            highest = max(rates.values(), key=lambda other: frequency_of(row, other))
            others["together"] = others["crater_share"]._replace(rate=highest)
    return others


def _standing_doubts(reading: Reading) -> list[str]:
    """List the doubts that stand whatever the figures."""
    row, rate = reading.row, reading.rate
    stress = 0
    if row["material"] == "steel" and row["strength_uc"] is None and row["wall_mm"] and row["diameter_mm"]:
        stress = (row["pressure_bar"] or 0) / 10 * (row["diameter_mm"] - row["wall_mm"]) / (2 * row["wall_mm"])
    applies = {
        "no_condition_statement": not row["condition_statement"],
        "pending": row["pending"],
        "hoop_stress": stress > 350,
        "stand_in": rate and rate.stand_in,
        "hides_diameter": rate and rate.cell["install_period"] != "all" and rate.cell["diameter_class"] == "all",
        "synthetic_source": rate and rate.cell["synthetic"],
    }
    return [doubt for doubt, stands in applies.items() if stands]


def _weigh_doubts(reading: Reading, steps: Steps, cells: Cells) -> tuple[dict[str, float | None], dict[str, Steps]]:
    """Find the doubts that make a pass provisional, and the steps under every doubt that applies."""
    row = reading.row
    doubts, under_doubt = {}, {}
    for doubt, other in _other_readings(reading, cells).items():
        if steps.step1 == "pass" and doubt not in ("screening_radius", "crest_within_radius", "sheet_pile"):
            continue
        under_doubt[doubt] = take_steps(other)
        if "pass" not in _judge(other, under_doubt[doubt], _required(row)):
            doubts[doubt] = under_doubt[doubt].at_most
    if doubts.keys() & {"decade", "class_edge", "crater_share"}:
        doubts.pop("together", None)
    if steps.step1 != "pass":
        doubts |= dict.fromkeys(_standing_doubts(reading), steps.at_most)
        alone = row["kind"] == "parallel" and not row["trajectory"]
        if alone and "pass" not in _judge(reading, steps, _budget(row) / _segments(row)):
            doubts["length"] = (steps.at_most or 0) * _segments(row)
    return doubts, under_doubt


def _urgency(pipe: Pipe) -> tuple[int, float, str]:
    row, result = pipe.reading.row, pipe.result
    rate, failed = pipe.reading.rate, result["verdict"] == "fail"
    if rate is None:
        group, score = 1 if failed else 3, 0
    elif failed:
        group, score = 0, result["p_at_least"]
    else:
        zones = {row["zone"]: row["length_m"] or 50} if row["kind"] == "parallel" else crossing_zones(row)
        metres = sum(length * (1 if zone in ("central", None) else 0.05) for zone, length in zones.items())
        share = _crater_share(row) if is_liquid(row) else 1
        per_km = sum(each * factor for each, factor in zip(rate.per_km, step2_factors(row, rate), strict=True))
        group, score = 2, per_km * share * metres * result["crater_radius_m"] ** 2
    # Scores that are equal by hand are a tie, whatever their last bits.
    return group, -float(f"{score / result['p_required']:.11e}"), row["crossing_id"]


def _adds(steps: Steps) -> float:
    """Give the most that a segment adds to its trajectory."""
    return 0 if steps.step1 == "pass" else math.inf if steps.at_most is None else steps.at_most


def _assess_trajectory(pipes: list[Pipe], cells: Cells) -> dict[str, Any]:
    budget = min(_budget(pipe.reading.row) for pipe in pipes)
    at_least = sum(
        (pipe.steps.at_least or 0) * _segments(pipe.reading.row) for pipe in pipes if pipe.steps.step1_closed
    )
    at_most = sum(_adds(pipe.steps) * _segments(pipe.reading.row) for pipe in pipes)
    overloaded = any(_is_overloaded(pipe.reading.row) and pipe.steps.step1 != "pass" for pipe in pipes)
    verdict = "fail" if overloaded or not _meets(at_least, budget) else "pass" if _meets(at_most, budget) else None
    return {
        "crossings": len(pipes),
        "unassessed": sum(pipe.result["verdict"] == "incomplete" for pipe in pipes),
        "p_required": budget,
        "p_at_least": at_least,
        "p_at_most": None if at_most == math.inf else at_most,
        "verdict": verdict or "incomplete",
        "provisional": verdict == "pass" and _is_doubted(pipes, at_most, budget, cells),
    }


def _is_doubted(pipes: list[Pipe], at_most: float, budget: float, cells: Cells) -> bool:
    """Tell whether the pass of a trajectory is provisional."""
    rises: dict[str, float] = defaultdict(float)
    for pipe in pipes:
        if pipe.doubts or (pipe.steps.step1 != "pass" and _standing_doubts(pipe.reading)):
            return True
        segments, under_doubt = _segments(pipe.reading.row), pipe.under_doubt
        if pipe.result["verdict"] != "pass":
            under_doubt = {doubt: take_steps(other) for doubt, other in _other_readings(pipe.reading, cells).items()}
        for doubt, steps in under_doubt.items():
            rises[doubt] += max(0, _adds(steps) - _adds(pipe.steps)) * segments
        if pipe.steps.step1 == "pass":
            rises["step 1 counted"] += math.inf if pipe.steps.at_most is None else pipe.steps.at_most * segments
    return not _meets(at_most + max(rises.values(), default=0), budget)
