"""The plausibility gate: the checks on whole tables, within a source, and against the last release."""

from collections.abc import Callable, Collection, Iterator

import polars as pl

from faalkans.checks import consistency, gaps, operators, rates, release_checks, restatements
from faalkans.checks.expectations import Check, judge, start_judging
from faalkans.checks.suite_files import OWN_SUITE
from faalkans.core import Finding
from faalkans.settings.gate import Gate
from faalkans.tables import frames
from faalkans.tables.frequencies import CELL_KEY
from faalkans.tables.protocol import Tables
from faalkans.tables.rows import OPERATOR_FILES, OPERATOR_GROUPS, OPERATOR_MONTHS, OPERATOR_YEARS
from faalkans.tables.summaries import SUMMARY_FIGURES

SOURCE_CHECKS = {
    "length_jump": "No operator's length jumps from one year to the next.",
    "operator_too_long": "No operator has a longer network than any real one, with a low rate to match.",
    "few_incidents": "No year has far fewer incidents than the operator's other years predict.",
    "few_incidents_of_a_kind": "No year lacks most of the incidents of one material, diameter class or pressure class.",
    "months_without_incidents": "No year has months without incidents that chance and the seasons do not explain.",
    "incidents_stop_early": "No year's incidents start late or stop early, unless its completeness says so.",
    "silent_operator": "No operator has next to no incidents while the other operators predict many.",
}
RELEASE_CHECKS = {
    "past_counts_fall": "Counts and printed rates that the last release published do not fall.",
    "past_exposure_grows": "Exposure that the last release published does not grow.",
    "source_vanished": "Every source of the last release is still there.",
    "crossing_vanished": "Every typed crossing of the last release is still there.",
    "owner_metres_fall": "No owner has far fewer metres of pipe in the maps than in the last release.",
    "fewer_crossings": "No trajectory has fewer crossings in the maps than in the last release. This only warns.",
    "details_beside_twin": "No row with details has moved while an equal pipe lies beside it.",
    "lower_edition": "A source that takes over from another does not have far lower rates.",
    "pass_by_frequency_drop": "No failing crossing now passes only because its frequency dropped sharply.",
    OWN_SUITE: "The tables meet the workspace's own suites of expectations.",
}
CHECKS = {
    "cuts_agree": "Two tables of one source give, or sum to, the same count and exposure for a cell.",
    "parts_within_totals": "The parts of a total have no more incidents and no more exposure than the total.",
    "printed_rate_fits": "A printed rate fits its count over its exposure.",
    "rates_plausible": "A source's rates and its network's length are plausible for its medium.",
}


def start_table_checks(table_named: Callable[[str], pl.DataFrame], gate: Gate) -> Callable[[], list[Finding]]:
    """Start the checks of `within_tables` and `within_sources`. Give a function that waits for their findings."""
    tables = _table_checks(table_named("frequencies"), table_named("sources"), table_named(SUMMARY_FIGURES.name), gate)
    wait = start_judging([*tables, *_source_checks(table_named, gate)], gate)
    return lambda: _each_fault_once(wait())


def within_tables(
    frequencies: pl.DataFrame, sources: pl.DataFrame, gate: Gate, figures: pl.DataFrame | None = None
) -> list[Finding]:
    """Run the table checks. `figures` is the table summary_figures, which gives each finding its file and row."""
    figures = frames.empty(SUMMARY_FIGURES) if figures is None else figures
    return _each_fault_once(judge(_table_checks(frequencies, sources, figures, gate), gate))


def within_sources(table_named: Callable[[str], pl.DataFrame], gate: Gate) -> list[Finding]:
    """Check each source by itself. The keys of these holds stay the same when other years are added."""
    return judge(_source_checks(table_named, gate), gate)


def against_release(previous: Tables, new: Tables, gate: Gate) -> list[Finding]:
    """Compare the new tables with the last release. The keys of these holds name that release."""
    of_sources = [*restatements.checks(previous, new, gate), *release_checks.of_sources(previous, new)]
    return judge([*of_sources, *release_checks.of_crossings(previous, new)], gate)


def sources_against_release(previous: Tables, new: Tables, gate: Gate, unread: Collection[str]) -> list[Finding]:
    """Compare what can be compared without assessments, and without the sources that have an error."""
    return judge([*restatements.checks(previous, new, gate), *release_checks.of_sources(previous, new, unread)], gate)


def _source_checks(table_named: Callable[[str], pl.DataFrame], gate: Gate) -> Iterator[Check]:
    totals, files, groups, months = (
        table_named(table.name) for table in (OPERATOR_YEARS, OPERATOR_FILES, OPERATOR_GROUPS, OPERATOR_MONTHS)
    )
    years = operators.with_files(totals, files)
    if years.height:
        yield from operators.checks(years, gate)
        yield gaps.sparse_groups(groups, years, gate)
        yield gaps.empty_months(months, years, gate)


def _table_checks(
    frequencies: pl.DataFrame, sources: pl.DataFrame, figures: pl.DataFrame, gate: Gate
) -> Iterator[Check]:
    places = figures.sort("row", nulls_last=True, maintain_order=True).unique(CELL_KEY, keep="first")
    # The years and windows of a row-level source are sums of the same rows as its span.
    cells = (
        frequencies.join(sources.select("source", "kind", "serves_medium"), on="source", maintain_order="left")
        .filter((pl.col("period_kind") == "span") | (pl.col("kind") == "summary"))
        .join(places.select(*CELL_KEY, "file", "row"), on=CELL_KEY, how="left", nulls_equal=True, maintain_order="left")
    )
    yield from consistency.cuts_agree(figures)
    yield from consistency.parts_within_totals(cells)
    yield consistency.printed_rates_fit(cells, gate)
    yield from rates.plausible(cells, gate)


def _each_fault_once(findings: list[Finding]) -> list[Finding]:
    """Leave out the parts that exceed their totals where two cuts disagree: that is the same fault."""
    disagreeing = {finding.source for finding in findings if finding.code == "cuts_agree"}
    return [each for each in findings if each.code != "parts_within_totals" or each.source not in disagreeing]
