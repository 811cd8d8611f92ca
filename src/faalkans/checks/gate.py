"""The plausibility gate: holds for slips that make frequencies too low."""

from collections.abc import Callable

import polars as pl

from faalkans.checks import gaps, operators, release_checks, restatements
from faalkans.checks.expectations import judge
from faalkans.core.findings import Finding
from faalkans.settings.gate import Gate
from faalkans.tables.protocol import Tables
from faalkans.tables.rows import OPERATOR_FILES, OPERATOR_GROUPS, OPERATOR_MONTHS, OPERATOR_YEARS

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
    "crossing_vanished": "Every crossing of the last release is still there.",
    "lower_edition": "A source that takes over from another does not have far lower rates.",
    "pass_by_frequency_drop": "No failing crossing now passes only because its frequency dropped sharply.",
}


def within_sources(table_named: Callable[[str], pl.DataFrame], gate: Gate) -> list[Finding]:
    """Check each source by itself. The keys of these holds stay the same when other years are added."""
    totals, files, groups, months = (
        table_named(table.name) for table in (OPERATOR_YEARS, OPERATOR_FILES, OPERATOR_GROUPS, OPERATOR_MONTHS)
    )
    years = operators.with_files(totals, files)
    gap_checks = gaps.sparse_groups(groups, years, gate), gaps.empty_months(months, years, gate)
    return judge([*operators.checks(years, gate), *gap_checks])


def against_release(previous: Tables, new: Tables, gate: Gate) -> list[Finding]:
    """Compare the new tables with the last release. The keys of these holds name that release."""
    return judge([*restatements.checks(previous, new, gate), *release_checks.checks(previous, new, gate)])
