"""Which register serves each medium: in the current release, and by faalkans.toml in the next."""

from typing import NamedTuple

import tomlkit

from faalkans import settings
from faalkans.core import Refused, Workspace, decode_notepad, inputs, set_aside
from faalkans.settings import DEFAULT_REGISTERS
from faalkans.warehouse.stored import latest_release


class Switch(NamedTuple):
    """A medium that the next release assesses with another register than the current one. Empty is no register."""

    medium: str
    released: str
    coming: str


def pending_switches(workspace: Workspace) -> list[Switch]:
    latest = latest_release(workspace)
    try:
        coming = settings.load(inputs.settings_of(workspace)).serving_registers
    except Refused:
        return []
    released = DEFAULT_REGISTERS | latest.settings.get("registers", {}) if latest else coming
    both = (Switch(medium, released.get(medium, ""), coming.get(medium, "")) for medium in released | coming)
    return [each for each in both if each.released != each.coming]


def way_back(workspace: Workspace, medium: str) -> str:
    """Give the register that undoing a choice returns to: that of the release if it differs, or else the default."""
    released = (each.released for each in pending_switches(workspace) if each.medium == medium)
    return next(released, DEFAULT_REGISTERS.get(medium, ""))


def choose(workspace: Workspace, medium: str, register: str) -> None:
    """Write the register of a medium into faalkans.toml. The default needs no line."""
    path = workspace.settings_file
    document = tomlkit.parse(decode_notepad(path.read_bytes()) if path.is_file() else "")
    registers = document.setdefault("registers", tomlkit.table())
    if register == DEFAULT_REGISTERS.get(medium, ""):
        registers.pop(medium, None)
    else:
        registers[medium] = register
    set_aside.rewrite(workspace, path, tomlkit.dumps(document))
