"""Make docs/pictures/map.png: the report's map of the synthetic example. Needs Chromium on PATH."""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

PROJECT = Path(__file__).parent.parent
PICTURE = PROJECT / "docs" / "pictures" / "map.png"
WIDTH = 1120
COLOURS = 256
"""A palette keeps the picture small enough for a repository."""


def screenshot(report: Path, executable: str) -> bytes:
    """Take the map with its key."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=executable).new_page(viewport={"width": WIDTH, "height": 800})
        page.set_default_timeout(180_000)
        page.goto(report.as_uri())
        page.wait_for_selector("html[data-charts=drawn]")
        page.wait_for_selector(".map-scale:not(:empty)")
        return page.locator("#map").screenshot()


def main() -> None:
    executable = shutil.which("chromium") or sys.exit("Chromium is not on PATH.")
    with tempfile.TemporaryDirectory() as folder:
        workspace = Path(folder) / "example"
        subprocess.run([sys.executable, PROJECT / "examples" / "maps" / "run.py", workspace], check=True)
        picture = Image.open(io.BytesIO(screenshot(workspace / "report.html", executable)))
    picture.convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(PICTURE, optimize=True)
    print(f"Wrote {PICTURE.name}: {PICTURE.stat().st_size // 1000} kB.")


if __name__ == "__main__":
    main()
