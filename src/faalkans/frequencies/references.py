"""Find the source that each `reference` in a source.toml names, and refuse those that cannot work."""

from collections.abc import Mapping, Sequence

from faalkans.core import Finding, did_you_mean
from faalkans.messages import Message
from faalkans.sources.config import Source
from faalkans.tables.media import rules_of


def resolve(editions: Mapping[str, Sequence[Source]]) -> tuple[dict[str, str], list[Finding]]:
    """Give the name of the reference of each source that has a valid one, and an error for each of the others.

    The name of a register means its latest edition. The name of any other source means that very source.
    """
    sources = [source for each in editions.values() for source in each]
    named = {source.name.casefold(): source for source in sources} | {name: each[0] for name, each in editions.items()}
    references: dict[str, str] = {}
    faults: dict[str, Message] = {}
    for source in sources:
        if source.config.reference is None:
            continue
        other = named.get(source.config.reference.strip().casefold())
        if fault := _find_fault(source, other, sources):
            faults[source.name] = fault
        elif other:
            references[source.name] = other.name
    for name in references:
        if cycle := _find_cycle(name, references):
            faults[name] = Message("outlook.reference.cycle", sources=cycle)
    findings = [_error(source, faults[source.name]) for source in sources if source.name in faults]
    return {name: other for name, other in references.items() if name not in faults}, findings


def _find_fault(source: Source, other: Source | None, sources: Sequence[Source]) -> Message | None:
    medium, own_register = source.config.medium, source.register.casefold()
    if source.config.exposure_unit != "km_year" or rules_of(medium).rate_by_cause:
        return Message("outlook.reference.not_for_medium", medium=medium)
    fitting = sorted(
        {each.register for each in sources if each.config.medium == medium and each.register.casefold() != own_register}
    )
    choices = Message("frequencies.registers_for", medium=medium, registers=fitting) if fitting else ""
    if other is None:
        return Message(
            "outlook.reference.unknown", hint=did_you_mean(source.config.reference or "", fitting) or choices
        )
    if other.register.casefold() == own_register:
        return Message("outlook.reference.itself", hint=choices)
    if other.config.medium != medium:
        return Message("outlook.reference.other_medium", actual=other.config.medium, medium=medium, hint=choices)
    return None


def _find_cycle(start: str, references: Mapping[str, str]) -> list[str]:
    """Follow the references from a source. Give the names on the way if they lead back to it, and else none."""
    names = [start]
    while names[-1] in references and len(names) <= len(references):
        names.append(references[names[-1]])
        if names[-1] == start:
            return names
    return []


def _error(source: Source, message: Message) -> Finding:
    file, value = source.config_file.name, source.config.reference
    return Finding("error", "reference", message, file=file, column="reference", value=value, source=source.name)
