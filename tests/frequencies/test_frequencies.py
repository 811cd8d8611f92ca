import polars as pl
import pytest
from support import expected, valid
from support.summary import SHIPPED, WATER, computed, edited, shipped, times, typed

from faalkans.frequencies import computing
from faalkans.settings import Settings
from faalkans.tables import frames
from faalkans.tables.frequencies import CELLS, FREQUENCIES

TOTAL = "incidents,exposure\n50,1000\n"


@pytest.fixture(scope="module")
def published_tables():
    return computed(*map(shipped, SHIPPED)).tables


def cell(tables, **values):
    return tables["frequencies"].filter(**values).row(0, named=True)


def edition(tmp_path, name, last_year, more="", medium="water"):
    config = f'medium = "{medium}"\nregister = "ustore"\nyears = [2000, {last_year}]\n{more}'
    return typed(tmp_path, TOTAL, config, name)


def serving(result):
    return dict(result.tables["sources"].filter("serves_medium").select("medium", "source").iter_rows())


@pytest.mark.parametrize("row", expected("egig_by_diameter.csv"), ids=lambda row: row["diameter_class"])
def test_egig_by_diameter_as_hwbp_prints_it(published_tables, row):
    breakdown = "total" if row["diameter_class"] == "all" else "diameter:coarse"
    found = cell(published_tables, source="egig", breakdown=breakdown, diameter_class=row["diameter_class"])
    assert (found["incidents"], found["exposure"]) == (int(row["incidents"]), float(row["exposure_km_years"]))
    assert float(f"{found['frequency'] / 1000:.1e}") == float(row["printed_per_m_year"])


def test_tripled_counts_triple_the_frequency(tmp_path):
    edits = dict.fromkeys(["summary_by_cause.csv", "summary_by_diameter.csv"], times("incidents", 3))
    total = cell(computed(edited(tmp_path, "egig", edits)).tables, breakdown="total")
    assert total["frequency"] == 624 / 1_386_000


def test_published_rows_meet_their_schema(published_tables):
    table = published_tables["frequencies"]
    valid(table, FREQUENCIES)
    assert not table.select(FREQUENCIES.key).is_duplicated().any()


def test_bounds_of_counted_and_printed_cells(tmp_path):
    table = "material,incidents,exposure,frequency\npe,15,400,\npvc,0,100,\nsteel,5,,0.2\ncopper,,,0.3\n"
    rows = computed(typed(tmp_path, table)).tables["frequencies"]
    found = {row[0]: row[1:] for row in rows.select("material", "basis", "^frequency.*$").iter_rows()}
    assert found == {
        "pe": pytest.approx(("observed", 0.0375, 0.0209884653319583, 0.0618505471787146)),
        "pvc": pytest.approx(("observed", 0, 0, 0.03688879454113936)),
        "steel": pytest.approx(("reported", 0.2, 0.2 * 1.62348639011842 / 5, 0.2 * 11.668332079322669 / 5)),
        "copper": ("reported", 0.3, None, None),
    }


@pytest.mark.parametrize(
    ("row", "reliability"),
    [
        ("9,1000,", "low"),
        ("10,1000,", "limited"),
        ("49,1000,", "limited"),
        ("50,100,", "good"),
        ("50,99,", "low"),
        ("50,,0.1", "good"),
        (",,0.1", "unknown"),
    ],
)
def test_reliability(tmp_path, row, reliability):
    tables = computed(typed(tmp_path, f"incidents,exposure,frequency\n{row}\n")).tables
    assert cell(tables, source="own")["reliability"] == reliability


def test_settings_change_bounds_and_reliability(tmp_path):
    settings = Settings(method={"confidence": 0.9, "low_below_incidents": 0})
    found = cell(computed(typed(tmp_path, "incidents,exposure\n0,100\n"), settings=settings).tables, source="own")
    assert (found["frequency_upper"], found["reliability"]) == (pytest.approx(0.029957323), "limited")


def test_the_default_registers_serve(published_tables):
    sources = published_tables["sources"]
    assert sources.filter("serves_medium").select("source", "incidents", "first_year", "last_year").rows() == [
        ("egig", 208, 2007, 2016),
        ("nestor", 48518, 2009, 2018),
        ("ustore", 22352, 2010, 2019),
    ]
    assert sources["credit"].null_count() == 0


def test_the_latest_edition_serves_and_another_register_never_does(tmp_path):
    other = typed(tmp_path, TOTAL, 'medium = "water"\nyears = [2000, 2025]', "other")
    result = computed(edition(tmp_path, "a", 2019), edition(tmp_path, "b", 2022), edition(tmp_path, "c", 2020), other)
    assert serving(result) == {"water": "b"}
    assert result.tables["sources"].filter("latest")["source"].to_list() == ["b", "other"]
    assert result.findings == []


def test_a_register_is_the_same_in_any_case(tmp_path):
    newer = typed(tmp_path, TOTAL, WATER + 'register = "USTORE"', "newer")
    assert serving(computed(edition(tmp_path, "a", 2019), newer)) == {"water": "newer"}


def test_a_synthetic_edition_never_wins_over_a_real_one(tmp_path):
    result = computed(edition(tmp_path, "made_up", 2024, "synthetic = true"), edition(tmp_path, "real", 2019))
    assert serving(result) == {"water": "real"}
    assert [each.code for each in result.findings] == ["synthetic_edition"]
    assert result.tables["frequencies"].filter("synthetic")["source"].to_list() == ["made_up"]


@pytest.mark.parametrize(("medium", "year", "code"), [("water", 2019, "edition_tie"), ("oil", 2020, "register_medium")])
def test_editions_that_leave_doubt_are_refused(tmp_path, medium, year, code):
    (finding,) = computed(edition(tmp_path, "a", 2019), edition(tmp_path, "b", year, medium=medium)).findings
    assert (finding.severity, finding.code) == ("error", code)
    assert "'a'" in finding.message and "'b'" in finding.message


def test_faalkans_toml_names_the_register(tmp_path):
    sources = edition(tmp_path, "a", 2019), typed(tmp_path, TOTAL, name="riverside")
    assert serving(computed(*sources, settings=Settings(registers={"water": "riverside"}))) == {"water": "riverside"}
    for registers, advice in (({"water": "riversid"}, "'riverside'?"), ({"oil": "riverside"}, "is for water")):
        (finding,) = computed(*sources, settings=Settings(registers=registers)).findings
        assert (finding.severity, finding.file) == ("error", "faalkans.toml")
        assert advice in str(finding)


def test_a_workspace_without_sources_has_empty_tables():
    result = computing.compute([], frames.empty(CELLS), Settings())
    assert result.findings == []
    assert pl.concat(result.tables.values(), how="diagonal").is_empty()
