"""The folders of raw_data: add files, answer the draft's questions, and set files aside."""

import shutil
import tempfile
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.responses import Response

from faalkans import settings
from faalkans.core import CROSSINGS, SOURCE_FILE, Refused, digests, inputs, refusal
from faalkans.core import set_aside as aside
from faalkans.core.side_files import parts
from faalkans.export import new_workspace
from faalkans.messages import Message
from faalkans.messages.shipped import title_or_credit
from faalkans.pipelines.app.answer_form import read_answers, read_years
from faalkans.pipelines.app.folder import Folder, lacking_roles
from faalkans.pipelines.app.preview import frequencies_by_material
from faalkans.pipelines.app.rendering import link
from faalkans.pipelines.app.serving import choose, pending_switches, way_back
from faalkans.pipelines.app.visit import Visit
from faalkans.sources.config import medium_named
from faalkans.sources.drafting.folder import is_file_name
from faalkans.tables.vocabulary import FUEL_TANK, MEDIA
from faalkans.warehouse.stored import latest_release


def show_all(visit: Visit) -> Response:
    present = inputs.source_folders(visit.workspace)
    return visit.page(
        "files.html",
        title_or_credit=title_or_credit,
        sources=[Folder(visit.workspace, name) for name in present],
        gone=[name for name in aside.folders(visit.workspace) if name not in (*present, CROSSINGS)],
        media=[medium for medium in MEDIA if medium != FUEL_TANK],
        lacks_published=bool(new_workspace.absent_registers(visit.workspace)),
    )


def show_source(visit: Visit) -> Response:
    folder = open_folder(visit)
    files, roles, questions, findings, lacking = folder.delivered(), {}, [], [], []
    try:
        if files:
            roles, questions = folder.roles(), folder.questions()
            lacking = [] if folder.is_register else lacking_roles(roles, questions)
    except Refused as refused:
        findings = list(refused.findings)
    latest = latest_release(visit.workspace)
    return visit.page(
        "source.html",
        source=folder,
        files=files,
        roles=roles,
        lacking=lacking,
        questions=[] if lacking else questions,
        findings=findings,
        digest=folder.digest(),
        kept=[each for each in aside.kept_of(visit.workspace, folder.name) if each.name != SOURCE_FILE],
        serving=_serving(folder),
        switches=pending_switches(visit.workspace),
        frequencies=frequencies_by_material(latest, folder.name) if latest else [],
    )


def open_folder(visit: Visit) -> Folder:
    """Take a folder by its name, from those that exist. So no name can lead out of raw_data."""
    name, workspace = visit.text("name"), visit.workspace
    if name not in (CROSSINGS, *inputs.source_folders(workspace), *aside.folders(workspace)):
        raise HTTPException(404)
    return Folder(workspace, name)


def upload(visit: Visit) -> Response:
    folder = _new_folder(visit) if "new" in visit.fields else open_folder(visit)
    with tempfile.TemporaryDirectory(dir=visit.session.scratch, ignore_cleanup_errors=True) as scratch:
        paths = _receive(visit, Path(scratch))
        present = {part.inner_name.lower(): part for file in folder.files() for part in parts(file)}
        namesakes = ((path, present[path.name.lower()]) for path in paths if path.name.lower() in present)
        differing = [file.inner_name for path, file in namesakes if digests.of_file(path) != file.sha256]
        if differing and "replace" not in visit.fields:
            raise refusal("file_exists", Message("app.files.exists", names=differing))
        remarks = folder.add(paths, visit.text("medium") or None, differing)
    # What the other remarks say comes back as a question, or in the check.
    once = [each.text for each in remarks if each.code in ("inherited", "other_edition", "other_section")]
    return _back_to(visit, folder, Message("app.files.added", count=len(paths), replaced=differing), *once)


def save_answers(visit: Visit) -> Response:
    folder = open_folder(visit)
    if visit.text("digest") != folder.digest():
        raise refusal("changed_meanwhile", Message("app.problem.changed_meanwhile"))
    answers = read_answers(visit, folder.questions())
    folder.answer(answers)
    return _back_to(visit, folder, Message("app.questions.saved", count=len(answers)))


def save_years(visit: Visit) -> Response:
    folder, years = open_folder(visit), read_years(visit, "years")
    if folder.setting("years") is None:
        raise HTTPException(404)
    folder.set_key("years", years)
    return _back_to(visit, folder, Message("app.files.years_saved", first=years[0], last=years[1]))


