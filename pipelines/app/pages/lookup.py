"""Look up the frequency of a pipe."""

from starlette.responses import Response

from faalkans.core import Refused
from faalkans.export.typed_pipe import TypedPipe
from faalkans.frequencies.cell_choice import METRES_PER_KM, look_up
from faalkans.pipelines.app.visit import Visit, about_fields
from faalkans.tables.columns import ALL, UNKNOWN
from faalkans.tables.media import rules_of
from faalkans.tables.vocabulary import MATERIALS
from faalkans.warehouse.connection import open_release
from faalkans.warehouse.stored import latest_release


def show(visit: Visit) -> Response:
    release = latest_release(visit.workspace)
    if release is None:
        return visit.page("no_release.html", page="lookup")
    sources = release.table("sources").filter(exposure_unit="km_year")
    materials = dict.fromkeys([*MATERIALS, *release.table("frequencies")["material"].unique().sort()])
    cell, findings = None, []
    if visit.text("diameter"):
        try:
            cell = _look_up(visit)
        except Refused as refused:
            findings = about_fields(refused)
    return visit.page(
        "lookup.html",
        typed={**visit.fields, **{name: visit.figure(name) for name in ("diameter", "pressure")}},
        media=sources["medium"].unique().sort(descending=True).to_list(),
        sources=sources["source"].to_list(),
        materials=[each for each in materials if each not in (ALL, UNKNOWN)],
        cell=cell,
        findings=findings,
    )


def _look_up(visit: Visit) -> dict[str, object]:
    typed = TypedPipe(
        visit.text("medium"),
        visit.text("material"),
        visit.figure("diameter"),
        visit.figure("pressure") or None,
        visit.number("install_year"),
        visit.text("source") or None,
        "non_external" in visit.fields,
        visit.decimal,
    )
    with open_release(visit.workspace) as connection:
        pipe = typed.read(connection, visit.workspace)
        cell = look_up(connection, pipe)
    by_cause = rules_of(pipe.medium).rate_by_cause
    return {
        "leak_size": ALL,
        **cell,
        "per_metre": cell["frequency_used"] / METRES_PER_KM,
        "by_cause": by_cause,
        "pipe": pipe,
    }
