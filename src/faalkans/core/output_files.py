"""Write a file or a folder that a user asked for: never among the inputs or releases, and never half."""

import shutil
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from faalkans.core.findings import Refused, refusal
from faalkans.core.locked_files import rename
from faalkans.core.workspace import Workspace
from faalkans.messages import Message


def resolve_target(workspace: Workspace, path: Path) -> Path:
    """Give the absolute path. Refuse the settings, raw_data and warehouse of this workspace or of one around it."""
    target = path.resolve()
    # A workspace's folders may be links, so both the path as given and the one that it leads to are looked at.
    others = (Workspace(folder) for folder in (*path.absolute().parents, *target.parents))
    for each in (workspace, *(other for other in others if other.settings_file.is_file())):
        for kept in (each.raw_data, each.warehouse, each.settings_file):
            if Path(str(target).casefold()).is_relative_to(str(kept.resolve()).casefold()):
                raise refusal("output_path", Message("core.output.protected", name=kept.name), file=str(path))
    return target


@contextmanager
def writing_file(workspace: Workspace, path: Path) -> Iterator[Path]:
    """Yield a draft to write to. It takes the file's place when the block ends without an error."""
    target = resolve_target(workspace, path)
    if target.is_dir():
        raise refusal("output_path", Message("core.output.is_folder"), file=str(path))
    with _scratch(target.parent) as scratch:
        draft = scratch / "draft"
        yield draft
        try:
            rename(draft, target)
        except PermissionError:
            raise _in_use(path) from None


@contextmanager
def writing_folder(workspace: Workspace, path: Path, replaces: Collection[str] = ()) -> Iterator[Path]:
    """Yield a draft folder. Its files move into the real folder when the block ends without an error.

    Of the files already there, those named in `replaces` are removed. All others stay as they are.
    """
    target = resolve_target(workspace, path)
    if target.exists() and not target.is_dir():
        raise refusal("output_path", Message("core.output.is_file"), file=str(path))
    exists = target.is_dir()
    with _scratch(target if exists else target.parent) as scratch:
        draft, previous = scratch / "draft", scratch / "previous"
        draft.mkdir()
        yield draft
        if not exists:
            rename(draft, target)
            return
        names = sorted(file.name for file in draft.iterdir())
        for name in names:
            if (target / name).exists() and not (name in replaces and (target / name).is_file()):
                raise refusal("output_path", Message("core.output.in_the_way"), file=str(path / name))
        previous.mkdir()
        old = [file for file in sorted(target.iterdir()) if file.name in replaces and file.is_file()]
        moves = [(file, previous / file.name) for file in old] + [(draft / name, target / name) for name in names]
        _move_all(moves, path)


def _move_all(moves: list[tuple[Path, Path]], shown: Path) -> None:
    """Make all of the moves or none: a folder with tables of two releases would look like one release."""
    done: list[tuple[Path, Path]] = []
    try:
        for source, destination in moves:
            rename(source, destination)
            done.append((destination, source))
    except BaseException as error:
        for moved, home in reversed(done):
            rename(moved, home)
        if isinstance(error, PermissionError):
            raise _in_use(shown / source.name) from None
        raise


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    # Not tempfile's: on Windows its files keep their owner-only rights when they are moved out.
    scratch = folder / f".faalkans-draft-{uuid.uuid4().hex[:8]}"
    try:
        scratch.mkdir(parents=True)
    except OSError as error:
        message = Message("core.output.unwritable", reason=error.strerror)
        raise refusal("output_path", message, file=str(folder)) from None
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _in_use(path: Path) -> Refused:
    return refusal("output_in_use", Message("core.output.in_use"), file=str(path))
