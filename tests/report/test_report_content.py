"""What the report says, read from its HTML."""

import base64
import gzip
import re
from dataclasses import dataclass

import polars as pl
import pytest
from crossing_register import synthetic_register
from support import cells as cells_support
from support import outlook
from support.assessment import GAS_MAIN, WATER_MAIN, as_csv, loaded, tkp
from support.report import html_of, release_of, release_with, section, text_of
from support.summary import computed, typed

from faalkans.frequencies import trends
from faalkans.report.crossing_figures import register_of, share_bars
from faalkans.report.language import Language
from faalkans.settings import Method, Settings
from faalkans.tables.catalogue import TABLES
from faalkans.tables.releases import FINDING_COUNTS
from faalkans.tables.rows import ROW_ACCOUNTS
from faalkans.warehouse.stored import InMemory

TKP_19 = {name: value for name, value in tkp(19).items() if name != "crossing_id"}


def in_memory(**tables):
    return InMemory(1, tables, Settings().of_results())


@pytest.fixture(scope="module")
def shipped():
    return html_of(release_with({"TKP-19": TKP_19}))


def lookup_rows(html):
    """The rows of all lookup tables, as text."""
    tables = re.findall(r'<table class="lookup">.*?</table>', html, re.DOTALL)
    return [text_of(row) for table in tables for row in re.findall(r"<tr.*?</tr>", table, re.DOTALL)]


@pytest.mark.parametrize(
    "row",
    [
        # HWBP 2022, Tables 3.1, 3.2 (twice), 3.3 and 3.4.
        "Steel 2.4E-04 *‡ 2.5E-04 *‡ 1.7E-04 * 9.0E-05 *‡ 2.0E-06 *‡",
        "Grey cast iron ≤0.2 bar 1.8E-04 * 2.3E-04 * 3.0E-04 *",
        "1–4 bar 5.0E-05 *† 3.0E-05 * 2.0E-05 *†",
        "5.2E-07 1.8E-07 5.3E-08",
        "Rupture 1.7E-08 † 5.8E-09 † 1.9E-09 †",
        # No corrosion rupture in 1,386,000 km-years: 3.689 / 1.386e9 m, times 3, 1 and 1/3.
        "Rupture ≤8.0E-09 † ≤2.7E-09 † ≤8.9E-10 †",
        # 187 incidents without the cause 'other', likewise.
        "Total 4.0E-07 1.3E-07 4.5E-08",
    ],
)
def test_the_lookup_tables_are_those_of_the_hwbp_report(shipped, row):
    assert row in lookup_rows(shipped)


def test_a_lookup_table_shows_the_assessed_rate_where_that_is_another():
    """The national table has 0.03 for this PVC, 0.02 for PE, and a stand-in of 0.25 for copper."""
    figures = {("pvc", 160.0): (26, 5000.0), ("pe", 110.0): (50, 1000.0), ("copper", 110.0): (1, 5.0)}
    tables = outlook.computed(outlook.national(), outlook.register(figures, reference="ustore")).tables
    rows = lookup_rows(html_of(in_memory(**tables)))
    pvc, pe, copper = (
        next(row for row in rows if own in row and "*" not in row) for own in ("5.2E-06", "5.0E-05", "2.0E-04")
    )
    assert "→ 3.0E-05" in pvc and "→" not in pe and "→ 2.5E-04" in copper


@pytest.mark.parametrize(
    ("more", "warnings"),
    [
        ("all,all,100,1000000", ["20%"]),
        ("corrosion,all,100,1000000", ["20%"]),
        ("corrosion,unknown,20,1000000\nall,all,100,1000000", []),
        ("other,hole,20,1000000\nall,all,100,1000000", []),
    ],
)
def test_a_lookup_total_that_lacks_incidents_says_so(tmp_path, more, warnings):
    # The two leak sizes hold 80 of 100 incidents.
    table = f"cause,leak_size,incidents,exposure\ncorrosion,hole,50,1000000\ncorrosion,rupture,30,1000000\n{more}\n"
    source = typed(tmp_path, table, 'medium = "gas_transmission"\nyears = [2011, 2020]\n')
    html = html_of(in_memory(**computed(source).tables))
    below_the_table = re.search(r'<table class="lookup">.*?</table>\s*</div>(.*?)</div>', html, re.DOTALL)[1]
    assert re.findall(r"Up to (\S+) of the incidents", below_the_table) == warnings


