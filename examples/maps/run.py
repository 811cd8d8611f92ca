"""Go from synthetic maps to verdicts, in a new workspace: python examples/maps/run.py FOLDER."""

import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

EXAMPLE = Path(__file__).resolve().parent
FILES = [path for path in sorted(EXAMPLE.iterdir()) if path.suffix in (".geojson", ".xml", ".csv", ".toml")]


def faalkans(workspace: Path, *arguments: str | Path) -> None:
    """Run a command. Where faalkans is not installed, the launcher of the clone installs it."""
    program = ["-m", "faalkans"] if find_spec("faalkans") else [str(EXAMPLE.parents[1] / "run.py")]
    if status := subprocess.call([sys.executable, *program, "--workspace", workspace, *arguments]):
        sys.exit(status)


def main(workspace: Path) -> None:
    if workspace.exists():
        sys.exit(f"{workspace} exists. Name a new folder.")
    faalkans(workspace, "init", workspace)
    shutil.rmtree(workspace / "raw_data" / "crossings")  # the register that a new workspace comes with
    faalkans(workspace, "add", "crossings", *FILES, "--medium", "water")
    faalkans(workspace, "refresh")
    faalkans(workspace, "report")
    faalkans(workspace, "export", workspace / "pipes.gpkg")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
