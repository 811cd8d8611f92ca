"""The reader of published tables. Tables that are typed here are synthetic."""

import datetime
import io

import polars as pl
import pytest
import xlsxwriter
from support.summary import SHIPPED, WATER, computed, load, shipped, typed

COMPLETE = WATER + '[summary]\ncomplete = ["summary*"]\n'
TANKS = 'medium = "fuel_tank"\n'


def cells(source):
    result = load(source)
    assert [str(each) for each in result.findings] == []
    return result.tables["cells"]


def figures(table, *columns, **where):
    return sorted((table.filter(**where) if where else table).select(columns).rows())


@pytest.mark.parametrize("name", SHIPPED)
def test_every_shipped_figure_names_its_table(name):
    assert cells(shipped(name))["reference"].null_count() == 0


def test_egig_is_208_incidents_in_every_breakdown():
    sums = dict(cells(shipped("egig")).group_by("breakdown").agg(pl.sum("incidents")).iter_rows())
    splits = ["cause", "diameter:fine", "diameter:coarse"]
    whole = ["total", "leak_size", *splits, *(f"{split}+leak_size" for split in splits)]
    assert sums == dict.fromkeys(whole, 208) | {"non_external": 208 - 59, "non_external+leak_size": 208 - 59}


def test_nestor_counts_are_divided_by_codata_lengths():
    table = cells(shipped("nestor"))
    columns = "incidents", "exposure", "basis"
    assert figures(table, *columns, breakdown="material+non_external", material="pvc") == [(12864, 777240, "observed")]
    assert figures(table, *columns, breakdown="pressure", pressure_class="1-4") == [(2032, 70380, "observed")]
    assert figures(table, *columns, breakdown="diameter", diameter_class=">200") == [(4255, 43070, "apportioned")]
    fine = table.filter(breakdown="material+diameter+pressure")
    assert set(fine.select("basis", "exposure", "mean_length_km").rows()) == {("reported", None, None)}
    assert fine["unknown_share"].to_list() == pytest.approx([(48518 - 48054) / 48518] * 48)


def test_tank_exposure_holds_the_shares_that_were_seen():
    assert figures(cells(shipped("facts")), "cause", "incidents", "exposure") == [
        ("decommissioning", 1, 28000 * 5 * 0.5),
        ("installation_fault", 2, 28000 * 5 * 0.5 * 0.5),
        ("mechanical_damage", 2, 28000 * 5 * 0.5 * 0.5),
    ]
    assert figures(cells(shipped("kiwa")), "exposure", "period_kind", "period_start") == [(52 * 25, "span", None)]


def test_craters_are_shares_and_no_cells():
    shares = load(shipped("ustore")).tables["leak_shares"]
    by_material = dict(shares.select("material", pl.col("crater_share").round(2)).iter_rows())
    assert by_material == {"all": 0.10, "asbestos_cement": 0.14, "cast_iron_any_kind": 0.08, "pvc": 0.07, "pe": 0.02}
    assert "cast_iron_any_kind" not in cells(shipped("ustore"))["material"]


def test_classes_get_their_edges_however_they_are_written(tmp_path):
    text = "diameter_class;pressure_class;frequency\n< 125 mm;≤ 0,2 bar;0,05\n125–200;1-4;0,25\n"
    table = cells(typed(tmp_path, text))
    assert figures(table, "breakdown", "^diameter_.*$", "^pressure_.*$", "printed_frequency") == [
        ("diameter:coarse+pressure", "125-200", 125, 200, "whole_mm", "1-4", 1, 4, 0.25),
        ("diameter:coarse+pressure", "<125", 0, 124, "whole_mm", "<=0.2", 0, 0.2, 0.05),
    ]


def test_each_material_may_have_classes_of_its_own(tmp_path):
    table = cells(typed(tmp_path, "material,diameter_class,frequency\npvc,<110,0.1\nsteel,<150,0.2\n"))
    assert figures(table, "breakdown", "diameter_to_mm") == [("material+diameter", 109), ("material+diameter", 149)]


def test_printed_rates_are_converted(tmp_path):
    table = cells(typed(tmp_path, "frequency\n1.1e-4\n", WATER + "[summary]\nfrequency_per = 0.001"))
    assert table["printed_frequency"].to_list() == [0.11]


