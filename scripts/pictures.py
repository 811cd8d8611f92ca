"""Make every screenshot in docs/pictures, by using the app on the synthetic examples. Needs Chromium on PATH."""

import io
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Literal

from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

PROJECT = Path(__file__).resolve().parent.parent
PICTURES = PROJECT / "docs" / "pictures"
EXAMPLES = PROJECT / "examples"
LANGUAGES = {"en": PICTURES, "nl": PICTURES / "nl"}
WIDTH, HEIGHT = 1120, 720
COLOURS = 256
"""A palette keeps a picture small enough for a repository."""
TIMEOUT_MS = 180_000


def command(workspace: Path, *arguments: str) -> list[str]:
    return [sys.executable, "-m", "faalkans", "--workspace", str(workspace), *arguments]


def new_page(browser: Browser, language: str) -> Page:
    page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT}, locale=language)
    page.set_default_timeout(TIMEOUT_MS)
    return page


def save(page: Page, path: Path, down_to: str | None = None) -> None:
    """Save the first screen of a page, or all of it down to the end of an element."""
    bottom = "element => element.getBoundingClientRect().bottom + scrollY"
    height = page.eval_on_selector(down_to, bottom) if down_to else HEIGHT
    shot = page.screenshot(full_page=True, clip={"x": 0, "y": 0, "width": WIDTH, "height": height})
    path.parent.mkdir(exist_ok=True)
    picture = Image.open(io.BytesIO(shot)).convert("RGB")
    picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
    print(f"Wrote {path.relative_to(PROJECT)}: {path.stat().st_size // 1000} kB.", flush=True)


def picture_the_report(browser: Browser, workspace: Path) -> None:
    """Take the report of a default workspace, from its title to the end of the chart of crossings."""
    for arguments in (("init", str(workspace)), ("refresh",), ("report",)):
        subprocess.run(command(workspace, *arguments), check=True)
    page = new_page(browser, "en")
    page.goto((workspace / "report.html").as_uri())
    page.wait_for_selector("html[data-charts=drawn]")
    save(page, PICTURES / "report.png", down_to="#register-chart")


def use_the_app(browser: Browser, link: str) -> None:
    """Follow the README's ten minutes in English, and take each page in both languages."""
    page = new_page(browser, "en")
    readers = {language: new_page(browser, language) for language in LANGUAGES}
    for each in (page, *readers.values()):
        each.goto(link)

    def press(name: str, role: Literal["button", "link"] = "button") -> None:
        with page.expect_navigation():
            page.get_by_role(role, name=name).first.click()

    def take(name: str, ready: str, down_to: str | None = None) -> None:
        page.wait_for_selector(ready)
        for language, reader in readers.items():
            reader.goto(page.url)
            reader.wait_for_selector(ready)
            save(reader, LANGUAGES[language] / f"{name}.png", down_to)

    press("Files", "link")
    page.get_by_label("Name").fill("synthetic_riverside")
    page.select_option("[name=medium]", "water")
    page.set_input_files("[name=files]", sorted((EXAMPLES / "riverside").glob("*.csv")))
    press("Add the source")
    take("questions", "[data-question]")
    page.get_by_label("No, leave out").check()
    page.get_by_label(re.compile(r"^\s*m\s")).check()
    page.get_by_label("First year").fill("2020")
    page.get_by_label("Last year").fill("2023")
    press("Save the answers")

    press("Files", "link")
    press("Add dikes and pipes", "link")
    page.get_by_text("Change an answer, or start again").click()
    press("Set all files aside")
    maps = [path for path in sorted((EXAMPLES / "maps").glob("*.*")) if path.suffix != ".py"]
    page.set_input_files("[name=files]", maps)
    press("Add the files")
    page.locator("[data-question$=medium]").get_by_label("Water", exact=True).check()
    press("Save the answers")

    press("Check and publish", "link")
    take("check", "form[action='/publish']")
    press("Publish as release 1")
    page.get_by_role("heading", name="Release 1 is published").wait_for()
    press("Work list", "link")
    take("work-list", "ul.pipes")
    page.get_by_role("link", name="Vaartkade_140150").first.click()
    dossier = page.locator("iframe").evaluate("frame => frame.src")

    press("Map", "link")
    take("map", ".map-scale:not(:empty)", down_to=".pipe-map")
    page.goto(dossier)
    take("dossier", "svg")


def picture_the_app(browser: Browser, workspace: Path) -> None:
    subprocess.run(command(workspace, "init", str(workspace)), check=True)
    with subprocess.Popen(command(workspace, "app", "--no-browser"), stdout=subprocess.PIPE, text=True) as app:
        try:
            use_the_app(browser, next(line.strip() for line in app.stdout or () if "?token=" in line))
        finally:
            app.terminate()


def main() -> None:
    executable = shutil.which("chromium") or sys.exit("Chromium is not on PATH.")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)
        picture_the_app(browser, Path(folder) / "synthetic example")
        picture_the_report(browser, Path(folder) / "default")


if __name__ == "__main__":
    main()
