"""The raw files of every release, each stored once under its checksum."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from faalkans.core import Finding, InputFile, Unavailable, Workspace, digests
from faalkans.core.inputs import Inputs
from faalkans.messages import Message
from faalkans.warehouse import disk, swap
from faalkans.warehouse.stored import StoredRelease, all_releases


def snapshot(workspace: Workspace, inputs: Inputs) -> Inputs:
    """Store a copy of each input, and give those copies, so that a release keeps what it was computed from."""
    workspace.stored_inputs.mkdir(exist_ok=True)
    distinct = {file.sha256: file for file in inputs.files}
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda file: _store(workspace, file), distinct.values()))
    return replace(inputs, files=tuple(_copy_of(workspace, file) for file in inputs.files))


def inputs_of(workspace: Workspace, release: StoredRelease) -> Inputs:
    files = release.manifest.files
    return Inputs(tuple(InputFile(path=workspace.stored_inputs / file["sha256"], **file) for file in files))


def is_intact(file: InputFile) -> bool:
    return file.path.is_file() and digests.of_file(file.path) == file.sha256


def prune(workspace: Workspace) -> None:
    """Remove the copies that no release uses: those of a refused, held or killed refresh."""
    used = {file["sha256"] for release in all_releases(workspace) for file in release.manifest.files}
    for path in workspace.stored_inputs.glob("*"):
        if path.name not in used:
            disk.remove(path)


def _copy_of(workspace: Workspace, file: InputFile) -> InputFile:
    return replace(file, path=workspace.stored_inputs / file.sha256)


def _store(workspace: Workspace, file: InputFile) -> None:
    stored = _copy_of(workspace, file)
    if is_intact(stored):
        return
    draft = swap.drafts(workspace) / file.sha256
    with draft.open("wb") as copy:
        copied = digests.of_file(file.path, copy)
    if copied != file.sha256:
        raise Unavailable(Finding("error", "file_changed", Message("warehouse.file_changed"), file=file.name))
    disk.move(draft, stored.path)
