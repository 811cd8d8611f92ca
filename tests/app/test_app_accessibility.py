"""Every page of the app in Chromium, judged by axe-core. All files are synthetic."""

import threading
from unittest import mock

import pytest
from axe_playwright_python.sync_playwright import Axe
from support import PROJECT, riverside
from support.app import running_app
from support.map_files import contents

from faalkans.export import new_workspace
from faalkans.pipelines.app import rendering, session
from faalkans.pipelines.app.pages import checking

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:pyogrio")

SCREENS = {"nl": {"width": 375, "height": 700}, "en": {"width": 1280, "height": 800}}
PARTS_OF_PAGES = {"frame.html", "parts.html", "questions.html", "changes.html"}
CLICKABLE_ONLY = """() => [...document.querySelectorAll("a, button, input, select, textarea, summary")]
    .filter(each => each.checkVisibility() && each.tabIndex < 0).map(each => each.outerHTML)"""


def faults_of(page):
    """What axe finds serious, controls that the Tab key skips, and a page that is wider than the screen."""
    found = Axe().run(page, options={"resultTypes": ["violations"], "iframes": False}).response["violations"]
    faults = [(each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] in ("serious", "critical")]
    faults += [("not by keyboard", each) for each in page.evaluate(CLICKABLE_ONLY)]
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        faults.append(("too wide", page.title()))
    return faults


def first_steps(client, visit, monkeypatch):
    """From an empty workspace to the questions on a source and on maps."""
    for path in ("/", "/files", "/pipes", "/nowhere", "/source?name=crossings"):
        visit(path)
    files = {name: data for name, data in contents(PROJECT / "examples" / "riverside").items() if "/" not in name}
    client.send_form("/upload", {"breaks.csv": files["synthetic_breaks_2020.csv"]}, new="yes", name="half")
    client.send_form("/upload", files, new="yes", name="own")
    maps = {name: data for name, data in contents(PROJECT / "examples" / "maps").items() if name.endswith("json")}
    client.send_form("/upload", {name: data for name, data in maps.items() if "/" not in name}, name="crossings")
    for path in ("/source?name=half", "/source?name=own", "/source?name=crossings", "/edit?name=own"):
        visit(path)
    with monkeypatch.context() as patch:
        seen, preview_of = threading.Event(), session.preview_of
        patch.setattr(session, "preview_of", lambda *given: seen.wait(600) and preview_of(*given))
        patch.setattr(checking, "_CHECK_SECONDS", 0.3)
        try:
            visit("/check")
        finally:
            seen.set()
    client.page("/check")
    visit("/check")


def a_yearly_round(client, visit, folder):
    """From a refused file, through a hold, to a release and all that an engineer sees of it."""
    for length in ("twelve", 100):
        riverside.deliver(folder, length_km=length)
        client.page("/check")
        visit("/check")
    maps = contents(PROJECT / "examples" / "maps")
    for name in ("keringen.geojson", "waterleidingen_2025.geojson"):
        (folder / "raw_data" / "crossings" / name).write_bytes(maps[name])
    (folder / "raw_data" / "crossings" / "source.toml").write_text(
        'dikes.files = "keringen.*"\npipes = { files = "waterleidingen*", defaults.medium = "water" }', encoding="utf-8"
    )
    assert "Release 2 is published" in client.publish(reason="A synthetic reason.").text
    for path in (
        "/publish", "/", "/files", "/source?name=riverside", "/releases", "/release", "/rollback?number=1", "/pipes",
        "/pipe?id=R-1", "/pipe?id=R-1&set.norm=soon", "/dossier?id=R-1", "/map", "/downloads", "/lookup",
        "/lookup?medium=water&material=pvc&diameter=110", "/sql?query=from frequencies_by_material", "/sql?query=oops",
    ):  # fmt: skip
        visit(path)


def test_every_page_is_accessible_in_dutch_on_a_phone_and_in_english_on_a_desktop(
    browser, small, tmp_path, monkeypatch
):
    render, faults = mock.Mock(wraps=rendering.render), {}
    monkeypatch.setattr(rendering, "render", render)
    pages = [browser.new_page(locale=language, viewport=size) for language, size in SCREENS.items()]

    def visit(path):
        for page in pages:
            assert page.goto(client.origin + path, timeout=180_000).status < 500, path
            page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
            if found := faults_of(page):
                faults[path, page.viewport_size["width"]] = found
            page.goto("about:blank")  # a page of progress would reload itself in the middle of the next visit

    def enter():
        for page in pages:
            page.goto(client.link)

    with running_app(new_workspace.create(tmp_path / "empty", empty=True).root) as client:
        visit("/")  # without the link
        enter()
        first_steps(client, visit, monkeypatch)
    with running_app(small) as client:
        enter()
        a_yearly_round(client, visit, small)
    assert faults == {}
    rendered = {call.args[0] for call in render.call_args_list}
    assert rendered | PARTS_OF_PAGES == {path.name for path in PROJECT.glob("pipelines/app/templates/*")}


def test_a_page_with_faults_would_be_noticed(browser):
    page = browser.new_page(viewport=SCREENS["nl"])
    page.set_content('<html lang="en"><title>t</title><main style="width: 500px"><input tabindex="-1"></main>')
    assert {kind for kind, _ in faults_of(page)} == {"label", "not by keyboard", "too wide"}