def test_a_table_is_summed_only_if_it_is_declared_complete(tmp_path):
    text = (
        "material,cause,incidents,exposure\npe,corrosion,1,100\npe,external_interference,2,100\npvc,corrosion,4,300\n"
    )
    assert set(cells(typed(tmp_path, text))["breakdown"]) == {"material+cause"}
    table = cells(typed(tmp_path, text, COMPLETE))
    assert figures(table, "material", "cause", "incidents", "exposure", "mean_length_km") == [
        ("all", "all", 7, 400, 40),
        ("all", "corrosion", 5, 400, 40),
        ("all", "external_interference", 2, 400, 40),
        ("all", "non_external", 5, 400, 40),
        ("pe", "all", 3, 100, 10),
        ("pe", "corrosion", 1, 100, 10),
        ("pe", "external_interference", 2, 100, 10),
        ("pe", "non_external", 1, 100, 10),
        ("pvc", "all", 4, 300, 30),
        ("pvc", "corrosion", 4, 300, 30),
        ("pvc", "non_external", 4, 300, 30),
    ]


def test_a_printed_total_is_not_added_to_its_parts(tmp_path):
    text = "material,incidents,exposure\npe,1,100\npvc,4,300\nall,5,400\n"
    assert figures(cells(typed(tmp_path, text, COMPLETE)), "incidents", "exposure", breakdown="total") == [(5, 400)]


def test_unknown_pipes_count_in_the_total_and_have_no_frequency(tmp_path):
    table = cells(typed(tmp_path, "material,incidents,exposure\npe,6,100\nunknown,2,10\n", COMPLETE))
    assert figures(table, "material", "incidents", "exposure", "unknown_share") == [
        ("all", 8, 110, 0),
        ("pe", 6, 100, 0.25),
    ]


def test_detail_of_one_material_is_measured_against_that_material(tmp_path):
    rows = "all,all,100,.1\npe,all,40,.1\npvc,all,50,.1\npe,<125,10,.1\npe,>200,10,.1\n"
    table = cells(typed(tmp_path, f"material,diameter_class,incidents,frequency\n{rows}"))
    assert table.filter(diameter_class="<125")["unknown_share"].item() == pytest.approx(1 - 0.9 * 20 / 40)


def test_years_sum_to_the_span_only_when_all_are_there(tmp_path):
    head, config = "period_start,period_end,incidents,exposure\n", 'medium = "water"'
    table = cells(typed(tmp_path, head + "2020,2020,1,100\n2021,2021,5,300\n", config))
    assert figures(table, "period_kind", "period_end", "incidents", "exposure", "mean_length_km") == [
        ("span", 2021, 6, 400, 200),
        ("year", 2020, 1, 100, 100),
        ("year", 2021, 5, 300, 300),
    ]
    result = load(typed(tmp_path, "year,incidents,exposure\n2019,1,100\n2021,5,300\n", config))
    assert [(each.severity, each.code) for each in result.findings] == [("warning", "summary_no_span")]


@pytest.mark.parametrize(("totals", "severity"), [("", "hold"), ("2020,all,9,100\n2021,all,1,100\n", "warning")])
def test_a_cause_that_lacks_a_year_does_not_leave_the_span_unnoticed(tmp_path, totals, severity):
    table = "year,cause,incidents,exposure\n2020,corrosion,8,100\n2020,hot_tap,1,100\n2021,hot_tap,1,100\n"
    (finding,) = load(typed(tmp_path, table + totals, 'medium = "gas_transmission"')).findings
    assert (finding.severity, finding.code, finding.row) == (severity, "summary_span_gap", 2)
    assert "corrosion in 2021" in finding.message
    mended = table + totals + "2021,corrosion,0,100\n"
    assert not load(typed(tmp_path, mended, 'medium = "gas_transmission"', "mended")).findings


@pytest.mark.parametrize("name", ["egig", "nestor", "ustore", "facts"])
def test_an_export_of_frequencies_reads_back_the_same(tmp_path, name):
    source = shipped(name)
    table = computed(source).tables["frequencies"]
    again = computed(typed(tmp_path, table.write_csv(), f'medium = "{source.config.medium}"', name))
    assert again.tables["frequencies"].drop("printed_frequency").equals(table.drop("printed_frequency"))


