"""The report's map, with links to the dossiers."""

from starlette.responses import Response

from faalkans.pipelines.app.visit import Visit
from faalkans.report import pipe_map
from faalkans.warehouse.stored import latest_release


def show(visit: Visit) -> Response:
    release = latest_release(visit.workspace)
    if release is None:
        return visit.page("no_release.html", page="map")
    return visit.page("map.html", map=pipe_map.map_of(release, visit.language))


def script(_visit: Visit) -> Response:
    return Response(pipe_map.script(), media_type="text/javascript")


def style(_visit: Visit) -> Response:
    return Response(pipe_map.style(), media_type="text/css")
