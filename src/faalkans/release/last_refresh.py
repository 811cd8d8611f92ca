"""What a refresh leaves for `faalkans status`: that it is running, and afterwards what stopped it."""

import json
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from faalkans.core import Finding, Workspace, digests
from faalkans.core.inputs import Inputs
from faalkans.messages import Message
from faalkans.release.outcome import Outcome
from faalkans.warehouse import disk, lock, swap

_MOST_FINDINGS = 20


@dataclass(frozen=True)
class Stop:
    """How the last refresh of some files ended without a release."""

    status: Literal["held", "refused", "failed"]
    since: str
    """When a refresh of these files first ended in this way."""
    findings: list[Finding]


def record_start(workspace: Workspace, inputs: Inputs) -> None:
    """Note that a refresh of these files is running. The caller has the lock.

    The note is the one that should stand if the process is killed, since nothing can be written then.
    """
    killed = Finding("error", "run_died", Message("release.stopped.killed"))
    _write(workspace, _start_file(workspace), inputs, Stop("failed", _now(), [killed]))


def record_end(workspace: Workspace, inputs: Inputs, outcome: Outcome | None) -> None:
    """Note how the refresh ended; None for a run of some stages only. The caller still has the lock."""
    with suppress(OSError):
        if outcome and outcome.status in ("held", "refused", "failed"):
            before = _read_stop(_stop_file(workspace), inputs)
            since = before.since if before and before.status == outcome.status else _now()
            stoppers = [_without_secret(each) for each in outcome.findings if each.severity in ("error", "hold")]
            _write(workspace, _stop_file(workspace), inputs, Stop(outcome.status, since, stoppers[:_MOST_FINDINGS]))
        elif outcome:
            disk.remove(_stop_file(workspace))
    with suppress(OSError):
        disk.remove(_start_file(workspace))


def running_since(workspace: Workspace) -> str | None:
    """Give the start of the refresh that is running now, if there is one."""
    since = _read(_start_file(workspace)).get("since")
    return str(since) if since and lock.is_taken(workspace) else None


def stop_of(workspace: Workspace, inputs: Inputs) -> Stop | None:
    """Tell what stopped the last refresh, if that had these files, settings and code. Ask when none is running."""
    return _read_stop(_start_file(workspace), inputs) or _read_stop(_stop_file(workspace), inputs)


def _start_file(workspace: Workspace) -> Path:
    return swap.drafts(workspace) / "started.json"


def _stop_file(workspace: Workspace) -> Path:
    return workspace.warehouse / "last-stop.json"


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _subject(inputs: Inputs, status: str) -> str:
    """Make a checksum of all that led to a stop. A refusal may be about any line of the settings, a hold may not."""
    settings = inputs.settings_file.sha256 if inputs.settings_file and status == "refused" else None
    return digests.of_values(inputs.digest(), digests.of_code(), settings)


def _without_secret(finding: Finding) -> Finding:
    """Leave out a mistyped address of the webhook, which often contains a secret."""
    return replace(finding, value=None) if "webhook" in (finding.column or "") else finding


def _write(workspace: Workspace, path: Path, inputs: Inputs, stop: Stop) -> None:
    """Write a note if that is possible. It is never worth failing a refresh for."""
    findings = [finding.to_json() for finding in stop.findings]
    draft = swap.drafts(workspace) / "note.json"
    with suppress(OSError):
        content = vars(stop) | {"subject": _subject(inputs, stop.status), "findings": findings}
        draft.write_bytes(json.dumps(content).encode())
        disk.move(draft, path)


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _read_stop(path: Path, inputs: Inputs) -> Stop | None:
    content = _read(path)
    with suppress(KeyError, TypeError):
        if content["subject"] == _subject(inputs, content["status"]):
            return Stop(content["status"], content["since"], list(map(Finding.from_json, content["findings"])))
    return None
