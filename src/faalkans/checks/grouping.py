"""Show many holds of one kind as one."""

from collections.abc import Sequence

from faalkans.checks.suite_files import OWN_SUITE
from faalkans.checks.wording import LISTED
from faalkans.core import Finding, digests, grouped
from faalkans.messages import Message, joined

_MANY = 3


def sum_up_holds(findings: Sequence[Finding]) -> list[Finding]:
    """Replace the holds of one code and source by one, where there are many.

    The result is for reading. A release records the holds themselves, so each is accepted by its own key.
    """
    # The hold of an own suite is a summary already, and each is about another expectation.
    holds = (each for each in findings if each.severity == "hold" and each.code != OWN_SUITE)
    replacements: dict[Finding, Finding] = {}
    for members in grouped(holds, lambda hold: (hold.code, hold.source)).values():
        if len(members) >= _MANY:
            replacements |= dict.fromkeys(members, _sum_up(members))
    return list(dict.fromkeys(replacements.get(each, each) for each in findings))


def _sum_up(holds: Sequence[Finding]) -> Finding:
    """Count the holds, and quote the first few: a check gives its worst cases first."""
    first, listed = holds[0], holds[:LISTED]
    file = first.file if len({hold.file for hold in holds}) == 1 else None
    cases = [joined([_place(hold, file), hold.message], ": ") for hold in listed]
    message = Message("checks.many.holds", count=len(holds), cases=cases, more=len(holds) - len(listed))
    advice = dict.fromkeys(sentence for hold in listed for sentence in hold.remedy.sentences)
    remedy = joined([*_without_repeats(list(advice)), message.remedy])
    key = f"{first.code}:{digests.of_values(sorted(str(hold.key) for hold in holds))[:16]}"
    return Finding("hold", first.code, message, remedy, file, source=first.source, key=key)


def _place(hold: Finding, common_file: str | None) -> Message | None:
    """Give the place of a hold, unless the summary's own place says as much."""
    return hold.place if (hold.file, hold.row, hold.column) != (common_file, None, None) else None


def _without_repeats(remedies: list[str]) -> list[str]:
    """Keep the first of the remedies that differ only in their figures or names."""
    return [same[0] for same in grouped(remedies, lambda remedy: getattr(remedy, "code", remedy)).values()]
