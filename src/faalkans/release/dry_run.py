"""Find what a refresh would do, without writing anything in the workspace."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from faalkans.core import Finding, Refused, Workspace, inputs, of_severity
from faalkans.release.outcome import Status

if TYPE_CHECKING:
    from faalkans.release.refresh import Refresh


@dataclass(frozen=True)
class DryRun:
    refresh: Refresh | None
    """None if the files or the settings could not be opened."""
    findings: list[Finding]
    """Accepted holds are not among them."""

    @property
    def status(self) -> Status:
        if of_severity(self.findings, "error"):
            return "refused"
        return "held" if of_severity(self.findings, "hold") else "published"


def dry_run(workspace: Workspace, scratch: Path, *, each_hold: bool = False) -> DryRun:
    """Run every stage and check. New stages are kept in `scratch`, which must last while the result is used."""
    # These imports are slow, so a caller may start the second process before them.
    from faalkans.core.cache import Cache
    from faalkans.release.refresh import Refresh

    try:
        refresh = Refresh(workspace, inputs.scan(workspace), Cache(scratch, borrow_from=workspace.cache))
        select = refresh.not_accepted if each_hold else refresh.still_open
        return DryRun(refresh, select(refresh.examine()))
    except Refused as refused:
        return DryRun(None, list(refused.findings))
