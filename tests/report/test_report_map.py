"""The map and the parallel pieces, in the report and as a piece of another page."""

import json
import re
from urllib.parse import quote

import jinja2
import pytest
from support.assessment import WATER_MAIN
from support.browser import ids, opened
from support.located import MARKUP, X, Y, village
from support.report import html_of, release_with, section, text_of

from faalkans.report import embedding, pipe_map

FAILING = f"North_{X + 525}_{Y + 30}_"
NORTH, SOUTH = f"North_{X + 1800}_{Y}_", f"South_{X + 1800}_{Y - 1000}_"
FAIL_COLOUR, GREY, BLUE = [0xC2, 0x4A, 0x00], [0x4C, 0x55, 0x60], [0x00, 0x72, 0xB2]


@pytest.fixture(scope="module")
def release():
    return village()


@pytest.fixture(scope="module")
def html(release):
    """Compressed, as that of a large register is."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(embedding, "COMPRESSED_FROM", 0)
        return html_of(release)


@pytest.fixture(scope="module")
def shared_page(browser, html, tmp_path_factory):
    path = tmp_path_factory.mktemp("map") / "report.html"
    path.write_bytes(html.encode())
    with opened(browser, path, viewport={"width": 1100, "height": 900}, has_touch=True) as page:
        page.wait_for_selector("#shown:not(:empty)")
        yield page


@pytest.fixture
def page(shared_page):
    """The point of the pipe 'point' is in the middle of the map, and the view is 2.5 km high."""
    shared_page.click("#next-steps [data-filter]")
    shared_page.select_option("#step", "")
    shared_page.locator("#register > tbody", has_text="point").last.locator("[data-locate]").click()
    for key in ("-", "-", "-", "Escape"):
        shared_page.keyboard.press(key)
    return shared_page


def drawn(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def pixels_per_metre(page):
    """Read the scale from the scale bar, as a user does."""
    drawn(page)
    number, unit = page.inner_text(".map-scale").split()
    return page.locator(".map-scale").bounding_box()["width"] / float(number) / {"m": 1, "km": 1000}[unit]


def spot(page, east, north):
    """Give the place on the screen that lies so many metres from the middle of the map."""
    scale, frame = pixels_per_metre(page), page.locator(".map-canvas").bounding_box()
    return frame["x"] + frame["width"] / 2 + east * scale, frame["y"] + frame["height"] / 2 - north * scale


def picked(page):
    return page.locator(".map-panel a").all_text_contents()


def has_colour(page, colour):
    drawn(page)
    search = """(canvas, colour) => {
        const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
        copy.drawImage(canvas, 0, 0);
        const bytes = copy.getImageData(0, 0, canvas.width, canvas.height).data;
        return new Uint32Array(bytes.buffer).includes(new Uint32Array(new Uint8Array([...colour, 255]).buffer)[0]);
    }"""
    return page.eval_on_selector(".map-canvas", search, colour)


def test_pipes_and_dikes_lie_where_the_scale_bar_says(page):
    page.mouse.click(*spot(page, 1500, -500))
    assert [each[:-6] for each in picked(page)] == [SOUTH]
    assert "? Incomplete\nWater, PE, 50\u00a0mm\nOwner: Cross\nTrajectory: South" in page.inner_text(".map-panel")
    page.mouse.click(*spot(page, 600, -500))
    assert "Trajectory South\n? Incomplete\nNorm: 1/1,000 a year" in page.inner_text(".map-panel")
    page.mouse.click(*spot(page, 600, -250))
    assert page.inner_text(".map-panel") == ""


def test_a_pipe_on_the_map_leads_to_its_row_even_if_that_is_folded(page):
    page.touchscreen.tap(*spot(page, 825, 530))
    (piece,) = picked(page)
    assert piece.startswith(f"North_{X + 1125}_")
    assert "One of 30 parallel pieces. The worst of them: Fails." in page.inner_text(".map-panel")
    assert piece not in ids(page)
    page.click(".map-panel a")
    row = page.locator("#register > tbody:has(details[open])")
    assert piece in row.inner_text()
    assert 0 <= row.bounding_box()["y"] < 100
    page.click("[data-sort=place]")
    page.click("[data-unfold]")


def test_the_pieces_of_a_pipe_share_the_row_of_the_most_urgent_in_any_order(page):
    page.click("[data-sort=id]")
    assert [each[:-6] for each in ids(page) if "_" in each] == [FAILING, NORTH, SOUTH]
    assert page.inner_text("#shown").startswith("Rows 1 to 6 of 6, for 35 of the 35 crossings.")
    assert "1,500 m in all: 1× ✕ Fails 29× ? Incomplete" in page.inner_text("#register .pieces")
    page.click("text=Show 30 pieces")
    assert page.inner_text("#shown") == "Crossings 1 to 25 of 35."
    page.click("text=Fold 30 pieces")
    page.click("[data-sort=place]")


def test_the_filters_work_together_on_the_table_and_the_map(page):
    assert page.locator("#owner option").all_text_contents()[1:] == [
        "Owner: not in the register (2)", f"{MARKUP} (1)", "Cross (2)", "Street (30)",
    ]  # fmt: skip
    assert has_colour(page, BLUE)
    page.select_option("#owner", "Cross")
    assert len(ids(page)) == 2
    assert not has_colour(page, BLUE)
    page.select_option("#trajectory", "South")
    assert [each[:-6] for each in ids(page)] == [SOUTH]
    page.mouse.click(*spot(page, 0, 0))
    assert picked(page) == ids(page)
    assert has_colour(page, GREY)
    assert not has_colour(page, FAIL_COLOUR)
    page.select_option("#filter", "fail")
    page.mouse.click(*spot(page, 0, 0))
    assert picked(page) == ids(page) == []


def test_pipes_without_room_share_a_marker_with_the_worst_first(page):
    for _ in range(6):
        page.click("[data-action=farther]")
    page.mouse.click(*spot(page, 225, 530))
    assert picked(page)[0].startswith(FAILING)
    assert "point" in picked(page)
    assert sum(f"_{Y + 30}_" in each for each in picked(page)) == 1


def test_the_mouse_zooms_on_its_place_and_drags(page):
    before, (left, top) = pixels_per_metre(page), spot(page, 700, 0)
    page.mouse.move(left, top)
    page.mouse.wheel(0, -200)
    assert pixels_per_metre(page) == pytest.approx(2 * before, rel=0.01)
    page.mouse.down()
    page.mouse.move(left + 60, top + 90, steps=3)
    page.mouse.up()
    assert picked(page) == []
    page.mouse.click(left + 60, top + 90)
    assert picked(page) == [MARKUP]
    assert f"Owner: {MARKUP}" in page.inner_text(".map-panel")
    assert page.locator("main img").count() == 0


def test_two_fingers_zoom(page):
    before, (left, top) = pixels_per_metre(page), spot(page, 0, 0)
    touch = page.context.new_cdp_session(page)
    for kind, apart in (("touchStart", [-30, 30]), ("touchMove", [-90, 90]), ("touchEnd", [])):
        points = [{"x": left + each, "y": top, "id": n} for n, each in enumerate(apart)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert pixels_per_metre(page) == pytest.approx(3 * before, rel=0.02)


def test_keys_reach_a_pipe(page):
    page.keyboard.press("Enter")
    assert picked(page) == ["point"]
    for key in ("ArrowRight", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    assert picked(page) == [MARKUP]


def test_a_phone_does_not_scroll_sideways(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.locator("#first-pipes [data-locate]").first.click()
    drawn(page)
    width = page.evaluate("document.documentElement.scrollWidth")
    page.set_viewport_size({"width": 1100, "height": 900})
    assert width == 360
    assert picked(page)[0].startswith(FAILING)


def test_the_first_pipes_and_the_table_without_scripts_name_a_street_once(html):
    first = section(html, "attention").partition('id="first-pipes"')[2].partition("</ol>")[0]
    assert sorted(re.findall(r'data-open="\d+">(\w+_)', first)) == [FAILING, NORTH, SOUTH]
    assert "One of 30 parallel pieces of this pipe, 1,500 m in all" in text_of(first)
    assert section(html, "crossings").count("<tbody id=") == 6


def test_the_map_says_what_it_leaves_out(html):
    assert "1 pipe has no location, so it is not on the map." in html
    assert "No pipes assessed" in text_of(section(html, "crossings"))


def test_a_release_without_locations_has_no_map_and_one_point_is_enough():
    assert 'href="#map"' not in section(html_of(release_with({"a": WATER_MAIN | {"x": 1.0}}, shown=[])), "crossings")
    alone = pipe_map.map_of(release_with({"a": WATER_MAIN | {"x": 1.0, "y": 2.0}}), "nl")
    assert json.loads(alone.data)["pipes"]["id"] == ["a"]
    assert alone.pipe_key == {"fail": "Voldoet niet"}


def test_another_page_holds_the_piece_with_its_own_links(browser, release, tmp_path):
    environment = jinja2.Environment(loader=jinja2.PackageLoader("faalkans.report"), autoescape=True)
    macro = environment.get_template("pipe_map.html").module.pipe_map
    piece = macro(pipe_map.map_of(release, "nl", only=[MARKUP]), "/pipes/{id}/dossier")
    path = tmp_path / "page.html"
    head = f'<!doctype html><html data-charts="drawn"><meta charset="utf-8"><style>{pipe_map.style()}</style>'
    path.write_bytes(f"{head}{piece}<script>{pipe_map.script()}</script>".encode())
    with opened(browser, path) as page:
        page.mouse.click(*spot(page, 0, 0))
        assert page.get_attribute(".map-panel a", "href") == f"""/pipes/{quote(MARKUP, safe="()'")}/dossier"""
        assert "✓ Voldoet" in page.inner_text(".map-panel")
