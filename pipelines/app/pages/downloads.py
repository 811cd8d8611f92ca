"""The report, the exports and the register's template, as files to save."""

import shutil
import tempfile
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.responses import Response

from faalkans.export import contents, new_workspace
from faalkans.export.geopackage import write_geopackage
from faalkans.export.package import write_package
from faalkans.export.template import write_template
from faalkans.export.workbook import write_workbook
from faalkans.messages import verbatim
from faalkans.pipelines.app.visit import Visit, download
from faalkans.report import report_of
from faalkans.warehouse.stored import StoredRelease, read_release, release_numbers

SUFFIXES = {"report": "html", "workbook": "xlsx", "map": "gpkg", "dutch_csv": "zip", "csv": "zip", "parquet": "zip"}


def show(visit: Visit) -> Response:
    if not release_numbers(visit.workspace):
        return visit.page("no_release.html", page="downloads")
    return visit.page(
        "downloads.html", number=read_release(visit.workspace, visit.number("release")).number, kinds=SUFFIXES
    )


def send(visit: Visit) -> Response:
    kind = visit.text("kind")
    with tempfile.TemporaryDirectory(dir=visit.session.scratch, ignore_cleanup_errors=True) as scratch:
        if kind == "template":
            path = Path(scratch, new_workspace.TEMPLATE)
            write_template(path, visit.language)
        elif kind in SUFFIXES:
            release = read_release(visit.workspace, visit.number("release"))
            path = Path(scratch, f"faalkans-{release.number}-{kind}.{SUFFIXES[kind]}")
            _write(visit, release, kind, path)
        else:
            raise HTTPException(404)
        return download(path.read_bytes(), path.name)


def _write(visit: Visit, release: StoredRelease, kind: str, path: Path) -> None:
    workspace = visit.workspace
    if kind == "report":
        path.write_bytes(report_of(workspace, release, visit.language).encode())
        return
    content = contents.gather(workspace, release)
    if kind == "workbook":
        visit.session.notices += map(verbatim, write_workbook(workspace, content, path, visit.language))
    elif kind == "map":
        visit.session.notices += map(verbatim, write_geopackage(workspace, content, path, visit.language).remarks)
    else:
        folder = path.with_suffix("")
        write_package(workspace, content, folder, "parquet" if kind == "parquet" else "csv", dutch=kind == "dutch_csv")
        shutil.make_archive(str(folder), "zip", folder)
