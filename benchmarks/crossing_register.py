"""A seeded, synthetic crossing register of every medium, kind and dike, with some inputs left empty."""

import random
from typing import Any

Row = dict[str, Any]

_MATERIALS = ("asbestos_cement", "grey_cast_iron", "ductile_iron", "steel", "pe", "pvc")
_ZONES = ("outer", "central", "inner")
_LIQUIDS = {"water": 44, "sewer_pressure": 4, "district_heating": 2}
_NO_PRESSURE = {"cable": 1, "gravity_sewer": 1}
_MEDIA = _LIQUIDS | _NO_PRESSURE | {"gas_distribution": 29, "gas_transmission": 19}
_DIKE_RESULTS = (
    "crater_in_crest", "p_overflow", "sf_inner", "sf_inner_creeping", "sf_outer", "sf_inner_liquefied",
    "sf_outer_liquefied", "head_m", "critical_head_m", "sheet_pile_uc",
)  # fmt: skip


def synthetic_register(count: int, seed: int = 1) -> tuple[list[Row], list[Row]]:
    """Make the rows of a crossings file and of its paths file. Its values are readable, and agree."""
    rng = random.Random(seed)
    crossings, paths = [], []
    for number in range(count):
        row: Row = {"id": f"SYN-{number:06d}", "name": "synthetic"} | _pipe(rng) | _dike(rng)
        # Most trajectories have some twenty pipes. The short ones have one or two, and so can pass.
        long, short = f"T{rng.randrange(1 + count // 25)}", f"S{rng.randrange(1 + count // 10)}"
        row["trajectory"] = rng.choices((long, short, None), (75, 15, 10))[0]
        if row["medium"] not in _LIQUIDS:
            row["sf_inner_creeping"] = None
        if rng.random() < 0.08:
            row |= dict.fromkeys(_DIKE_RESULTS)
        if row["medium"] == "gas_distribution" and (row["pressure_bar"] or 1) <= 0.2:
            row |= {"crater_in_crest": rng.choice(("no", None)), "p_overflow": None}
        crossings.append(row)
        has_tree = row["medium"] not in _NO_PRESSURE and (row["kind"] != "parallel" or row["zone"])
        if has_tree and rng.random() < (0.6 if row["dike_type"] == "primary" else 0.03):
            paths += _paths(row, rng)
    return crossings, paths


def _mostly(value: Any, rng: random.Random, share: float = 0.97) -> Any:
    return value if rng.random() < share else None


def _pipe(rng: random.Random) -> Row:
    medium = rng.choices(list(_MEDIA), list(_MEDIA.values()))[0]
    transmission = medium == "gas_transmission"
    pressures = (8, 40, 40, 66.2, 66.2, 79.9, 79.9) if transmission else (0.03, 0.1, 0.2, 1, 3, 4, 8, 8, 8, 10)
    pressure = _mostly(rng.choice((2, 3.5, 6)), rng, 0.5) if medium in _LIQUIDS else _mostly(rng.choice(pressures), rng)
    material = "steel" if transmission else rng.choice(_MATERIALS)
    return {
        "medium": medium,
        "material": rng.choices((material, "cast_iron", "concrete", None), (93, 2, 2, 3))[0],
        "diameter_mm": _mostly(rng.randrange(60, 1300 if transmission else 800), rng),
        "wall_mm": _mostly(round(rng.uniform(6, 20), 1), rng, 0.8),
        "pressure_bar": None if medium in _NO_PRESSURE else pressure,
        "cover_m": _mostly(rng.choice((0.8, 1.5, 4)), rng, 0.3),
        "pending": _mostly("an inspection", rng, 0.03),
        "install_year": _mostly(rng.randrange(1920, 2020), rng),
        "use_install_year": _mostly("yes", rng, 0.1),
        "p_anchor": _mostly(rng.choice((0, 0, 1e-8, 1e-6)), rng, 0.97 if transmission else 0.1),
        **{name: rng.choice(("yes", "yes", "no", None)) for name in ("digging_ban", "condition_statement")},
        "inline_inspection": rng.choice(("yes", "no", None)),
        "weld_evidence": rng.choice((None, "none", "mechanised_ultrasound", "excavated_test", "fracture_mechanics")),
        "strength_uc": _mostly(round(rng.uniform(0.3, 1.05), 2), rng, 0.6),
    }


def _dike(rng: random.Random) -> Row:
    parallel = rng.random() < 0.2
    crest = rng.choice(("yes", "no", None))

    def stability() -> float:
        return round(rng.uniform(0.7, 2.2), 2)

    return {
        "kind": "parallel" if parallel else _mostly("crossing", rng, 0.5),
        "zone": _mostly(rng.choice((*_ZONES, "either")), rng, 0.9 if parallel else 0),
        "length_m": _mostly(rng.choice((20, 50, 400, 3000)), rng, 0.6 if parallel else 0),
        "distance_m": _mostly(rng.randrange(80), rng, 0.7 if parallel else 0),
        "crater_radius_m": _mostly(rng.randrange(2, 30), rng, 0.15),
        **{f"{zone}_m": _mostly(rng.randrange(5, 70), rng, 0 if parallel else 0.4) for zone in _ZONES},
        "dike_type": "primary" if rng.random() < 0.1 else "regional",
        "norm": f"1/{rng.choice((10, 30, 100, 300, 1000, 3000))}",
        "budget_share": _mostly(0.02, rng, 0.1),
        "equivalent_crossings": _mostly(rng.randrange(1, 20), rng, 0.1),
        "crater_in_crest": crest,
        "p_overflow": None if crest == "no" else rng.choice((None, None, 1, 0.01, 0.0001, 0)),
        **{name: _mostly(stability(), rng) for name in ("sf_inner", "sf_inner_creeping", "sf_outer")},
        **{f"sf_{zone}_liquefied": _mostly(rng.choice(("n/a", stability())), rng) for zone in ("inner", "outer")},
        "head_m": _mostly(round(rng.uniform(1, 4), 2), rng),
        "critical_head_m": _mostly(round(rng.uniform(0.8, 8), 2), rng),
        "sheet_pile_uc": _mostly(round(rng.uniform(0.5, 1.2), 2), rng, 0.15),
    }


def _paths(crossing: Row, rng: random.Random) -> list[Row]:
    split = (crossing["pressure_bar"] or 0) >= 40 and rng.random() < 0.5
    leaks = ["gaping", "creeping"] if crossing["medium"] in _LIQUIDS else ["crater", "running_crack"][: 1 + split]
    paths = []
    for zone in [crossing["zone"]] if crossing["zone"] else _ZONES:
        for leak in leaks:
            creeping = leak == "creeping"
            for mechanism in ("macro_instability",) if creeping else ("piping", "overflow"):
                damaged = rng.choice((0, 1e-6, 1e-4, 0.01, 0.7, 1))
                paths.append(
                    {
                        "crossing_id": crossing["id"],
                        "zone": zone,
                        "leak": leak,
                        "mechanism": mechanism,
                        "p_no_repair": _mostly(rng.choice((0.01, 0.5, 1)), rng, 0.5),
                        "p_dike_damaged": damaged,
                        "p_dike_intact": _mostly(damaged / 4, rng, 0 if creeping else 0.3),
                    }
                )
    if rng.random() < 0.05:
        return [path for path in paths if path["zone"] != "inner"]
    return paths
