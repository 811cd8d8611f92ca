"""Everything in which the assessment differs between media. The steps ask for these rules, never for a medium."""

from dataclasses import dataclass, field

from faalkans.tables.vocabulary import GAS_DISTRIBUTION, GAS_TRANSMISSION, WATER


def _rule(meaning: str, *, default: bool = False) -> bool:
    return field(default=default, metadata={"meaning": meaning})


@dataclass(frozen=True)
class Medium:
    """The defaults are the rules for a medium of the user's own."""

    liquid: bool = _rule("A leak gapes or creeps. Otherwise every leak is a crater.")
    rate_by_cause: bool = _rule("The rate is a sum over causes, with a diameter scale and reductions. Steel only.")
    cell_by_pressure: bool = _rule("The pressure helps to choose the frequency cell.", default=True)
    crater_by_pressure: bool = _rule("The pressure must be given, and a low one makes no crater.")
    bursts: bool = _rule("The row must answer on liquefaction and anchors, and a paths file may have running cracks.")


MEDIA = {
    WATER: Medium(liquid=True, cell_by_pressure=False),
    GAS_DISTRIBUTION: Medium(crater_by_pressure=True),
    GAS_TRANSMISSION: Medium(rate_by_cause=True, cell_by_pressure=False, bursts=True),
}


def rules_of(medium: str | None) -> Medium:
    return MEDIA.get(medium or "", Medium())


def rule_sql(rule: str) -> str:
    """Write a rule as an SQL condition on `medium`."""
    usual = getattr(Medium(), rule)
    others = ", ".join(f"'{name}'" for name, medium in MEDIA.items() if getattr(medium, rule) != usual)
    return f"medium {'not in' if usual else 'in'} ({others})"
