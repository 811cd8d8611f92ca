"""Copy delivered files into a folder of raw_data, untouched. No file is ever replaced."""

import re
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

from faalkans.core import Finding, InputFile, Refused, digests, is_ignored, refusal, side_files
from faalkans.core.locked_files import rename
from faalkans.messages import Message

NOT_ON_WINDOWS = re.compile(
    r'^(con|prn|aux|nul|com\d|lpt\d)(\.|$)|[<>:"\\|?*\x00-\x1f\ud800-\udfff]|[. ]$', re.IGNORECASE
)


def copy_into(folder: Path, paths: Sequence[Path]) -> tuple[list[str], list[str]]:
    """Copy all or nothing. Give the names that were copied, and those that the folder had already."""
    delivered = list(dict.fromkeys(each for path in paths if not is_ignored(path.name) for each in _with_parts(path)))
    if not delivered:
        raise refusal("no_files", Message("drafting.no_files"))
    new = _new_files(folder, delivered)
    # Under hidden names first, so that a refresh never reads half a file.
    partial = {name: (folder / name).with_name(f".{path.name}.partial") for name, path in new.items()}
    for name, path in new.items():
        partial[name].parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, partial[name])
    for name in new:
        rename(partial[name], folder / name)
    return list(new), sorted({name for name, _ in delivered} - new.keys())


def _with_parts(path: Path) -> Iterator[tuple[str, Path]]:
    """Give each file that belongs to a path, with its name to be: a shapefile's side files, a geodatabase's tables."""
    if path.is_dir():
        if path.suffix.lower() != ".gdb":
            raise refusal("folder", Message("drafting.folder", path=path))
        inside = (each for each in sorted(path.iterdir()) if each.is_file() and not is_ignored(each.name))
        yield from ((f"{path.name}/{each.name}", each) for each in inside)
        return
    stem = path.name.lower().partition(".")[0]
    alike = [each for each in sorted(path.parent.iterdir()) if each.name.lower().startswith(stem) and each.is_file()]
    groups = map(side_files.parts, side_files.bundled(InputFile(each.name, each, "", 0) for each in alike))
    own = next((group for group in groups if any(part.path == path for part in group)), ())
    yield from [(part.name, part.path) for part in own] or [(path.name, path)]


def _new_files(folder: Path, delivered: Sequence[tuple[str, Path]]) -> dict[str, Path]:
    """Select the files that the folder lacks. Refuse one that would replace another."""
    taken = {path.relative_to(folder).as_posix().lower(): path for path in folder.rglob("*")}
    new, faults = {}, []
    for name, path in delivered:
        other = taken.get(name.lower())
        if any(map(NOT_ON_WINDOWS.search, PurePosixPath(name).parts)):
            faults.append(Finding("error", "file_name", Message("drafting.file_name", name=repr(name))))
        elif other is None:
            new[name] = taken[name.lower()] = path
        elif not other.is_file() or digests.of_file(other) != digests.of_file(path):
            faults.append(Finding("error", "file_exists", Message("drafting.file_exists", path=path, other=other)))
    if faults:
        raise Refused(*faults)
    return new