def set_aside(visit: Visit) -> Response:
    folder = open_folder(visit)
    files = [file for file in folder.delivered() if "all" in visit.fields or file.inner_name == visit.text("file")]
    if not files:
        raise HTTPException(404)
    folder.put_aside(files)
    return _back_to(visit, folder, Message("app.files.set_aside", names=[file.inner_name for file in files]))


def put_back(visit: Visit) -> Response:
    """Put back what was set aside at one moment, so that a shapefile or a whole source comes back whole."""
    folder = open_folder(visit)
    kept = aside.kept_of(visit.workspace, folder.name)
    files = [each for each in kept if each.moment == visit.text("moment") and each.name != SOURCE_FILE]
    if not files:
        raise HTTPException(404)
    config = [] if folder.config_file.exists() else [each for each in kept if each.name == SOURCE_FILE][:1]
    folder.put_back([*files, *config])
    return _back_to(visit, folder, Message("app.files.put_back", names=[each.name for each in files]))


def draft_again(visit: Visit) -> Response:
    folder = open_folder(visit)
    folder.draft_again()
    return _back_to(visit, folder, Message("app.files.drafted_again"))


def serve_medium(visit: Visit) -> Response:
    """Name this source's register in faalkans.toml as the one that assessments of its medium use."""
    folder = open_folder(visit)
    serving = _serving(folder)
    if serving is None:
        raise HTTPException(404)
    if "on_top" in visit.fields and serving["floor"]:
        folder.set_key("reference", serving["floor"])
    choose(visit.workspace, serving["medium"], serving["own"])
    return _back_to(visit, folder, Message("app.files.now_serves"))


def undo_serving(visit: Visit) -> Response:
    """Take back the choice of a register for a medium."""
    medium = visit.text("medium")
    switching = [each.medium for each in pending_switches(visit.workspace)]
    if medium not in (*switching, *settings.load(inputs.settings_of(visit.workspace)).registers):
        raise HTTPException(404)
    register = way_back(visit.workspace, medium)
    choose(visit.workspace, medium, register)
    return visit.go_to(visit.came_from, Message("app.files.undone", medium=medium, register=register))


def add_published_figures(visit: Visit) -> Response:
    names = new_workspace.absent_registers(visit.workspace)
    new_workspace.copy_shipped(visit.workspace, names)
    return visit.go_to("/files", Message("app.files.added_published", names=names))


def _back_to(visit: Visit, folder: Folder, *notices: Message) -> Response:
    return visit.go_to(link("/source", name=folder.name), *notices)


def _new_folder(visit: Visit) -> Folder:
    name = "_".join(visit.text("name").split())
    if name.lower() in map(str.lower, (CROSSINGS, *inputs.source_folders(visit.workspace))):
        raise refusal("source_name", Message("app.files.name_taken", name=name))
    return Folder(visit.workspace, name)


def _receive(visit: Visit, scratch: Path) -> list[Path]:
    """Write each upload to a folder of its own, under its name. Refuse a name that could lead anywhere else."""
    paths = []
    for number, file in enumerate(visit.uploads()):
        name = file.filename or ""
        if not is_file_name(name):
            raise refusal("file_name", Message("drafting.file_name", name=repr(name)))
        paths.append(scratch / str(number) / name)
        paths[-1].parent.mkdir()
        with paths[-1].open("xb") as target:
            shutil.copyfileobj(file.file, target)
    if not paths:
        raise refusal("no_files", Message("app.files.none_chosen"))
    return paths


def _serving(folder: Folder) -> dict[str, str] | None:
    """Give the source's medium and register, the register chosen for that medium, that as a floor, and the way back."""
    medium = medium_named(str(folder.setting("medium") or ""))
    try:
        registers = settings.load(inputs.settings_of(folder.workspace)).serving_registers
    except Refused:
        return None
    if medium is None or medium == FUEL_TANK:
        return None
    present = {Folder(folder.workspace, name).register for name in inputs.source_folders(folder.workspace)}
    now, back = registers.get(medium, ""), way_back(folder.workspace, medium)
    floor = now if now in present and not folder.setting("reference") else ""
    # A default register that the workspace lacks is no way back.
    back = now if back and back not in present else back
    return {"medium": medium, "own": folder.register, "now": now, "back": back, "floor": floor}
