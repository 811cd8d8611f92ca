"""The cells of row-level files, against calculations by hand. All data is made up."""

import pytest
from support.sources import cells, csv, errors, figures, found, load, total

from faalkans.settings import Method

LENGTHS = csv(
    "year,material,diameter_mm,length_km",
    *(f"{year},{pipes}" for year in (2020, 2021) for pipes in ("pvc,110,100", "pvc,160,50", "steel,300,10", ",110,5")),
)
INCIDENTS = csv(
    "date,material,diameter_mm,cause,leak_size",
    "2020-01-05,pvc,110,external_interference,hole",
    "2020-02-05,pvc,124.4,corrosion,hole",
    "2020-03-05,pvc,,corrosion,",
    "2021-01-05,pvc,160,,pinhole",
    "2021-02-05,steel,300,corrosion,rupture",
    "2021-03-05,steel,100,other,hole",
    "2021-04-05,,110,other,hole",
    "2021-05-05,pe,110,other,hole",
)


@pytest.fixture(scope="module")
def result():
    return load(incidents=INCIDENTS, lengths=LENGTHS)


def test_unknowns_count_in_the_totals_and_get_no_row(result):
    assert total(result) == (8, 330)
    assert figures(result, "material") == {"pvc": (4, 300), "steel": (2, 20)}
    assert figures(result, "diameter:coarse") == {"<125": (5, 210), "125-200": (1, 100), ">200": (1, 20)}
    assert figures(result, "material+diameter:fine") == {
        "pvc 90-124": (2, 200), "pvc 125-200": (1, 100), "steel 201-400": (1, 20),
    }  # fmt: skip


def test_unknown_share_is_the_larger_of_the_breakdown_and_the_material(result):
    assert cells(result, "total")["all"]["unknown_share"] == 0
    assert cells(result, "material")["pvc"]["unknown_share"] == 2 / 8
    assert cells(result, "material+diameter:fine")["pvc 90-124"]["unknown_share"] == 4 / 8
    rows = ["2020,pvc,110"] * 8 + ["2020,steel,300", "2020,steel,"]
    by_material = load(incidents=csv("year,material,diameter_mm", *rows), lengths=LENGTHS)
    shares = {key: row["unknown_share"] for key, row in cells(by_material, "material+diameter:coarse").items()}
    assert shares == {"pvc <125": 0.1, "pvc 125-200": 0.1, "steel >200": 0.5}


def test_causes_and_leak_sizes_are_divided_by_the_whole_length(result):
    counts = {
        "external_interference": 1, "corrosion": 3, "other": 3, "unknown": 1,
        "mechanical_defect": 0, "hot_tap": 0, "ground_movement": 0,
    }  # fmt: skip
    assert figures(result, "cause") == {cause: (count, 330) for cause, count in counts.items()}
    assert figures(result, "material+non_external") == {"pvc non_external": (3, 300), "steel non_external": (2, 20)}
    assert figures(result, "cause+leak_size")["corrosion unknown"] == (1, 330)
    assert figures(result, "diameter:coarse+cause+leak_size")["<125 other hole"] == (3, 210)
    assert [cells(result, "cause")[cause]["unknown_share"] for cause in ("corrosion", "unknown")] == [1 / 8, 0]


def test_a_cell_has_its_edges_mean_length_and_basis(result):
    cell = cells(result, "diameter:fine")["90-124"]
    names = ("diameter_from_mm", "diameter_to_mm", "diameter_rule", "mean_length_km", "basis")
    assert [cell[name] for name in names] == [90, 124, "whole_mm", 105, "observed"]


def test_length_without_incidents_is_published_with_zero(result):
    assert figures(result, "material", (2020, 2020)) == {"pvc": (3, 150), "steel": (0, 10)}


def test_the_finest_tables_add_up_to_the_total(result):
    counts, exposures = result.tables["incident_counts"], result.tables["exposures"]
    assert (counts["incidents"].sum(), exposures["exposure"].sum()) == (8, 330)
    assert counts.filter(material="pvc", diameter_class="90-124")["incidents"].sum() == 2
    assert exposures.filter(material="unknown")["exposure"].to_list() == [5, 5]


