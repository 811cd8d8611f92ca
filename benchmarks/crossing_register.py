"""A seeded, synthetic crossing register of every medium, kind and dike, with some inputs left empty."""

import random
from typing import Any

Row = dict[str, Any]

_MATERIALS = ("asbestos_cement", "grey_cast_iron", "ductile_iron", "steel", "pe", "pvc")
_ZONES = ("outer", "central", "inner")


def synthetic_register(count: int, seed: int = 1) -> tuple[list[Row], list[Row]]:
    """The rows of a crossings file and of its paths file. Every cell is readable."""
    rng = random.Random(seed)
    crossings, paths = [], []
    for number in range(count):
        row = {"id": f"SYN-{number:06d}", "name": "synthetic"} | _pipe(rng) | _dike(rng)
        row["trajectory"] = f"T{rng.randrange(1 + count // 20)}"
        if row["medium"] != "water":
            row["sf_inner_creeping"] = None
        crossings.append(row)
        if rng.random() < (0.9 if row["dike_type"] == "primary" else 0.03):
            paths += _paths(row, rng)
    return crossings, paths


def _mostly(value: Any, rng: random.Random, share: float = 0.97) -> Any:
    return value if rng.random() < share else None


def _pipe(rng: random.Random) -> Row:
    medium = rng.choices(("water", "gas_distribution", "gas_transmission"), (5, 3, 2))[0]
    transmission = medium == "gas_transmission"
    pressures = (40, 66.2, 79.9) if transmission else (0.03, 0.1, 0.2, 1, 3, 4, 8, 8, 8, 10)
    return {
        "medium": medium,
        "material": "steel" if transmission else rng.choice(_MATERIALS),
        "diameter_mm": rng.randrange(60, 1300 if transmission else 800),
        "wall_mm": _mostly(round(rng.uniform(6, 20), 1), rng, 0.8),
        "pressure_bar": None if medium == "water" else _mostly(rng.choice(pressures), rng),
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
        "zone": rng.choice(_ZONES) if parallel else None,
        **{f"{zone}_m": _mostly(rng.randrange(5, 70), rng, 0 if parallel else 0.4) for zone in _ZONES},
        "dike_type": "primary" if rng.random() < 0.1 else "regional",
        "norm": f"1/{rng.choice((10, 30, 100, 300, 1000, 3000))}",
        "budget_share": _mostly(0.02, rng, 0.1),
        "equivalent_crossings": _mostly(rng.randrange(1, 20), rng, 0.1),
        "crater_in_crest": crest,
        "p_overflow": None if crest == "no" else rng.choice((None, 1, 0.01, 0.0001, 0)),
        **{name: _mostly(stability(), rng) for name in ("sf_inner", "sf_inner_creeping", "sf_outer")},
        **{f"sf_{zone}_liquefied": _mostly(rng.choice(("n/a", stability())), rng) for zone in ("inner", "outer")},
        "head_m": _mostly(round(rng.uniform(1, 4), 2), rng),
        "critical_head_m": _mostly(round(rng.uniform(0.8, 8), 2), rng),
        "sheet_pile_uc": _mostly(round(rng.uniform(0.5, 1.2), 2), rng, 0.15),
    }


def _paths(crossing: Row, rng: random.Random) -> list[Row]:
    split = crossing["medium"] == "gas_transmission" and rng.random() < 0.5
    leaks = ["gaping", "creeping"] if crossing["medium"] == "water" else ["crater", "running_crack"][: 1 + split]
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
    return paths
