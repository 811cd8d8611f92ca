"""Tell the optional webhook of a changed verdict, a held refresh or a failed one."""

import http.client
import json
import threading
import tomllib
import urllib.request
from collections import Counter
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from faalkans.core import SETTINGS_FILE, Finding, Workspace, decode_notepad
from faalkans.messages import Message
from faalkans.release import chat
from faalkans.release.outcome import Outcome
from faalkans.settings.operation import Notify

_MOST_CHANGES = 100


def announce(workspace: Workspace, outcome: Outcome) -> Finding | None:
    """Post the outcome if it is news. Returns a warning if the webhook did not take it; it never raises for that."""
    settings = _settings(workspace)
    if not settings.webhook or (message := _payload(workspace, outcome)) is None:
        return None
    if settings.format in chat.FORMS:
        message = chat.FORMS[settings.format](message)
    problem = _post(settings.webhook, message, settings.timeout_seconds)
    if problem is None:
        return None
    # The address is left out: it often contains a secret, and this text goes to logs.
    warning = Message("release.webhook.failed", problem=problem)
    return Finding("warning", "webhook_failed", warning, file=SETTINGS_FILE, column="notify.webhook")


def _payload(workspace: Workspace, outcome: Outcome) -> dict[str, Any] | None:
    """Make what is posted; None if there is no news. It leaves the machine, so it names no operator and no file."""
    name, release = workspace.root.name, outcome.release.number if outcome.release else None
    about = {"workspace": name, "release": release}
    if outcome.status in ("held", "refused", "failed"):
        found = Counter((each.code, each.source) for each in outcome.findings if each.severity in ("error", "hold"))
        ending, command = ("failed", "refresh") if outcome.status == "failed" else (f"was {outcome.status}", "check")
        return about | {
            "event": "held" if outcome.status == "held" else "failed",
            "text": f"faalkans: the refresh of {name} {ending}, and published nothing. "
            f"Run 'faalkans {command}' there to see why.",
            "findings": [{"code": code, "source": source, "count": n} for (code, source), n in found.items()],
        }
    if outcome.status != "published" or outcome.previous is None or outcome.release is None:
        return None
    from faalkans.changes.verdicts import tally, verdict_changes

    changes = verdict_changes(outcome.previous, outcome.release)
    if changes.is_empty():
        return None
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in tally(changes.to_dicts()).items())
    return about | {
        "event": "verdicts_changed",
        "text": f"faalkans: release {release} of {name} has other verdicts ({kinds}). "
        "Run 'faalkans diff' there to see why.",
        "count": changes.height,
        "changes": changes.head(_MOST_CHANGES).to_dicts(),
    }


def _settings(workspace: Workspace) -> Notify:
    """Read [notify] line by line, so that an error elsewhere in the file can be announced too."""
    try:
        lines = decode_notepad(workspace.settings_file.read_bytes()).splitlines()
    except OSError:
        return Notify()
    settings = Notify()
    # A line is tried as a key under [notify], and as it stands: notify.webhook = "..." is TOML too.
    for text in (*(f"[notify]\n{line}" for line in lines), *lines):
        with suppress(tomllib.TOMLDecodeError, RecursionError, KeyError, TypeError, ValidationError):
            settings = Notify.model_validate(settings.model_dump() | tomllib.loads(text)["notify"])
    return settings


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirected POST loses its body, and would look delivered."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def _post(address: str, message: dict[str, Any], seconds: float) -> str | None:
    problems: list[str] = [Message("release.webhook.no_answer", seconds=seconds)]

    def send() -> None:
        try:
            request = urllib.request.Request(
                address, json.dumps(message).encode(), {"Content-Type": "application/json"}
            )
            urllib.request.build_opener(_NoRedirects).open(request, timeout=seconds).close()
            problems.clear()
        except OSError as error:
            problems[0] = str(error)
        except (ValueError, http.client.HTTPException) as error:
            problems[0] = type(error).__name__

    # A socket's timeout starts again with each byte; the thread puts a limit on the whole call.
    sender = threading.Thread(target=send, daemon=True)
    sender.start()
    sender.join(seconds)
    return next(iter(problems), None)