@pytest.mark.parametrize(
    ("years", "window", "periods"),
    [
        (1, 5, [("span", 2001, 2001)]),
        (2, 2, [("span", 2001, 2002), ("year", 2001, 2001), ("year", 2002, 2002)]),
        (6, 5, [("span", 2001, 2006), ("window", 2001, 2005), ("window", 2002, 2006)]),
    ],
)
def test_each_period_is_listed_once(years, window, periods):
    lengths = csv("year,length_km", *(f"{2000 + n},{n}" for n in range(1, years + 1)))
    result = load(method=Method(window_years=window), incidents=csv("year", "2001"), lengths=lengths)
    listed = result.tables["cells"].select("period_kind", "period_start", "period_end").rows()
    if years == 6:
        assert figures(result, "total", (2002, 2006)) == {"all": (0, 20)}
        periods = periods + [("year", year, year) for year in range(2001, 2007)]
    assert sorted(listed) == sorted(periods)


def test_no_split_by_what_one_side_lacks():
    result = load(incidents=csv("year,pressure_bar", "2020,4", "2021,4"), lengths=LENGTHS)
    assert set(result.tables["cells"]["breakdown"]) == {"total"}
    said = [each.message for each in found(result, "not_split")]
    assert "Not split by material: the lengths give it, but the incidents do not." in said
    assert "Not split by pressure: the incidents give it, but the lengths do not." in said


def test_no_zeros_for_a_year_or_a_material_whose_incidents_lack_the_detail():
    incidents = csv("year,material,diameter_mm", "2020,,", "2021,pvc,110", "2021,steel,")
    result = load(incidents=incidents, lengths=LENGTHS)
    assert cells(result, "material", (2020, 2020)) == {}
    assert set(cells(result, "material+diameter:coarse")) == {"pvc <125", "pvc 125-200"}


def test_own_classes_pressure_and_decade():
    head = "year,diameter_mm,pressure_bar,install_year"
    result = load(
        '[classes]\ndiameter = ["<100", "100-200"]\npressure = ["<=1", "1-8"]',
        incidents=csv(head, "2020,100,1,1969", "2020,500,8,1970"),
        lengths=csv(f"{head},length_km", "2020,150,0.1,1960,10", "2020,500,8,1979,20"),
    )
    assert figures(result, "diameter+pressure+install_period") == {"100-200 <=1 1960-1969": (1, 10)}
    assert figures(result, "pressure+install_period") == {"<=1 1960-1969": (1, 10), "1-8 1970-1979": (1, 20)}
    assert cells(result, "diameter")["100-200"]["unknown_share"] == 0.5
    assert cells(result, "pressure")["1-8"]["pressure_to_bar"] == 8


INVENTORY = csv("material,install_year,length_km", "pvc,1990,10", "pvc,2021,4", "steel,,2", "steel,2030,50")


def test_an_inventory_counts_half_the_year_laid_and_an_incident_before_it_is_the_replacement_pipe():
    incidents = csv("year,material,install_year", "2020,pvc,2021", "2021,pvc,2021", "2022,steel,")
    result = load("years = [2020, 2022]", incidents=incidents, lengths=INVENTORY)
    assert total(result) == (3, 42)
    assert figures(result, "material") == {"pvc": (1, 30 + 4 * 1.5), "steel": (1, 6)}
    assert figures(result, "total", (2021, 2021)) == {"all": (1, 14)}
    assert cells(result, "total")["all"]["basis"] == "reconstructed"
    assert found(result, "replacement_pipe")[0].row == 2
    whole_year = load("years = [2020, 2022]", Method(first_year_share=1), incidents=incidents, lengths=INVENTORY)
    assert total(whole_year) == (3, 44)


def test_an_inventory_needs_years():
    assert errors(load(incidents=csv("year", "2020"), lengths=INVENTORY)) == ["inventory_without_years"]


