"""A webhook's message in the forms that Teams and Slack take. Users' text gives no markup, link or mention in them."""

import html
from collections.abc import Callable
from typing import Any

from faalkans.messages import Message

# With these, a message stays under Teams' 28 kB and Slack's 3,000 characters a block, whatever the characters are.
_MOST_LINES = 10
_LONGEST_LINE = 160
_LONGEST_HEADLINE = 400


def for_teams(event: dict[str, Any]) -> dict[str, Any]:
    """Make an Adaptive Card. A TextRun, unlike a TextBlock, reads no Markdown."""
    # It does read {{DATE(...)}}, so a space of no width goes after each opening brace.
    runs = [{"type": "TextRun", "text": line.replace("{", "{\u200b")} for line in _lines(event)]
    runs[0]["weight"] = "Bolder"
    card = {
        "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": [{"type": "RichTextBlock", "inlines": [run]} for run in runs],
    }
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "contentUrl": None, "content": card}
    return {"type": "message", "attachments": [attachment]}


def for_slack(event: dict[str, Any]) -> dict[str, Any]:
    """Make blocks of plain text. Slack shows `text` in notifications, and asks that &, < and > are escaped."""
    lines = [html.escape(line, quote=False) for line in _lines(event)]
    blocks = [{"type": "section", "text": {"type": "plain_text", "text": line, "emoji": False}} for line in lines]
    return {"text": lines[0], "mrkdwn": False, "blocks": blocks}


FORMS: dict[str, Callable[[dict[str, Any]], dict[str, Any]]] = {"teams": for_teams, "slack": for_slack}


def _lines(event: dict[str, Any]) -> list[str]:
    """Give the event's sentence, and then a line for each of its first changes or findings."""
    details = [*map(_change_line, event.get("changes", ())), *map(_finding_line, event.get("findings", ()))]
    lines = [_shortened(event["text"], _LONGEST_HEADLINE)]
    lines += (_shortened(line, _LONGEST_LINE) for line in details[:_MOST_LINES])
    left_out = event.get("count", len(details)) - _MOST_LINES
    return [*lines, Message("release.and_more", count=left_out)] if left_out > 0 else lines


def _change_line(change: dict[str, Any]) -> str:
    old, new = (
        Message("release.chat.provisional") if change[f"{side}_provisional"] else change[f"{side}_verdict"]
        for side in ("old", "new")
    )
    kind = "new" if old is None else "gone" if new is None else "changed"
    return Message(f"release.chat.{kind}", crossing=change["crossing_id"], old=old, new=new, why=change["why"])


def _finding_line(finding: dict[str, Any]) -> str:
    return Message("release.chat.finding", **finding)


def _shortened(text: str, longest: int) -> str:
    line = " ".join(text.split())
    return line if len(line) <= longest else f"{line[: longest - 3]}..."
