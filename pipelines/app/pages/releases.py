"""The releases so far, and going back to one."""

from functools import partial

from starlette.responses import Response

from faalkans.pipelines import running
from faalkans.pipelines.app.preview import changes_between, count_verdicts
from faalkans.pipelines.app.visit import Visit
from faalkans.warehouse.stored import all_releases, read_release, release_numbers


def show_all(visit: Visit) -> Response:
    releases = all_releases(visit.workspace)[::-1]
    return visit.page("releases.html", releases=[(each, count_verdicts(each)) for each in releases])


def show_one(visit: Visit) -> Response:
    release, numbers = read_release(visit.workspace, visit.number("number")), release_numbers(visit.workspace)
    earlier = [number for number in numbers if number < release.number]
    return visit.page(
        "release.html",
        release=release,
        is_latest=release.number == numbers[-1],
        counts=count_verdicts(release),
        changes=changes_between(read_release(visit.workspace, earlier[-1]), release) if earlier else None,
    )


def ask_to_roll_back(visit: Visit) -> Response:
    latest, old = read_release(visit.workspace), read_release(visit.workspace, visit.number("number"))
    return visit.page("rollback.html", number=old.number, changes=changes_between(latest, old))


def roll_back(visit: Visit) -> Response:
    old = read_release(visit.workspace, visit.number("number"))
    visit.session.publish(partial(running.roll_back, visit.workspace, old.number))
    return visit.go_to("/publish")
