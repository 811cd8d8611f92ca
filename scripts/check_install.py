"""Install the committed project from a wheel and from a git URL, and check that both give the checkout's tables.

It installs packages, so it is no test. Run it with the interpreter in .venv.
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from faalkans.core.workspace import Workspace
from faalkans.warehouse.stored import read_release

PROJECT = Path(__file__).resolve().parent.parent


def run(*command: str | Path, cwd: Path) -> None:
    subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.DEVNULL)


def checksums(python: str | Path, folder: Path) -> dict[str, str]:
    """Of each table of a new default workspace, after the commands that need the package's data files."""
    run(python, "-m", "faalkans", "init", folder, cwd=folder.parent)
    for command in (["refresh"], ["report"], ["export", "tables.xlsx"], ["explain", "TKP-19"]):
        run(python, "-m", "faalkans", *command, cwd=folder)
    return read_release(Workspace.at(folder)).manifest.tables


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        wanted = checksums(sys.executable, scratch / "checkout")
        venv.create(scratch / "venv", with_pip=True)
        python = scratch / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
        pip: list[str | Path] = [python, "-m", "pip", "--disable-pip-version-check"]
        run("git", "clone", "--quiet", PROJECT, "clone", cwd=scratch)
        run(*pip, "wheel", "--no-deps", "./clone", cwd=scratch)
        origins = {"wheel": str(next(scratch.glob("faalkans-*.whl"))), "git": f"git+{(scratch / 'clone').as_uri()}"}
        for kind, origin in origins.items():
            run(*pip, "install", "--quiet", "--constraint", PROJECT / "constraints.txt", origin, cwd=scratch)
            found = checksums(python, scratch / kind)
            if found != wanted:
                sys.exit(f"From {kind}, these differ: {sorted({table for table, _ in found.items() ^ wanted.items()})}")
            print(f"Installed from {kind}: the same {len(found)} tables.")
            run(*pip, "uninstall", "--yes", "faalkans", cwd=scratch)


if __name__ == "__main__":
    main()
