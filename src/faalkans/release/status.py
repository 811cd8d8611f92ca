"""Whether the latest release matches the files, and if not, why and since when."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from faalkans.core import SETTINGS_FILE, Finding, Refused, Unavailable, Workspace, digests, inputs
from faalkans.core.inputs import Inputs
from faalkans.messages import Message
from faalkans.release import last_refresh
from faalkans.release.outcome import is_up_to_date
from faalkans.warehouse import input_store, swap
from faalkans.warehouse.stored import StoredRelease, latest_release

State = Literal[
    "current",
    "running",
    "held",
    "refused",
    "failed",
    "no_release",
    "changed",
    "rolled_back",
    "other_code",
    "swap_pending",
    "database_altered",
]


@dataclass(frozen=True)
class Change:
    """A file that is not as the latest release had it."""

    file: str
    kind: Literal["added", "changed", "removed"]


@dataclass(frozen=True)
class Status:
    state: State
    release: StoredRelease | None
    """The latest release."""
    since: str | None
    """In UTC, as ISO 8601. None where nothing shows it."""
    changes: list[Change] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    """What stopped the last refresh of these files."""

    @property
    def message(self) -> Message:
        """Say what the state means. The message's remedy says what to do."""
        return Message(f"release.status.{self.state}", release=self.release.number if self.release else None)

    @property
    def exit_status(self) -> int:
        return {"current": 0, "held": 3}.get(self.state, 1)


def read_status(workspace: Workspace) -> Status:
    """Compare the files with the latest release. It waits for no refresh, and imports none of the large libraries."""
    # A refresh may end at any moment, so what it writes last is read first.
    running_since = last_refresh.running_since(workspace)
    latest = None
    try:
        latest = latest_release(workspace)
        if not running_since:
            swap.require_usable(workspace)
        scanned = inputs.scan(workspace)
    except Refused as refused:
        state: State = "failed" if isinstance(refused, Unavailable) else "refused"
        return Status(state, latest, None, findings=list(refused.findings))
    status = _compare(workspace, latest, scanned)
    if status.state == "current":
        return status
    if running_since:
        return replace(status, state="running", since=running_since)
    stop = last_refresh.stop_of(workspace, scanned)
    if stop and not is_up_to_date(latest, scanned):
        return replace(status, state=stop.status, since=stop.since, findings=stop.findings)
    return status


def _compare(workspace: Workspace, latest: StoredRelease | None, scanned: Inputs) -> Status:
    if latest is None:
        return Status("no_release", None, None)
    published_at = latest.manifest.published_at
    up_to_date = is_up_to_date(latest, scanned)
    if latest.manifest.input_digest != scanned.digest():
        changes = _changes(workspace, latest, scanned)
        if up_to_date:
            return Status("rolled_back", latest, published_at, changes)
        since = min(_changed_at(workspace.root / change.file) for change in changes)
        return Status("changed", latest, max(since, published_at), changes)
    if not up_to_date and latest.manifest.code_digest != digests.of_code():
        return Status("other_code", latest, max(_last_changed(Path(__file__).parents[1].rglob("*.py")), published_at))
    if swap.is_pending(workspace, latest.number):
        return Status("swap_pending", latest, published_at)
    if not swap.shows(workspace, latest.number):
        return Status("database_altered", latest, _last_changed([workspace.database, workspace.database_log]))
    return Status("current", latest, published_at)


def _changes(workspace: Workspace, latest: StoredRelease, scanned: Inputs) -> list[Change]:
    """List the differences, given that there is at least one."""
    stored = input_store.inputs_of(workspace, latest).files
    old, new = ({file.name: file.sha256 for file in files} for files in (stored, scanned.files))
    changes = [
        Change(name, "added" if name not in old else "removed" if name not in new else "changed")
        for name in sorted(old | new)
        if old.get(name) != new.get(name)
    ]
    if not changes or replace(scanned, files=stored).digest() != latest.manifest.input_digest:
        changes.insert(0, Change(SETTINGS_FILE, "changed" if scanned.settings_file else "removed"))
    return changes


def _last_changed(paths: Iterable[Path]) -> str:
    return max(map(_changed_at, paths))


def _changed_at(path: Path) -> str:
    """Give the time of a file's last change. For a file that is gone, give that of its folder."""
    try:
        found = path.stat()
    except OSError:
        return _changed_at(path.parent)
    # A copy keeps its date of modification. The other date shows when it arrived.
    return datetime.fromtimestamp(max(found.st_mtime, found.st_ctime), UTC).isoformat(timespec="seconds")
