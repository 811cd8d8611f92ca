"""Make docs/pictures/report.png: the top of the report of a fresh default workspace. Needs Chromium on PATH."""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

PICTURE = Path(__file__).parent.parent / "docs" / "pictures" / "report.png"
WIDTH = 1120
COLOURS = 256
"""A palette keeps the picture small enough for a repository."""


def make_report(workspace: Path) -> Path:
    for arguments in (("init", str(workspace)), ("refresh",), ("report",)):
        subprocess.run([sys.executable, "-m", "faalkans", "--workspace", str(workspace), *arguments], check=True)
    return workspace / "report.html"


def screenshot(report: Path, executable: str) -> bytes:
    """From the title down to the end of the chart of crossings."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=executable).new_page(viewport={"width": WIDTH, "height": 800})
        page.goto(report.as_uri())
        page.wait_for_selector("html[data-charts=drawn]")
        height = page.eval_on_selector("#register-chart", "chart => chart.getBoundingClientRect().bottom")
        return page.screenshot(full_page=True, clip={"x": 0, "y": 0, "width": WIDTH, "height": height})


def main() -> None:
    executable = shutil.which("chromium") or sys.exit("Chromium is not on PATH.")
    with tempfile.TemporaryDirectory() as folder:
        picture = Image.open(io.BytesIO(screenshot(make_report(Path(folder)), executable)))
    picture.convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(PICTURE, optimize=True)
    print(f"Wrote {PICTURE.name}: {PICTURE.stat().st_size // 1000} kB.")


if __name__ == "__main__":
    main()
