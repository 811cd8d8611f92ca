"""Every table and view that a release has."""

from faalkans.tables import (
    assessments,
    backtests,
    crossings,
    frequencies,
    messages,
    releases,
    rows,
    summaries,
    tanks,
    trends,
)

_MODULES = (frequencies, summaries, rows, trends, backtests, crossings, assessments, tanks, messages, releases)

TABLES = {table.name: table for module in _MODULES for table in module.TABLES}
"""The tables that a release stores. The database adds the column `release` to each."""

PUBLIC = tuple(table for table in TABLES.values() if not table.private)

HISTORIES = {"frequency_history": frequencies.FREQUENCIES, "assessment_history": assessments.ASSESSMENTS}

VIEWS = {
    "frequencies_by_material": "One row per source and material, over the whole span, for all causes.",
    "frequencies_by_diameter": (
        "One row per source, breakdown, material and diameter class, over the whole span, for all causes."
    ),
    "frequencies_by_pressure": (
        "One row per source, breakdown, pressure class, material and diameter class, over the whole span, "
        "for all causes."
    ),
    "frequencies_by_install_period": (
        "One row per source, material and decade of installation, over the whole span, for all causes."
    ),
    "frequencies_by_period": "One row per source, period and material ('all' too), for all causes.",
}
"""Each view, from the file of its name in sql/, with what one row is."""

VIEW_COLUMNS = {column.name: column for column in (releases.RELEASE, *frequencies.FREQUENCIES.columns)}
