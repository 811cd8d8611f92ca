"""Everything in which the assessment differs between media. The steps ask for these rules, never for a medium."""

from dataclasses import dataclass, field

from faalkans.tables.vocabulary import GAS_DISTRIBUTION, GAS_TRANSMISSION, WATER


def _rule(meaning: str, *, default: bool = False) -> bool:
    return field(default=default, metadata={"meaning": meaning})


@dataclass(frozen=True)
class Medium:
    """The defaults are the rules for a medium of the user's own."""

    pressure_pipe: bool = _rule("It is assessed. Otherwise it is set aside.", default=True)
    liquid: bool = _rule("A leak gapes or creeps. Otherwise every leak is a crater.")
    like_water: bool = _rule("Where it has no source of its own, the rate of water mains stands in.")
    rate_by_cause: bool = _rule("The rate is a sum over causes, with a diameter scale and reductions. Steel only.")
    cell_by_pressure: bool = _rule("The pressure helps to choose the frequency cell.", default=True)
    crater_by_pressure: bool = _rule("The rate needs the pressure, and a low one makes no crater.")
    blast: bool = _rule("It fails with a blast: the row must answer on liquefaction and anchors, and cracks may run.")


MEDIA = {
    WATER: Medium(liquid=True, cell_by_pressure=False),
    GAS_DISTRIBUTION: Medium(crater_by_pressure=True),
    GAS_TRANSMISSION: Medium(rate_by_cause=True, cell_by_pressure=False, blast=True),
    "sewer_pressure": Medium(liquid=True, like_water=True),
    "district_heating": Medium(liquid=True, like_water=True),
    "gravity_sewer": Medium(pressure_pipe=False),
    "cable": Medium(pressure_pipe=False),
}


def rules_of(medium: str | None) -> Medium:
    return MEDIA.get(medium or "", Medium())


def media_with(rule: str, *, value: bool = True) -> list[str]:
    """List the standard media for which a rule has this value."""
    return [name for name, medium in MEDIA.items() if getattr(medium, rule) == value]


def rule_sql(rule: str) -> str:
    """Write a rule as an SQL condition on `medium`."""
    usual = getattr(Medium(), rule)
    others = ", ".join(f"'{name}'" for name in media_with(rule, value=not usual))
    return f"medium {'not in' if usual else 'in'} ({others})"