@pytest.mark.parametrize(
    ("lengths", "code"),
    [
        (csv("Balansjaar X,length_km", "2020,10", "2021,11"), "inventory_unread_year"),
        (csv("install_year,length_km", *(f"1990,{20 + n}" for n in range(200))), "inventory_in_metres"),
    ],
)
def test_an_inventory_that_looks_too_long_is_held(lengths, code):
    result = load("years = [2020, 2021]", incidents=csv("year", "2020", "2021"), lengths=lengths)
    assert [each.code for each in result.findings if each.severity == "hold"] == [code]


def apportioned(*shares):
    return load(
        incidents=csv("year,material,diameter_mm", "2020,pvc,110", "2020,pvc,160", "2020,steel,110"),
        lengths=csv("year,material,length_km", "2020,pvc,100", "2020,steel,10"),
        diameter_shares=csv("material,diameter_class,share", *shares),
    )


def test_lengths_without_diameter_are_apportioned():
    result = apportioned("pvc,<125,0.7", "pvc,125-200,0.2", "pvc,>200,0.1")
    assert figures(result, "material+diameter:coarse") == {
        "pvc <125": (1, 70), "pvc 125-200": (1, 20), "pvc >200": (0, 10),
    }  # fmt: skip
    assert cells(result, "diameter:coarse")["<125"]["basis"] == "apportioned"
    assert cells(result, "material")["pvc"]["basis"] == "observed"
    assert total(result) == (3, 110)
    assert cells(result, "diameter:fine") == {}


@pytest.mark.parametrize(
    ("shares", "code"),
    [
        (["pvc,<125,0.7", "pvc,125-200,0.2"], "shares_sum"),
        (["pvc,<150,0.5", "pvc,>=150,0.5"], "share_classes"),
        (["pvc,<125,0.5", "pvc,<125,0.5"], "share_classes"),
    ],
)
def test_unusable_shares_are_refused(shares, code):
    assert errors(apportioned(*shares)) == [code]


def test_a_file_of_shares_without_rows_is_reported():
    assert [each.file for each in apportioned().findings if each.code == "no_rows"] == [
        "raw_data/demo/diameter_shares.csv"
    ]


SPREAD = """
tolerance = 0.5
[lengths]
units = { length = "m" }
year_from_name = true
drop = { zone = ["raw"] }
[lengths.spread]
header = "m_{material}_{diameter}"
skip = ["*_sum"]
material = { P = "pvc", S = "steel" }
diameter = { small = "<125", 160 = 160, unk = "unknown" }
"""


def test_lengths_spread_over_columns():
    result = load(
        SPREAD,
        incidents=csv("year,material,diameter_mm", "2020,pvc,110", "2021,steel,160"),
        lengths_2020=csv(
            "zone,m_P_small,m_P_unk,m_S_160,m_P_sum,m_X_160",
            "raw,1,1,1,2,1",
            "a,1000,500,,1500,7",
            "b,2000,0,-4,2000,7",
        ),
        lengths_2021=csv("zone,M_s_160", "a,4000"),
    )
    assert total(result) == (2, 7.5)
    assert figures(result, "material+diameter:coarse") == {"pvc <125": (1, 3), "steel 125-200": (1, 4)}
    assert [(each.row, each.column, each.value) for each in found(result, "unreadable_cell")] == [(4, "m_S_160", "-4")]
    assert "m_X_160." in found(result, "spread_header_unknown")[0].message
    assert result.tables["row_accounts"].filter(role="lengths").row(0)[3:] == (3, 1, 1, 0, 0, 1)


def test_lengths_with_a_column_per_year():
    toml = '[lengths]\nunits = { length = "km" }\nspread = { header = "km {year}" }'
    lengths = csv("material,km 2020,km 2021", "pvc,10,11", "steel,2,3")
    result = load(toml, incidents=csv("year,material", "2020,pvc", "2021,pvc"), lengths=lengths)
    assert figures(result, "material", (2021, 2021)) == {"pvc": (1, 11), "steel": (0, 3)}
