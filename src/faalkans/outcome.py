"""How a refresh ended."""

from dataclasses import dataclass, field
from typing import Literal

from faalkans import digests
from faalkans.findings import Finding
from faalkans.inputs import Inputs
from faalkans.warehouse.stored import StoredRelease

Status = Literal["published", "unchanged", "held", "refused", "failed"]
EXIT_STATUS: dict[Status, int] = {"published": 0, "unchanged": 0, "refused": 1, "failed": 1, "held": 3}


@dataclass(frozen=True)
class Outcome:
    status: Status
    release: StoredRelease | None
    """The release that is current afterwards."""
    findings: list[Finding] = field(default_factory=list)
    """What is still open: accepted holds are not among them."""
    previous: StoredRelease | None = None
    """The release that a new one replaced."""


def is_up_to_date(latest: StoredRelease | None, inputs: Inputs) -> bool:
    """Whether a refresh has nothing to do. Only a change of input ends a rollback; an upgrade does not."""
    if latest is None or latest.manifest.seen_digest != inputs.digest():
        return False
    return latest.manifest.rollback_of is not None or latest.manifest.code_digest == digests.of_code()
