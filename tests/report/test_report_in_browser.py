"""The report in Chromium, opened from a file with the network off."""

import polars as pl
import pytest
from support import cells as cells_support
from support import faalkans
from support.assessment import GAS_MAIN, WATER_MAIN, shipped_tables, tkp
from support.browser import ids, opened
from support.report import html_of, release_with

from faalkans.frequencies import trends
from faalkans.settings import Method
from faalkans.tables.releases import FINDING_COUNTS

MARKUP = "</script><!--<script><b>bold</b><img src=x onerror=alert(1)>&amp;'\""
TAGGED_ID = "<i>A</i>&lt;"


def chart_labels(page):
    return page.locator("#register-chart .ytick").all_text_contents()


def test_the_default_report_draws_every_chart_and_searches(browser, published, tmp_path):
    path = tmp_path / "report.html"
    assert faalkans(published, "report", "--output", path).exit_code == 0
    with opened(browser, path) as page:
        points = page.eval_on_selector_all(".chart", "all => all.map(each => each.querySelectorAll('.point').length)")
        assert len(points) > 30
        assert min(points) > 0
        assert page.locator(".point[display=none]").count() == 0
        assert len(ids(page)) == 5
        page.fill("#search", "tkp-19")
        assert ids(page) == chart_labels(page) == ["TKP-19"]
        page.click("#register summary")
        assert "3.92E-08" in page.inner_text("#register .tree tfoot")
        page.fill("#search", "no such pipe")
        assert ids(page) == []
        assert page.inner_text("#shown") == "No crossing matches."


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Sixty failing mains, the longest the worst, and some crossings that stand out; markup wherever users type."""
    crossings = {f"W-{n}": WATER_MAIN | {"central_m": 10.0 + n, "name": f"Main {n}"} for n in range(1, 61)}
    crossings["zero"] = GAS_MAIN | {"pressure_bar": 0.1, "condition_statement": True, "name": "Súdwest"}
    crossings["hot"] = WATER_MAIN | {"medium": "district_heating", "material": "steel", "owner": MARKUP}
    crossings["own"] = WATER_MAIN | {"medium": MARKUP}
    crossings["cable"] = WATER_MAIN | {"medium": "cable"}
    crossings[TAGGED_ID] = tkp(19) | {"crossing_id": TAGGED_ID, "name": MARKUP, "pending": MARKUP, "trajectory": MARKUP}
    cells = [
        *cells_support.yearly([5, 60, 8, 70, 4, 65], material=MARKUP),
        *(cells_support.cell(n, 600.0, 2010, 2015, material=name) for n, name in ((212, MARKUP), (0, "pe"))),
        cells_support.cell(0, 0.001, 2010, 2015, material="pvc", frequency_lower=0.0, frequency_upper=3689.0),
    ]
    frequencies = cells_support.frequencies(cells)
    hold = {"severity": "hold", "code": "length_jump", "source": "riverside", "findings": 1, "accepted_reason": MARKUP}
    release = release_with(crossings)
    release.tables.update(
        frequencies=pl.concat([shipped_tables()["frequencies"], frequencies]),
        sources=cells_support.sources(cells).with_columns(title=pl.lit(MARKUP), credit=pl.lit(MARKUP)),
        trends=trends.compute(frequencies, Method()).tables["trends"],
        finding_counts=cells_support.rows_of(FINDING_COUNTS, [hold]),
    )
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_bytes(html_of(release).encode())
    return path


@pytest.fixture(scope="module")
def shared_page(browser, report):
    with opened(browser, report, viewport={"width": 360, "height": 740}) as page:
        yield page


@pytest.fixture
def page(shared_page):
    for menu in ("#filter", "#step", "#medium"):
        shared_page.select_option(menu, "")
    shared_page.fill("#search", "")
    return shared_page


def test_a_long_register_is_paged_filtered_and_sorted(page):
    assert ids(page) == [f"W-{n}" for n in range(60, 35, -1)]
    page.click("[data-sort=place]", position={"x": 2, "y": 2})
    assert page.get_attribute("[data-sort=place]", "aria-sort") == "ascending"
    assert ids(page)[0] == "W-60"
    page.click("#next")
    assert ids(page) == chart_labels(page) == [f"W-{n}" for n in range(35, 10, -1)]
    page.click(".tile.pass")
    assert ids(page) == ["zero"]
    page.select_option("#filter", "fail")
    page.click("[data-sort=id]")
    assert ids(page)[:11] == [f"W-{n}" for n in range(1, 12)]
    assert page.inner_text("#shown") == "1 to 25 of the 60 found among 65 crossings."
    page.click("[data-sort=place]")


def test_a_next_step_leads_to_its_pipes_and_the_filters_combine(page):
    page.fill("#search", "W-1")
    page.click("#next-steps [data-step=confirm]")
    assert ids(page) == [TAGGED_ID]
    page.click("#next-steps [data-step=crest]")
    assert page.inner_text("#shown") == "1 to 25 of the 61 found among 65 crossings."
    assert abs(page.locator("#pipes").bounding_box()["y"]) < 100
    page.select_option("#medium", "district_heating")
    assert ids(page) == ["hot"]
    page.select_option("#step", "confirm")
    assert ids(page) == []


def test_a_list_by_medium_opens_and_leads_to_the_table(page):
    heating = page.locator(".other-list", has_text="District heating")
    heating.locator("summary").click()
    assert f"Owner: {MARKUP}" in heating.inner_text()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    heating.locator("[data-medium]").click()
    assert ids(page) == ["hot"]
    page.select_option("#medium", MARKUP)
    assert ids(page) == ["own"]


def test_what_is_set_aside_is_in_the_table_and_not_in_the_chart(page):
    page.click("#attention [data-status=not_applicable]")
    assert ids(page) == ["cable"]
    assert not page.is_visible("#register-chart")


def test_print_names_the_first_pipes_of_each_medium(page):
    page.emulate_media(media="print")
    printed = page.inner_text("#other-lists")
    page.emulate_media(media="screen")
    assert "Water (60): W-60, W-59, " in printed
    assert "District heating (1): hot°" in printed


def test_search_ignores_case_and_accents_and_takes_every_word(page):
    page.fill("#search", "SUDWEST gas")
    assert ids(page) == ["zero"]
    page.fill("#search", "sudwest water")
    assert ids(page) == []


def test_a_link_under_attention_opens_a_crossing_on_a_later_page(page):
    page.click("#attention .provisional [data-open]")
    assert page.locator("#register details[open]").count() == 1
    assert page.locator("#register > tbody:has(details[open]) > tr > th").inner_text().startswith(TAGGED_ID)


def test_markup_is_shown_and_not_run(page):
    page.fill("#search", "onerror")
    assert chart_labels(page) == ["hot", "own", TAGGED_ID]
    assert MARKUP in page.inner_text("#register > tbody:last-child > tr > th")
    for section in ("attention", "frequencies", "trends", "provenance"):
        assert MARKUP in page.inner_text(f"#{section}")
    assert page.locator("main img, main script, main i, b:text-is('bold')").count() == 0
    assert page.locator("#frequencies .ytick").last.text_content().startswith("</script><!--")
    page.locator("#register-chart .point").last.hover(force=True)
    assert page.text_content("#register-chart .hovertext").startswith(TAGGED_ID)


def test_zero_is_an_arrow_on_the_edge_of_the_log_axis(page):
    page.fill("#search", "zero")
    step3, axis = page.eval_on_selector("#register-chart", "chart => [chart.data.at(-1), chart.layout.xaxis]")
    assert axis["type"] == "log"
    assert step3["marker"]["symbol"] == ["triangle-left"]
    assert step3["x"] == pytest.approx([10 ** axis["range"][0]], rel=1e-6, abs=0)
    assert step3["hovertext"][0].endswith(": 0")


def test_the_bound_of_a_tiny_cell_does_not_set_the_scale(page):
    traces, axis = page.eval_on_selector("#frequencies .chart", "chart => [chart.data, chart.layout.xaxis]")
    assert axis["range"] == [-1, 0]
    assert (traces[0]["marker"]["symbol"], traces[0]["x"]) == ("triangle-right", pytest.approx([1]))


def test_a_phone_does_not_scroll_sideways(page):
    page.locator("#register summary").first.click()
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_print_opens_the_event_trees_of_a_short_list(page):
    page.fill("#search", "W-60")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.is_visible("#register .tree")
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert not page.is_visible("#register .tree")


def test_the_policy_stops_a_script_that_is_not_the_reports_own(browser, report, tmp_path):
    path = tmp_path / "changed.html"
    head = report.read_text(encoding="utf-8").partition("<body>")[0]
    path.write_text(f"{head}<body><script>document.title = 'ran'</script>", encoding="utf-8")
    with browser.new_page(offline=True) as page:
        page.goto(path.as_uri())
        assert page.title().startswith("Pipes in dikes")
        assert "default-src 'none'" in page.get_attribute("meta[http-equiv]", "content")


def test_the_essentials_are_readable_without_scripts(browser, report):
    with opened(browser, report, java_script_enabled=False) as page:
        text = page.inner_text("main")
        assert "This viewer runs no scripts" in text
        assert "Check the crest\n61 pipes, of which 60 fail" in text
        assert "USTORE knows only of leaks" in text
        assert len(ids(page)) == 65
        assert not page.is_visible("#search")
        heating = page.locator(".other-list", has_text="District heating")
        heating.locator("summary").click()
        assert "Geotechnical engineer: can the crater reach the crest" in heating.inner_text()
        page.locator("#register summary").first.click()
        assert "Overflow" in page.locator("#register .tree").first.inner_text()
