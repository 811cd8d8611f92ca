"""Check the files, publish them, and watch either happen."""

from functools import partial

from starlette.responses import Response

from faalkans.core import refusal
from faalkans.messages import Message
from faalkans.pipelines import running
from faalkans.pipelines.app.preview import changes_between, count_verdicts
from faalkans.pipelines.app.visit import Visit
from faalkans.warehouse import swap
from faalkans.warehouse.stored import release_numbers

_CHECK_SECONDS, _PUBLISH_SECONDS = 2.5, 0.5
"""How long a page waits for the work before it shows the progress instead."""


def show_check(visit: Visit) -> Response:
    job = visit.session.check()
    if not job.ends_within(_CHECK_SECONDS):
        return visit.page("progress.html", work="check", steps=[])
    preview = job.future.result()
    is_behind = preview.latest is not None and not swap.shows(visit.workspace, preview.latest)
    return visit.page("check.html", preview=preview, database_is_behind=is_behind)


def check_again(visit: Visit) -> Response:
    visit.session.check(again=True)
    return visit.go_to("/check")


def publish(visit: Visit) -> Response:
    """Publish the files that the steward saw checked. A reason accepts the holds of those files only."""
    reason = visit.text("reason").strip()
    if "reason" in visit.fields and not reason:
        raise refusal("no_reason", Message("app.publish.no_reason"))
    if reason and visit.number("latest") != max(release_numbers(visit.workspace), default=None):
        raise refusal("changed_since_check", Message("app.publish.other_release"))
    visit.session.publish(partial(running.refresh_workspace, visit.workspace, reason or None, seen=visit.text("seen")))
    return visit.go_to("/publish")


def show_publication(visit: Visit) -> Response:
    job = visit.session.publication
    if job is None:
        return visit.go_to("/check")
    if not job.ends_within(_PUBLISH_SECONDS):
        steps = [step for step in dict.fromkeys(list(job.steps)) if isinstance(step, Message)]
        return visit.page("progress.html", work="publish", steps=steps)
    outcome = job.future.result()
    new = outcome.release if outcome.status == "published" else None
    return visit.page(
        "outcome.html",
        outcome=outcome,
        counts=count_verdicts(new) if new else None,
        changes=changes_between(outcome.previous, new) if new and outcome.previous else None,
    )
