"""The checks on whole tables. Every slip here is synthetic."""

import polars as pl
import pytest
from support.summary import SHIPPED, WATER, computed, edited, shipped, times, typed

from faalkans.checks.gate import CHECKS, within_tables
from faalkans.settings import Settings
from faalkans.settings.gate import Gate

CUTS = ("summary_by_cause.csv", "summary_by_diameter.csv")


def check(*sources, gate=None, settings=None):
    result = computed(*sources, settings=settings).tables
    findings = within_tables(result["frequencies"], result["sources"], gate or Gate(), result["summary_figures"])
    assert {each.code for each in findings} <= set(CHECKS)
    return findings


def without_rates(edit):
    return lambda table: edit(table).with_columns(frequency=None)


def test_the_shipped_sources_pass_in_silence(capfd):
    assert check(*map(shipped, SHIPPED)) == []
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("column", "both"), [("incidents", ("208", "416")), ("exposure", ("1,386,000", "2,772,000"))])
def test_cuts_that_disagree_are_refused(tmp_path, column, both):
    (finding,) = check(edited(tmp_path, "egig", {CUTS[0]: without_rates(times(column, 2))}))
    assert (finding.severity, finding.code, finding.column) == ("error", "cuts_agree", column)
    assert all(part in str(finding) for part in (*CUTS, *both))


def test_cuts_must_agree_by_leak_size_too(tmp_path):
    swap = without_rates(
        lambda table: table.with_columns(pl.col("leak_size").replace(["hole", "rupture"], ["rupture", "hole"]))
    )
    (finding,) = check(edited(tmp_path, "egig", {CUTS[0]: swap}))
    assert finding.code == "cuts_agree" and "hole" in finding.message


def test_tripled_counts_pass_once_the_printed_rates_are_emptied(tmp_path):
    findings = check(edited(tmp_path / "kept", "egig", dict.fromkeys(CUTS, times("incidents", 3))))
    assert [(each.code, each.file, each.row) for each in findings] == [
        ("printed_rate_fits", f"raw_data/egig/{file}", 2) for file in CUTS
    ]
    assert all("empty the column 'frequency'" in each.remedy for each in findings)
    assert check(edited(tmp_path / "emptied", "egig", dict.fromkeys(CUTS, without_rates(times("incidents", 3))))) == []


@pytest.mark.parametrize(
    ("row", "fits"),
    [
        ("10366,47270,0.23", True),  # Kiwa's grey cast iron, erratum E9
        ("2131,17720,0.13", True),  # and its ductile iron
        ("14,1000,0.01", True),
        ("16,1000,0.01", False),
        ("14,1000,0.011", False),
        ("14,1000,0.14", False),
        ("0,1000,0", True),
        ("14,1000,0", False),
    ],
)
def test_a_printed_rate_fits_within_its_precision(tmp_path, row, fits):
    findings = check(typed(tmp_path, f"incidents,exposure,frequency\n{row}\n"))
    assert [each.code for each in findings] == ([] if fits else ["printed_rate_fits"])


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("material,incidents,exposure\nall,10,100\npe,6,50\npvc,5,50", "incidents"),
        ("material,incidents,exposure\nall,10,100\npe,5,50\npvc,5,60", "exposure"),
        ("cause,incidents,frequency\nall,10,0.1\nnon_external,11,0.1", "incidents"),
        ("material,diameter_class,incidents,frequency\npe,all,5,0.1\npvc,all,50,0.1\npe,<125,6,0.1", "incidents"),
        ("material,cause,incidents,exposure\nall,non_external,0,100\npe,non_external,1,100", "incidents"),
    ],
)
def test_parts_that_exceed_their_total_are_refused(tmp_path, text, column):
    (finding,) = check(typed(tmp_path, text + "\n"))
    assert (finding.severity, finding.code, finding.row, finding.column) == ("error", "parts_within_totals", 2, column)


def test_parts_may_fall_short_and_causes_share_their_exposure(tmp_path):
    assert check(typed(tmp_path, "cause,incidents,exposure\nall,10,100\ncorrosion,4,100\nother,5,100\n")) == []


@pytest.mark.parametrize(
    ("name", "file", "column"),
    [("nestor", ["summary_codata_lengths.csv"], "mean_length_km"), ("egig", CUTS, "exposure")],
)
def test_a_shipped_source_in_metres_is_held(tmp_path, name, file, column):
    in_metres = lambda table: times(column, 1000)(table).drop("frequency", strict=False)  # noqa: E731
    (finding,) = check(edited(tmp_path, name, dict.fromkeys(file, in_metres)))
    assert (finding.severity, finding.code, finding.source) == ("hold", "rates_plausible", name)


@pytest.mark.parametrize(
    ("medium", "row", "held"),
    [
        ("water", "500,10000", False),
        ("water", "500,10000000", True),
        ("water", "0,300", False),
        ("water", "500,10", True),
        ("gas_distribution", "482,20700000", False),
        ("gas_distribution", "4820,124000000", True),
        ("gas_transmission", "208,1386", True),
        ("heat", "400,8000", False),
        ("heat", "400,8000000", True),
    ],
)
def test_rates_are_judged_by_medium(tmp_path, medium, row, held):
    findings = check(typed(tmp_path, f"incidents,exposure\n{row}\n", WATER.replace("water", medium)))
    assert [(each.severity, each.code) for each in findings] == [("hold", "rates_plausible")] * held


def test_one_printed_rate_per_metre_is_held_with_its_row(tmp_path):
    (finding,) = check(typed(tmp_path, "material,frequency\npe,0.02\npvc,3e-5\nsteel,0.2\n"))
    assert (finding.severity, finding.row) == ("hold", 3) and "frequency_per" in finding.remedy


def test_a_register_of_serious_incidents_is_pointed_out_when_crossings_use_it(tmp_path):
    source = typed(tmp_path, "incidents,exposure\n482,20700000\n", WATER.replace("water", "gas_distribution"))
    (finding,) = check(source, settings=Settings(registers={"gas_distribution": "own"}))
    assert finding.severity == "warning"


def test_limits_are_settings_and_the_rest_keep_their_defaults(tmp_path):
    gate = Gate.model_validate({"plausible": {"water": {"lowest": 0.1}}})
    (finding,) = check(typed(tmp_path, "incidents,exposure\n500,10000\n"), gate=gate)
    assert "less than 0.1" in finding.message
    assert gate.plausible["water"].longest_network_km == Gate().plausible["water"].longest_network_km
    assert gate.plausible["fuel_tank"] == Gate().plausible["fuel_tank"]


def test_the_key_follows_the_order_of_magnitude(tmp_path):
    rows = "500,10000000", "560,11000000", "500,1000000000"
    first, with_a_year, other = (check(typed(tmp_path, f"incidents,exposure\n{row}\n"))[0].key for row in rows)
    assert first == with_a_year != other
