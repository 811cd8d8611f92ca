"""Run faalkans from a checkout, on a machine that has only Python, of a version from 3.11 to 3.14.

    python run.py refresh    any faalkans command
    python run.py test       the tests; more arguments go to pytest
    python run.py lint       ruff, sqlfluff, mypy and the direction of imports
    python run.py benchmark  speed and memory against baselines

The first call installs the pinned dependencies into .venv.
"""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

PROJECT = Path(__file__).resolve().parent
ENVIRONMENT = PROJECT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / "python")
VERSIONS = ("3.11", "3.12", "3.13", "3.14")
"""The versions of Python that faalkans and its libraries run on, as in pyproject.toml."""


def is_usable_environment() -> bool:
    """Tell whether the Python of .venv starts, has a version that faalkans runs on, and is the one that made it."""
    probe = [PYTHON, "-S", "-c", "import sys; print(*sys.version_info[:2], sep='.')"]
    try:
        version = subprocess.run(probe, capture_output=True, text=True, check=True).stdout.strip()
        config = (ENVIRONMENT / "pyvenv.cfg").read_text(encoding="utf-8", errors="replace")
    except (OSError, subprocess.CalledProcessError):
        return False
    return version in VERSIONS and version in re.findall(r"^version\w* *= *(\d+\.\d+)", config, re.MULTILINE)


def install(extras: str) -> None:
    """Bring .venv up to date with pyproject.toml and the pinned versions, if it is not."""
    if ENVIRONMENT.is_dir() and not is_usable_environment():
        print(".venv was made by another Python, and is made again.", file=sys.stderr)
        venv.create(ENVIRONMENT, clear=True, with_pip=True, symlinks=os.name != "nt")
    pins = PROJECT / "constraints.txt"
    wanted = hashlib.sha256((PROJECT / "pyproject.toml").read_bytes() + pins.read_bytes() + bytes(PROJECT)).hexdigest()
    stamp = ENVIRONMENT / f"installed{extras}"
    if stamp.is_file() and stamp.read_text(encoding="ascii") == wanted:
        return
    print("Installing into .venv; this takes a few minutes, once ...", file=sys.stderr)
    if not (ENVIRONMENT / "pyvenv.cfg").is_file() or not any(SCRIPTS.glob("pip*")):
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--constraint", pins.name, "--editable", f".{extras}"], cwd=PROJECT, stdout=sys.stderr):
        sys.exit("The installation failed; pip's message above says why.")
    for done in (stamp, ENVIRONMENT / "installed"):
        done.write_text(wanted, encoding="ascii")


def lint(tools: Path = SCRIPTS) -> int:
    """Run every static check, and return 1 if any of them fails."""
    with tempfile.TemporaryDirectory() as folder:
        # mypy and import-linter need the package laid out as it is when installed.
        package = shutil.copytree(PROJECT / "src" / "faalkans", Path(folder, "faalkans"))
        for name in ("assets", "pipelines", "sql"):
            shutil.copytree(PROJECT / name, package / name)
        config = PROJECT / "pyproject.toml"
        scripts = [PROJECT / "run.py", PROJECT / "benchmarks", PROJECT / "scripts"]
        checks: list[tuple[str | Path, str, list[str | Path]]] = [
            (PROJECT, "ruff", ["check"]),
            (PROJECT, "ruff", ["format", "--check"]),
            (PROJECT, "sqlfluff", ["lint", "sql"]),
            (folder, "mypy", ["--config-file", config, "--cache-dir", PROJECT / ".mypy_cache", "faalkans", *scripts]),
            (folder, "lint-imports", [config, "--no-cache"]),
        ]
        statuses = [subprocess.call([tools / tool, *arguments], cwd=where) for where, tool, arguments in checks]
    return int(any(statuses))


def test(arguments: list[str]) -> int:
    # Many tests start the command, which without stored bytecode would be compiled each time.
    subprocess.call([PYTHON, "-m", "compileall", "-q", "src", "pipelines", "assets", "sql"], cwd=PROJECT)
    # One process more than there are cores, since some tests mostly wait for a server.
    spread = [f"--numprocesses={min((os.cpu_count() or 1) + 1, 4)}", "--dist=loadfile", "--no-loadscope-reorder"]
    return subprocess.call([PYTHON, "-m", "pytest", *spread, *arguments], cwd=PROJECT)


def main(arguments: list[str]) -> int:
    version = ".".join(map(str, sys.version_info[:2]))
    if version not in VERSIONS:
        sys.exit(f"faalkans needs Python {VERSIONS[0]} to {VERSIONS[-1]}, and this is Python {version}.")
    command, rest = arguments[:1], arguments[1:]
    install("[dev]" if command in (["test"], ["lint"], ["benchmark"]) else "")
    if command == ["lint"]:
        return lint()
    if command == ["test"]:
        return test(rest)
    if command == ["benchmark"]:
        return subprocess.call([PYTHON, "-m", "benchmarks", *rest], cwd=PROJECT)
    with subprocess.Popen([PYTHON, "-m", "faalkans", *arguments]) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:
                continue  # the command has had the same Ctrl+C, and is stopping


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
