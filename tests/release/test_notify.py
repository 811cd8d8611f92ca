import json

import pytest
from support import faalkans as run
from support import riverside, write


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