def test_a_pass_at_exactly_its_requirement_is_not_counted_as_over_it():
    # 4e-5 x 50 m x 1e-4 is 2e-7, but a hair more in binary.
    pipe = {"material": "ductile_iron", "diameter_mm": 700.0, "kind": "parallel", "zone": "central", "p_overflow": 1e-4}
    pipe |= dict.fromkeys(("sf_inner", "sf_outer", "critical_head_m"), float("inf"))
    pipe |= {"dike_type": "primary", "norm": 1 / 5000}
    language = Language("en")
    bars = share_bars(register_of(release_with({"edge": GAS_MAIN | pipe}), language), language)["bars"]
    assert [bar["over"] for bar in bars if bar["count"]] == [False]


def test_a_crossing_shows_its_bounds_its_tree_and_its_conditions(shipped):
    text = text_of(section(shipped, "crossings"))
    assert "3.92E-08 a year, with bounds from 3.33E-08 to 4.78E-08" in text
    assert "All paths together 3.92E-08" in text
    assert "The digging ban is enforced." in text
    assert "synthetic" not in text_of(shipped.partition("<script")[0].partition("<body>")[2])


def test_it_opens_on_what_needs_attention():
    before = release_with({"worse": TKP_19, "gone": TKP_19})
    hold = {"severity": "hold", "code": "length_jump", "source": "x", "findings": 2, "accepted_reason": "A merger"}
    crossings = {
        "worse": TKP_19 | {"equivalent_crossings": 100.0},
        "open": WATER_MAIN | {"head_m": None},
        "waiting": TKP_19 | {"pending": "a dig"},
        # The requirement becomes 4e-8, between 3.92e-8 and the upper bound.
        "close": TKP_19 | {"equivalent_crossings": 50.0},
    }
    now = release_with(crossings, number=2, shown=[], finding_counts=cells_support.rows_of(FINDING_COUNTS, [hold]))
    html = html_of(now, before)
    text = text_of(section(html, "attention"))
    assert re.findall(r'<section id="(\w+)"', html)[0] == "attention"
    assert "4 crossings were assessed. For 2 of them it has not been shown" in text
    assert re.search(r"1 worse .* 1.96× what is allowed: 3.92E-08 a year, against 2.00E-08.* 2 open ", text)
    assert "worse ✓ Passes ✕ Fails 3.92E-08 3.92E-08 crossing input: equivalent_crossings" in text
    assert "gone ✓ Passes – 3.92E-08 – no longer in the register" in text
    assert re.search(r"provisional .* waiting .* work is pending \(a dig\)", text)
    assert re.search(r"margin of error .* close .* up to 4.78E-08, against 4.00E-08", text)
    assert "length of pipe jumps from one year to the next. 2 A merger" in text
    assert "This report holds made-up data." in html
    assert "Verdicts since release 1: 1 changed, 3 new, 1 gone" in text
    assert "open – ? Incomplete – – new in the register" in text
    assert "‘faalkans explain ID’" in text


def test_a_trajectory_over_its_budget_needs_attention_though_every_crossing_passes():
    # 52 times 3.92e-8 is just over 1% of 0.2 / 1000.
    release = release_with({f"c{n}": TKP_19 | {"trajectory": "North"} for n in range(52)}, shown=[])
    text = text_of(section(html_of(release), "attention"))
    assert "1 trajectory fails its shared budget: North." in text
    assert "Together 2.04E-06 a year, against a budget of 2.00E-06" in text


def test_an_undecided_trajectory_shows_its_range_and_needs_attention():
    crossings = {"open": WATER_MAIN | {"head_m": None, "trajectory": "South"}}
    crossings |= {name: TKP_19 | {"trajectory": None} for name in ("a", "b")}
    crossings["cable"] = WATER_MAIN | {"medium": "cable"}
    release = release_with(crossings, shown=[])
    least, most = release.table("trajectories").select("p_at_least", "p_at_most").row(0)
    html = html_of(release)
    assert 0 < least < 2e-6 < most
    assert f"South synthetic crossing 1 ? Incomplete {least:.2E} to {most:.2E} " in text_of(section(html, "crossings"))
    text = text_of(section(html, "attention"))
    assert re.search(
        r"1 trajectory is incomplete .* South synthetic crossing Together \S+ to .* Incomplete pipes: 1 of 1\.", text
    )
    assert "2 crossings belong to no trajectory" in text


