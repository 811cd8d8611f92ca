"""Make a new workspace."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from faalkans import sql
from faalkans.core import CROSSINGS, RAW_DATA, SETTINGS_FILE, Workspace, refusal
from faalkans.export.launchers import write_launchers
from faalkans.export.template import write_template
from faalkans.messages import Message
from faalkans.messages.catalogue import ENGLISH

TEMPLATE = "register_template.xlsx"
SETTINGS_TEXT = Message("export.settings_file")

# A checkout is a workspace too, so its raw_data may contain a user's own files. Only these ever leave it.
_SHIPPED = {
    **dict.fromkeys(("egig", "facts", "kiwa", "nestor", "occ", "shell", "ustore"), ("source.toml", "summary*.csv")),
    CROSSINGS: ("source.toml", "crossings.csv", "tanks.csv"),
}


def create(folder: Path, empty: bool = False, language: str = ENGLISH) -> Workspace:
    """Write a workspace in a folder that has none: with the published figures and examples, or empty."""
    workspace = Workspace(folder.resolve())
    taken = [name for name in (SETTINGS_FILE, RAW_DATA, "warehouse", TEMPLATE) if (folder / name).exists()]
    if taken or folder.is_file():
        raise refusal("workspace_exists", Message("core.workspace.exists", folder=workspace.root, taken=taken))
    (workspace.raw_data / CROSSINGS).mkdir(parents=True)
    workspace.settings_file.write_bytes(SETTINGS_TEXT.encode())
    write_template(workspace.root / TEMPLATE, language)
    write_launchers(workspace.root)
    copy_shipped(workspace, [] if empty else _SHIPPED)
    return workspace


def absent_registers(workspace: Workspace) -> list[str]:
    """Name the published registers that the workspace has no folder for."""
    present = {path.name.lower() for path in workspace.raw_data.glob("*")}
    return [name for name in _SHIPPED if name not in (CROSSINGS, *present)]


def copy_shipped(workspace: Workspace, names: Iterable[str]) -> None:
    # raw_data lies beside sql, in a checkout and in an installed copy alike.
    raw_data = Path(sql.__file__).parent.parent / RAW_DATA
    for name in names:
        (workspace.raw_data / name).mkdir(parents=True, exist_ok=True)
        for path in (path for pattern in _SHIPPED[name] for path in (raw_data / name).glob(pattern)):
            shutil.copyfile(path, workspace.raw_data / name / path.name)
