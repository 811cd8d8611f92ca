"""How a refresh ended."""

import traceback
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

from faalkans.core import Finding, Refused, Unavailable, Workspace, digests
from faalkans.core.inputs import Inputs
from faalkans.messages import Message
from faalkans.warehouse import swap
from faalkans.warehouse.stored import StoredRelease, latest_release

Status = Literal["published", "unchanged", "held", "refused", "failed"]
EXIT_STATUS: dict[Status, int] = {"published": 0, "unchanged": 0, "refused": 1, "failed": 1, "held": 3}

_FAILURE_LOG = "last-failure.log"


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
    """Tell whether a refresh has nothing to do. Only a change of input ends a rollback; an upgrade does not."""
    if latest is None or latest.manifest.seen_digest != inputs.digest():
        return False
    return latest.manifest.rollback_of is not None or latest.manifest.code_digest == digests.of_code()


def is_rolled_back(latest: StoredRelease | None, inputs: Inputs) -> bool:
    """Tell whether a rollback stands that was computed from other files than these."""
    return latest is not None and is_up_to_date(latest, inputs) and latest.manifest.input_digest != inputs.digest()


def unchanged(workspace: Workspace, latest: StoredRelease | None) -> Outcome:
    """End a refresh that has nothing new. Make the database again if it is behind."""
    remark = swap.catch_up(workspace)
    return Outcome("unchanged", latest, [remark] if remark else [])


def stopped_by(workspace: Workspace, error: BaseException, step: str | None = None) -> Outcome:
    """Turn the error that ended a refresh into its outcome. Write the traceback of an unforeseen one to a file."""
    latest = None
    with suppress(Refused, OSError):
        latest = latest_release(workspace)
    if isinstance(error, Refused):
        return Outcome("failed" if isinstance(error, Unavailable) else "refused", latest, list(error.findings))
    step = step or Message("release.stopped.whole_refresh")
    if "Interrupt" in type(error).__name__:  # Python's own, or Dagster's, which the library may not import
        message = Message("release.stopped.interrupted", step=step)
        return Outcome("failed", latest, [Finding("error", "interrupted", message)])
    is_disk = isinstance(error, OSError)
    remedy = Message("release.stopped.check_disk" if is_disk else "release.stopped.report_it", log=_FAILURE_LOG)
    with suppress(OSError):
        (workspace.warehouse / _FAILURE_LOG).write_text("".join(traceback.format_exception(error)), encoding="utf-8")
    reason = f"{type(error).__name__}: {next(iter(str(error).splitlines()), '')}"
    message = Message("release.stopped.failed", step=step, reason=reason)
    return Outcome("failed", latest, [Finding("error", "step_failed", message, remedy)])
