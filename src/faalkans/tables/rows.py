"""What a source of row-level files publishes beside its frequencies."""

from faalkans.tables.columns import Column, Table
from faalkans.tables.frequencies import SOURCE

_OUTCOMES = (
    Column("rows_read", "integer", "The data rows in the file: the sum of the five outcomes.", required=True),
    Column("used", "integer", "Rows that count in the frequencies.", required=True),
    Column("filtered", "integer", "Rows left out by a rule in source.toml.", required=True),
    Column("duplicate", "integer", "Rows that another row replaces.", required=True),
    Column("without_exposure", "integer", "Rows of an operator or year that has no exposure.", required=True),
    Column("rejected", "integer", "Rows that could not be read.", required=True),
)
OUTCOMES = tuple(column.name for column in _OUTCOMES)
"""The counts of a row account: the rows read, and then what became of them."""
_ROLE = Column("role", "text", "What the file holds, such as incidents or lengths.", required=True)
_FILE_NUMBER = Column(
    "file_number", "integer", "The file's place among those of its source and role, from 1.", required=True
)

ROW_ACCOUNTS = Table(
    "row_accounts",
    "One row per file: what became of its rows. A file's name may name an operator, so it has a number.",
    (SOURCE, _ROLE, _FILE_NUMBER, *_OUTCOMES),
    key=("source", "role", "file_number"),
)

FILE_ACCOUNTS = Table(
    "file_accounts",
    "One row per file: the row account, with the file's name.",
    (*ROW_ACCOUNTS.columns, Column("file", "text", "The file, relative to the workspace.", required=True)),
    key=ROW_ACCOUNTS.key,
    private=True,
)

OPERATOR_YEARS = Table(
    "operator_years",
    "One row per source, operator and year that has exposure.",
    (
        SOURCE,
        Column("operator", "text", "The operator; null where operators are not told apart."),
        Column("year", "year", "The calendar year.", required=True),
        Column("incidents", "integer", "The incidents that count.", required=True),
        Column("length_km", "number", "The length, before completeness.", "km", required=True),
        Column("exposure", "number", "Length times completeness.", "km_year", required=True),
        Column("first_date", "date", "The date of the first incident, if incidents have dates."),
        Column("last_date", "date", "The date of the last incident."),
    ),
    key=("source", "operator", "year"),
    private=True,
)

_OPERATOR_YEAR = OPERATOR_YEARS.columns[:3]

OPERATOR_GROUPS = Table(
    "operator_groups",
    "One row per source, operator, year and material, diameter class or pressure class that has exposure in that "
    "year and incidents in any.",
    (
        *_OPERATOR_YEAR,
        Column("detail", "text", "What the pipes share: material, diameter or pressure.", required=True),
        Column("value", "text", "The material or the class.", required=True),
        Column("incidents", "integer", "The incidents that count.", required=True),
        Column("unknown", "integer", "The incidents of the operator and year that lack this detail.", required=True),
        Column("exposure", "number", "Length times completeness.", "km_year", required=True),
    ),
    key=(*OPERATOR_YEARS.key, "detail", "value"),
    private=True,
)

OPERATOR_MONTHS = Table(
    "operator_months",
    "One row per source, operator, year and month that has dated incidents.",
    (
        *_OPERATOR_YEAR,
        Column("month", "integer", "The month, from 1.", required=True, minimum=1, maximum=12),
        Column("incidents", "integer", "The incidents that count.", required=True),
    ),
    key=(*OPERATOR_YEARS.key, "month"),
    private=True,
)

OPERATOR_FILES = Table(
    "operator_files",
    "One row per source, operator, year and file that has rows of that year, so that a hold can name the file.",
    (*_OPERATOR_YEAR, _ROLE, FILE_ACCOUNTS["file"]),
    key=(*OPERATOR_YEARS.key, "role", "file"),
    private=True,
)

_FINEST = (
    SOURCE,
    Column("year", "year", "The calendar year.", required=True),
    Column("material", "text", "The pipe's material, or 'unknown'.", required=True),
    Column("diameter_class", "text", "The class in the finest set that is split by, or 'unknown'.", required=True),
    Column("pressure_class", "text", "The pressure class, in bar, or 'unknown'.", required=True),
    Column("install_period", "text", "The decade in which the pipe was laid, or 'unknown'.", required=True),
)
_FINEST_KEY = tuple(column.name for column in _FINEST)

INCIDENT_COUNTS = Table(
    "incident_counts",
    "One row per source, year, group of pipes, cause and leak size that has incidents, over all operators.",
    (
        *_FINEST,
        Column("cause", "text", "The cause, or 'unknown'.", required=True),
        Column("leak_size", "text", "The size of the leak, or 'unknown'.", required=True),
        Column("incidents", "integer", "The incidents that count.", required=True, minimum=1),
    ),
    key=(*_FINEST_KEY, "cause", "leak_size"),
)

EXPOSURES = Table(
    "exposures",
    "One row per source, year, group of pipes and basis, over all operators. "
    "Never divide incidents of an unknown group by the exposure of an unknown group: the two are unrelated.",
    (
        *_FINEST,
        Column(
            "basis", "code", "Where the exposure comes from: observed, reconstructed or apportioned.",
            required=True, choices=("observed", "reconstructed", "apportioned"),
        ),
        Column("length_km", "number", "The length in that year, before completeness.", "km", required=True),
        Column("exposure", "number", "Length times completeness.", "km_year", required=True),
    ),
    key=(*_FINEST_KEY, "basis"),
)  # fmt: skip

TABLES = (
    INCIDENT_COUNTS, EXPOSURES, ROW_ACCOUNTS, FILE_ACCOUNTS,
    OPERATOR_YEARS, OPERATOR_GROUPS, OPERATOR_MONTHS, OPERATOR_FILES,
)  # fmt: skip
