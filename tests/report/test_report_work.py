"""The work that the report opens on: next steps, the first pipes, and what to ask of whom."""

import csv
import re

import polars as pl
import pytest
from support import PROJECT, faalkans
from support.assessment import GAS_MAIN, WATER_MAIN, loaded
from support.report import html_of, release_of, release_with, section, text_of

from faalkans.assessment import crater
from faalkans.messages.catalogue import LANGUAGES, entry
from faalkans.report.work_lists import ROLES
from faalkans.settings import Method
from faalkans.tables.assessments import NEXT_STEPS

WATER_BOARD_LIST = PROJECT.parent / "shared" / "cases" / "verdicts" / "water-board-list" / "crossings.csv"
NO_DIKE = dict.fromkeys(("sf_inner", "sf_outer", "sf_inner_creeping", "head_m", "critical_head_m"))
# HWBP's Table 3.1 gives steel of 201-400 mm 9e-5 per metre and year.
STEEL = WATER_MAIN | NO_DIKE | {"material": "steel", "diameter_mm": 300.0}
# The ductile iron has 4e-5 per metre and year, and so 2e-3 over its 50 m.
BESIDE = GAS_MAIN | {"material": "ductile_iron", "diameter_mm": 700.0, "kind": "parallel", "zone": "central"}
PIPES = {
    "overflows": GAS_MAIN | {"digging_ban": True},
    "known": BESIDE | {"p_overflow": 0.5, "sf_inner": None, "head_m": 6.0, "trajectory": "North"},
    "steel": STEEL | {"owner": "Waterworks", "trajectory": "North", "pressure_bar": 3.0},
    "hot": STEEL | {"medium": "district_heating", "pressure_bar": 16.0, "trajectory": "North"},
    "vague": STEEL | {"diameter_mm": None, "owner": "Waterworks"},
    "nowhere": STEEL | {"kind": "parallel"},
    "low": GAS_MAIN | {"pressure_bar": 0.1},
    "cable": STEEL | {"medium": "cable"},
}


@pytest.fixture(scope="module")
def release():
    return release_with(PIPES, shown=[])


@pytest.fixture(scope="module")
def html(release):
    return html_of(release)


def first_pipes(html):
    """The text of each pipe in the first list, by id and in its order."""
    listed = re.search(r'<ol class="items pipes">(.*?)</ol>', html, re.DOTALL)[1]
    items = re.split(r"<li>\s*<div>", listed)[1:]
    return {re.search(r'data-open="\d+">(.*?)</a>', item)[1]: text_of(item) for item in items}


def table_rows(html):
    rows = re.split(r'<tbody id="crossing-\d+">', section(html, "crossings").partition('<h3 id="traj')[0])[1:]
    return {re.search(r'<th scope="row">(\S+)', row)[1]: text_of(row) for row in rows}


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_next_step_says_what_to_ask_of_whom(language):
    texts = entry("report", language)
    assert set(texts["next_steps"]) == set(ROLES) == set(NEXT_STEPS)
    assert set(ROLES.values()) == set(texts["roles"])


def test_the_headline_has_a_trajectory_over_its_budget_though_most_of_its_pipes_are_incomplete(html):
    lead = text_of(re.search(r'<p class="lead">.*?</p>', html, re.DOTALL)[0])
    assert lead.endswith("1 trajectory fails its shared budget: North.")


def test_what_is_set_aside_is_neither_assessed_nor_open_nor_passed(html):
    text = text_of(section(html, "attention"))
    assert "7 crossings were assessed. For 6 of them" in text
    assert "2 ✕ Fails 4 ? Incomplete 1 ! Provisional pass 0 ✓ Passes" in text
    assert "1 more is no pressure pipe" in text
    name, row = list(table_rows(html).items())[-1]
    assert name == "cable"
    assert "Not applicable – – – – This is no pressure pipe" in row
    assert "Step 1" not in row


def test_a_register_of_cables_only_claims_no_pass():
    assert "None fails" not in html_of(release_with({"cable": PIPES["cable"]}, shown=[])).partition("<script")[0]


def test_the_pipes_are_counted_by_next_step(html):
    text = text_of(section(html, "attention"))
    assert "Choose a measure 1 pipe, of which 1 fails Assessing engineer:" in text
    assert "Ask what pipe it is 1 pipe Pipe’s owner:" in text
    assert "Find the zone 1 pipe Dike manager:" in text
    assert "Check the crest 3 pipes, of which 1 fails Geotechnical engineer:" in text
    assert re.search(r"Confirm the pass 1 pipe .* Reservations: no condition statement \(1\)\.", text)


def test_the_list_and_the_table_follow_the_priority(release, html):
    by_priority = release.table("assessments").drop_nulls("priority").sort("priority")["crossing_id"].to_list()
    assert by_priority[:2] == ["known", "overflows"]
    assert list(first_pipes(html)) == by_priority
    assert list(table_rows(html)) == [*by_priority, "low", "cable"]


def test_a_first_pipe_says_what_it_is_and_what_to_ask_of_whom(html, release):
    pipes = first_pipes(html)
    assert "Water, Steel, 300 mm, 3 bar Trajectory: North Owner: Waterworks" in pipes["steel"]
    # 2e-7 / (9e-5 x 20 m x 10% gaping).
    assert re.search(r"Geotechnical engineer: can the crater .* p_overflow under 1.11E-03", pipes["steel"])
    limit = release.table("open_inputs").filter(crossing_id="steel", input="sf_inner_creeping")["limit_value"].item()
    assert limit <= float(re.search(r"sf_inner_creeping over (1\.\d\d) ", pipes["steel"])[1]) < limit + 0.01
    assert re.search(r"must tell its diameter_mm.* Pipe’s owner \(Waterworks\): .* Geotechnical", pipes["vague"])
    assert {name for name, text in pipes.items() if "stand-in" in text} == {"hot", "vague"}
    assert "Data steward:" in pipes["hot"]
    assert "necessary, and not sufficient" in section(html, "attention")