def test_uneven_years_are_flagged_on_the_trend_and_on_the_cells():
    cells = [
        *cells_support.yearly([5, 60, 8, 70, 4, 65], material="pvc"),
        *cells_support.yearly([10, 20, 40, 80, 160, 320], material="pe"),
        cells_support.cell(212, 600.0, 2010, 2015, material="pvc", reliability="good"),
        cells_support.cell(630, 600.0, 2010, 2015, material="pe", reliability="good"),
    ]
    frequencies = cells_support.frequencies(cells)
    fitted = trends.compute(frequencies, Method()).tables["trends"]
    html = html_of(in_memory(frequencies=frequencies, sources=cells_support.sources(cells), trends=fitted))
    assert "PE ▲ Rising +100%" in text_of(section(html, "trends"))
    assert "PVC No clear trend uneven years" in text_of(section(html, "trends"))
    assert "PE 1.05 –" in text_of(section(html, "frequencies"))
    assert "PVC 0.353 ~" in text_of(section(html, "frequencies"))


@pytest.mark.parametrize(("source", "tag"), [("riverside", "used by 1 assessment"), (None, "used by no assessment")])
def test_a_rising_trend_needs_attention_only_if_an_assessment_uses_its_source(source, tag):
    cells = cells_support.yearly([10, 20, 40, 80, 160, 320], material="pe")
    frequencies = cells_support.frequencies(cells)
    crossing = {"crossing_id": "a", "source": source, "verdict": "incomplete"}
    html = html_of(
        in_memory(
            frequencies=frequencies,
            sources=cells_support.sources(cells),
            trends=trends.compute(frequencies, Method()).tables["trends"],
            **{name: cells_support.rows_of(TABLES[name], [crossing]) for name in ("crossings", "assessments")},
        )
    )
    assert ("Failures are rising in riverside: synthetic PE." in text_of(section(html, "attention"))) == bool(source)
    assert tag in section(html, "trends")
    assert "About 5% of the rows get a trend by chance alone" in section(html, "trends")
    assert tag in section(html, "frequencies")
    assert "not comparable" in section(html, "frequencies")


def test_the_row_account_sums_a_sources_files():
    file = {"source": "x", "role": "incidents", "rows_read": 1500, "used": 1490, "filtered": 4, "duplicate": 3}
    files = [file | {"file_number": n, "without_exposure": 2, "rejected": 1} for n in (1, 2)]
    html = html_of(in_memory(row_accounts=cells_support.rows_of(ROW_ACCOUNTS, files)), language="nl")
    assert "x Storingen 2 3.000 2.980 8 6 4 2" in text_of(section(html, "quality"))


def test_an_empty_release_says_so():
    html = html_of(in_memory())
    text = text_of(section(html, "attention"))
    assert "This release holds no crossings." in text
    assert "None fails" not in text
    assert "holds examples" not in html


def test_a_row_that_could_not_be_read_at_all_is_listed_as_incomplete():
    release = release_with({"blank": {"problem": "Mend medium (row 2, empty): It is required."}}, shown=[])
    text = text_of(section(html_of(release, None, "nl"), "attention"))
    assert re.search(r"1 blank synthetisch \? Onvolledig .* Mend medium \(row 2, empty\).* Gegevensbeheerder:", text)


def test_no_private_table_is_read():
    read = set()

    @dataclass(frozen=True)
    class Watched(InMemory):
        def table(self, name):
            read.add(name)
            return super().table(name)

    old, new = (release_with({"a": TKP_19 | {"norm": norm}}, shown=[]) for norm in (1e-3, 1e-4))
    html_of(Watched(2, new.tables, new.settings), Watched(1, old.tables, old.settings))
    assert "assessments" in read
    assert not [name for name in read if TABLES[name].private]


def test_ten_thousand_crossings_fit_in_8_mb(tmp_path):
    crossings, paths = synthetic_register(10_000)
    register = loaded(tmp_path, {"crossings.csv": as_csv(crossings), "paths.csv": as_csv(paths)}).tables
    named = register["crossings"].with_columns(name=pl.format("Synthetische leiding bij dijkpaal {}", "row"))
    html = html_of(release_of(named, register["crossing_paths"]), language="nl")
    packed = re.search(r'id="register-data">(.*?)<', html)[1]
    assert len(set(re.findall(rb"SYN-\d{6}", gzip.decompress(base64.b64decode(packed))))) == 10_000
    assert len(html.encode()) < 8_000_000
