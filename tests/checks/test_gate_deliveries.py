"""The gate on whole deliveries: synthetic slips are stopped, and ordinary and real data pass."""

import polars as pl
import pytest
from support import needs_real_data
from support.gate import delivered, delivery, real_release, scaled

from faalkans.checks.gate import RELEASE_CHECKS, within_sources
from faalkans.settings.gate import Gate

INCIDENTS, LENGTHS = delivery(2021)
LAST_YEAR = INCIDENTS.filter(year=2021)

SLIPS = {
    "all lengths in metres": (INCIDENTS, scaled(LENGTHS, 1000), "rates_plausible"),
    "one year in metres": (INCIDENTS, scaled(LENGTHS, 1000, year=2021), "length_jump"),
    "one operator in metres": (INCIDENTS, scaled(LENGTHS, 1000, operator="West"), "silent_operator"),
    "one year's lengths twice": (INCIDENTS, scaled(LENGTHS, 2, year=2021), "length_jump"),
    "all rows of lengths twice": (INCIDENTS, pl.concat([LENGTHS, LENGTHS]), None),
    "an operator's incidents missing": (INCIDENTS.remove(operator="West"), LENGTHS, "silent_operator"),
    "an operator's last year missing": (INCIDENTS.remove(operator="West", year=2021), LENGTHS, "few_incidents"),
    "an export cut short": (INCIDENTS.head(-(LAST_YEAR.height * 3 // 4)), LENGTHS, "few_incidents"),
    "an export cut short by years": (INCIDENTS.filter(pl.col("year") < 2017), LENGTHS, "few_incidents"),
}
RESTATEMENTS = {
    "past lengths doubled": (INCIDENTS, scaled(LENGTHS, 2), "past_exposure_grows", "all past years"),
    "one material longer": (INCIDENTS, scaled(LENGTHS, 1.15, material="pvc"), "past_exposure_grows", "pvc"),
    "one year longer": (INCIDENTS, scaled(LENGTHS, 1.15, year=2017), "past_exposure_grows", "2017"),
    "a year thinned": (INCIDENTS.slice(80), LENGTHS, "past_counts_fall", "2015"),
    "a year gone": (INCIDENTS.remove(year=2015), LENGTHS.remove(year=2015), "past_counts_fall", "2015"),
    "a material thinned": (
        INCIDENTS.remove(pl.col("id").str.contains(r"pvc-\d*[12]$")), LENGTHS, "past_counts_fall", "pvc",
    ),
    "diameters dropped": (INCIDENTS.drop("diameter_mm"), LENGTHS, "past_counts_fall", "known diameter_class"),
}  # fmt: skip


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    """One folder for all deliveries, so that a file that two tests share is parsed once."""
    return tmp_path_factory.mktemp("deliveries")


@pytest.fixture(scope="module")
def previous(desk):
    first, stopping = delivered(desk, *delivery(2020))
    assert stopping == []
    return first


def test_an_ordinary_year_with_late_corrections_passes(desk, previous):
    assert delivered(desk, INCIDENTS.slice(5), scaled(LENGTHS, 1.02), previous)[1] == []


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_is_stopped_on_a_first_and_on_a_later_delivery(desk, previous, slip):
    incidents, lengths, code = SLIPS[slip]
    stopping = delivered(desk, incidents, lengths, previous)[1]
    # A first delivery meets every check but those against the last release.
    first = {each.code for each in stopping} - set(RELEASE_CHECKS)
    assert code in first if code else first
    assert all(each.remedy and (each.key or each.severity == "error") for each in stopping)


@pytest.mark.parametrize("medium", ["gas_distribution", "district_heating"])
def test_metres_are_stopped_where_the_rate_alone_is_plausible(desk, medium):
    one = INCIDENTS.filter(operator="West"), scaled(LENGTHS.filter(operator="West"), 1000)
    assert "operator_too_long" in {each.code for each in delivered(desk, *one, medium=medium)[1]}


@pytest.mark.parametrize("slip", RESTATEMENTS)
def test_a_restated_past_is_held(desk, previous, slip):
    incidents, lengths, code, named = RESTATEMENTS[slip]
    (finding,) = (each for each in delivered(desk, incidents, lengths, previous)[1] if each.code == code)
    assert f"{named}: from" in finding.message and "release 1" in finding.message


@needs_real_data
@pytest.mark.parametrize("name", ["kitchener", "phmsa_gas_distribution"])
def test_real_sources_pass_unaided_at_every_cut_off_year(name):
    tables, findings = real_release(name)
    assert [str(each) for each in findings if each.severity in ("error", "hold")] == []

    def cuts(table):
        years = tables.table("operator_years")["year"].unique()
        return pl.concat(tables.table(table).filter(pl.col("year") <= last).with_columns(source=last) for last in years)

    assert cuts("operator_groups").height and (cuts("operator_months").height or name != "kitchener")
    assert within_sources(cuts, Gate()) == []


def test_a_hold_keeps_its_key_when_a_year_is_added_and_a_restatement_is_held_beside_it(desk):
    incidents, lengths = delivery(2020)
    first, (held,) = delivered(desk, incidents.remove(operator="West", year=2020), lengths)
    assert "'West'" in held.message
    later = delivered(desk, INCIDENTS.remove(operator="West", year=2020), scaled(LENGTHS, 1.15), first)[1]
    (new,) = (each for each in later if each.key != held.key)
    assert len(later) == 2 and "are higher now" in new.message