def test_the_brief_is_dutch(release):
    assert re.search(
        r"Geotechnicus: kan de krater .* Kans op overloop p_overflow onder 1,11E-03",
        first_pipes(html_of(release, language="nl"))["steel"],
    )


def test_an_input_without_a_limit_is_still_asked_for(release):
    unlimited = release.table("open_inputs").with_columns(limit_value=pl.lit(None, pl.Float64))
    html = html_of(release_with(PIPES, shown=[], open_inputs=unlimited))
    assert "sf_outer no limit" in first_pipes(html)["steel"]


def test_a_failure_is_blamed_on_its_path_and_not_on_an_unused_measure(html):
    assert "as p_overflow is empty and counts as 1" in first_pipes(html)["overflows"]
    assert "digging_ban" not in section(html, "attention")
    row = table_rows(html)["overflows"]
    assert row.index("as p_overflow is empty") < row.index("earns a reduction for digging_ban")


def test_a_pipe_without_a_figure_shows_its_range(html):
    rows = table_rows(html)
    assert re.search(r"Incomplete 9.00E-03 0 to \d.\d\dE-03 2.00E-07 – ", rows["steel"])
    assert re.search(r"at step 3 2.00E-03 1.\d\dE-03 to 1.\d\dE-03 2.00E-07 ≥5,\d{3}× ", rows["known"])


def test_the_list_can_be_had_per_medium_and_without_stand_ins(html):
    summaries = [text_of(each) for each in re.findall(r'other-list">\s*<summary>(.*?)</summary>', html, re.DOTALL)]
    lists = {title: set(ids.split(", ")) for title, ids in (each.split(": ") for each in summaries)}
    assert lists == {
        "All media, without stand-ins (4)": {"known", "overflows", "steel", "nowhere"},
        "Gas distribution (2)": {"known", "overflows"},
        "District heating (1)": {"hot°"},
        "Water (3)": {"steel", "vague°", "nowhere"},
    }


def test_a_doubt_shows_its_figure_unless_it_stands_whatever_the_figures():
    # 9e-5 x 20 m x 4e-3 is 7.2e-7 with 10% gaping leaks, and 1.22e-6 with KWR's 17%. The requirement is 1e-6.
    strong = dict.fromkeys(("sf_inner", "sf_outer", "sf_inner_creeping"), 2.0) | {"head_m": 1.0, "critical_head_m": 3.0}
    pipe = STEEL | strong | {"dike_type": "primary", "p_overflow": 4e-3, "central_m": 20.0}
    row = table_rows(html_of(release_with({"a": pipe}, shown=[])))["a"]
    assert "KWR’s share of gaping leaks: the probability a year is then 1.22E-06" in row
    assert re.search("no condition statement(?!:)", row.partition("Reservations")[2])


def test_a_pipe_beside_the_crest_shows_its_tree():
    html = html_of(release_with({"a": BESIDE | {"zone": "either", "crater_in_crest": False}}, shown=[]))
    assert "Beside the crest, crater" in table_rows(html)["a"]


def test_the_crater_shares_have_their_credit():
    html = html_of(release_with({"a": STEEL}, shown=[], crater_shares=crater.shares(Method())))
    text = text_of(section(html, "crossings"))
    assert re.search(r"Asbestos cement any 14.4% PVC above 400 mm 31% From: KWR, .* annex C", text)


def test_a_release_of_format_1_lists_its_failure_without_a_next_step(format_1):
    assert faalkans(format_1, "report", "--release", 2).exit_code == 0
    html = (format_1 / "report.html").read_text(encoding="utf-8")
    assert re.search(r"✕ Fails .* what is allowed: 1.08E-02 a year", first_pipes(html)["R-1"])
    text = text_of(section(html, "attention"))
    assert "so it has no next steps and no priorities" in text
    assert "whom to ask" not in text


def test_a_trajectory_of_format_1_has_its_sum_unless_it_is_incomplete():
    pipes = {"a": BESIDE | {"p_overflow": 0.5, "trajectory": "North"}, "b": STEEL | {"trajectory": "South"}}
    old = release_with(pipes).table("trajectories").with_columns(pl.col("p_at_least", "p_at_most") * None)
    text = text_of(section(html_of(release_with(pipes, shown=[], trajectories=old)), "crossings"))
    assert re.search(r"North synthetic parallel 1 ✕ Fails 1.\d\dE-03 2", text)
    assert "South synthetic crossing 1 ? Incomplete – " in text


@pytest.mark.skipif(not WATER_BOARD_LIST.is_file(), reason="the water board's list is not in ../shared/cases")
def test_a_water_boards_list_gives_ten_pipes_and_a_question_for_each(tmp_path):
    text = WATER_BOARD_LIST.read_text(encoding="utf-8")
    trajectories = {row["id"]: row["trajectory"] for row in csv.DictReader(text.splitlines())}
    register = loaded(tmp_path, {"crossings.csv": text}).tables
    pipes = first_pipes(html_of(release_of(register["crossings"], register["crossing_paths"], shown=[])))
    assert len(pipes) == 10
    for number, (name, said) in enumerate(pipes.items(), 1):
        assert said.startswith(f"{number} {name} ")
        assert f"Trajectory: {trajectories[name]} " in said
        assert re.search(r"Geotechnical engineer: .* p_overflow under .* sf_inner_creeping over ", said)