@pytest.mark.parametrize(
    ("text", "row", "column", "said"),
    [
        ("incidents,exposure\n-3,100", 2, "incidents", "-3"),
        ("incidents,exposure\n2.5,100", 2, "incidents", "2.5"),
        ("incidents,exposure\n3,0", 2, "exposure", "0"),
        ("material,frequency\npe,0.1\nbamboo,0.1", 3, "material", "bamboo"),
        ("material,frequency\npe,0.1\n,0.2", 3, "material", "empty"),
        ("material,incidents,exposure\npe,,100", 2, "incidents", "neither a count nor a rate"),
        ("material,incidents\npe,3", 2, "incidents", "nothing to divide"),
        ("material,frequency\npe,0.00", 2, "frequency", "no upper bound"),
        ("incidents,frequency\n0,0", 2, "frequency", "no upper bound"),
        ("incidents,frequency\n0,0.1", 2, "incidents", "above 0"),
        ("material,frequency\npe,0.1\npe,0.1", 3, None, "same cell as row 2"),
        ("diameter_class,frequency\n<125,0.1\n100-200,0.1", 3, "diameter_class", "overlap"),
        ("pressure_class,frequency\n<=1,0.1\n0.2-4,0.1", 3, "pressure_class", "overlap"),
        ("install_period,frequency\n1960-1970,0.1\n1970-1979,0.1", 3, "install_period", "overlap"),
        ("install_period,frequency\n60-69,0.1", 2, "install_period", "1960-1969"),
        ("diameter_class,frequency\nlarge,0.1", 2, "diameter_class", "is no class"),
        *(
            (f"pressure_class,frequency\n{date},0.1", 2, "pressure_class", "Excel")
            for date in ("01-apr", "4-Aug", "1-4-2024", "2024-04-01", "45383", "01-04")
        ),
        ("breakdown,material,frequency\nm,pe,0.1\nm,all,0.1", 3, "breakdown", "one breakdown"),
        ("cause,incidents,exposure\ncorrosion,1,100\nother,1,200", 3, "exposure", "whole exposure"),
        ("incidents,exposure,mean_length_km\n1,100000,10", 2, "exposure", "only 100"),
        ("incidents,exposure,reported_share\n1,100,0.5", 2, "reported_share", "no part"),
        ("incidents,exposure,exposure_unit\n1,100,m_year", 2, "exposure_unit", "km_year"),
        ("period_start,period_end,frequency\n2011,2021,0.1", 2, "period_end", "not within"),
        ("period_start,frequency\n2011,0.1", 2, "period_end", "no period"),
        ("material,incidents,with_crater\npe,3,4", 2, "with_crater", "at most"),
        ("materal,frequency\npe,0.1", None, "materal", "'material'"),
        ("material,reference\npe,table 1", None, None, "no column with figures"),
    ],
)
def test_a_fault_is_refused_with_its_place_and_a_remedy(tmp_path, text, row, column, said):
    result = load(typed(tmp_path, text + "\n"))
    finding = next(each for each in result.findings if each.severity == "error")
    assert (finding.file, finding.row, finding.column) == ("raw_data/own/summary.csv", row, column)
    assert said in str(finding) and finding.remedy
    assert result.tables == {}


def test_a_class_that_a_workbook_holds_as_a_date_is_refused(tmp_path):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"default_date_format": "d-mmm"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([("pressure_class", "frequency"), (datetime.date(2024, 4, 1), 0.1)]):
            sheet.write_row(number, 0, row)
    (finding,) = load(typed(tmp_path, {"summary.xlsx": data.getvalue()})).findings
    assert (finding.severity, finding.row) == ("error", 2) and "Excel" in finding.message


def test_two_files_may_repeat_a_cell_only_with_the_same_figures(tmp_path):
    files = {"summary_a.csv": "frequency\n0.1\n", "summary_b.csv": "frequency\n0.1\n"}
    assert cells(typed(tmp_path, files)).height == 1
    (finding,) = load(typed(tmp_path, files | {"summary_b.csv": "frequency\n0.01\n"})).findings
    assert finding.code == "summary_repeated" and "summary_a.csv" in finding.message


@pytest.mark.parametrize(
    ("text", "config", "code"),
    [
        ("material,frequency\npe,0.1\n", COMPLETE, "summary_not_summable"),
        ("frequency\n0.1\n", WATER + '[summary]\ncomplete = ["typo.csv"]', "pattern_matches_nothing"),
        ("incidents,population\n3,100\n", TANKS, "summary_exposure"),
        ("material,exposure\npe,100\n", WATER, "summary_empty"),
    ],
)
def test_a_source_that_cannot_be_worked_out_is_refused(tmp_path, text, config, code):
    assert [each.code for each in load(typed(tmp_path, text, config)).findings if each.severity == "error"] == [code]


def test_one_slip_in_every_row_is_not_listed_for_every_row(tmp_path):
    rows = "".join(f"{year}-{year},3\n" for year in range(1900, 2000))
    findings = load(typed(tmp_path, f"install_period,incidents\n{rows}")).findings
    assert len(findings) == 6 and "95 more rows" in findings[-1].message
