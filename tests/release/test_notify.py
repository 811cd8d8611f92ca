import json

import pytest
from support import faalkans as run
from support import riverside, write

from faalkans.core.workspace import Workspace
from faalkans.release import chat, notify


def with_webhook(folder, address, more=""):
    write(folder, {"faalkans.toml": f'{riverside.SETTINGS}[notify]\nwebhook = "{address}"\n{more}'})


def test_a_hold_a_refusal_and_a_changed_verdict_are_posted(small):
    with riverside.webhook() as (address, messages):
        with_webhook(small, address)
        statuses = [run(small, "refresh").exit_code]
        for delivery in ({"length_km": 1_000_000}, {"length_km": -1}, {}, {"incidents": 126}):
            riverside.deliver(small, **delivery)
            statuses.append(run(small, "refresh").exit_code)
        with_webhook(small, address, '[serve]\nschedule = "no end\n')
        statuses.append(run(small, "refresh").exit_code)
    assert statuses == [0, 3, 1, 0, 0, 1]
    assert [message["event"] for message in messages] == ["held", "failed", "verdicts_changed", "failed"]
    (change,) = messages[2]["changes"]
    assert (change["crossing_id"], change["old_verdict"], change["new_verdict"]) == ("R-1", "pass", "fail")
    assert riverside.OPERATOR.lower() not in json.dumps(messages).lower()
    kept = [path.read_bytes() for path in (small / "warehouse").rglob("*") if path.is_file()]
    assert not any(b"secret-token" in content for content in kept)


@pytest.mark.parametrize("status", [500, 302, None])
def test_a_dead_webhook_never_harms_the_release(small, status):
    riverside.deliver(small)
    with riverside.webhook(status) as (address, _):
        with_webhook(small, address)
        if status:
            result = run(small, "refresh")
    if not status:  # the server has stopped
        result = run(small, "refresh")
    assert result.exit_code == 0
    assert "The webhook did not take the message" in result.output
    assert "secret-token" not in result.output
    assert riverside.ask(small, "select release, verdict from assessments") == [(2, "fail")]


MARKUP = "<!channel> [here](http://127.0.0.1) *R* & {{DATE(2020-01-01T00:00:00Z)}}"


def posted(folder, form):
    """The message for a release in which a crossing with markup in its id takes the place of R-1."""
    for path in folder.glob("raw_data/crossings/*.csv"):
        path.write_bytes(path.read_bytes().replace(b"R-1", MARKUP.encode()))
    outcome = riverside.refresh(folder, "Renamed.")
    with riverside.webhook(202) as (address, messages):
        with_webhook(folder, address, f'format = "{form}"\n')
        assert notify.announce(Workspace(folder), outcome) is None
    (message,) = messages
    return message


def test_teams_gets_an_adaptive_card_in_which_text_stays_text(small):
    message = posted(small, "teams")
    (attachment,) = message["attachments"]
    assert (message["type"], attachment["contentType"]) == ("message", "application/vnd.microsoft.card.adaptive")
    assert attachment["content"]["type"] == "AdaptiveCard"
    body = attachment["content"]["body"]
    assert {(block["type"], run["type"]) for block in body for run in block["inlines"]} == {
        ("RichTextBlock", "TextRun")
    }
    headline, *lines = (block["inlines"][0]["text"] for block in body)
    assert "release 2 of small has other verdicts" in headline
    assert {line.replace("\u200b", "") for line in lines} == {
        f"{MARKUP}: new, provisional pass",
        "R-1: gone, was provisional pass",
    }
    assert "{{" not in "".join(lines)


def test_slack_gets_plain_text(small):
    message = posted(small, "slack")
    assert "release 2 of small has other verdicts" in message["text"]
    assert {block["text"]["type"] for block in message["blocks"]} == {"plain_text"}
    text = "\n".join(block["text"]["text"] for block in message["blocks"])
    assert "&lt;!channel&gt; [here](http://127.0.0.1) *R* &amp; {{" in text


@pytest.mark.parametrize("character", ["&", "{", "\U0001f6b0"])
def test_a_large_event_stays_within_the_limits_of_teams_and_slack(character):
    findings = [{"code": "drop", "source": character * 5000, "count": 2}] * 500
    event = {"text": character * 5000, "findings": findings}
    assert len(json.dumps(chat.for_teams(event))) < 28_000
    texts = [block["text"]["text"] for block in chat.for_slack(event)["blocks"]]
    assert len(texts) <= 50 and max(map(len, texts)) <= 3000
    assert texts[1].startswith("drop in ") and texts[-1] == "and 490 more"
