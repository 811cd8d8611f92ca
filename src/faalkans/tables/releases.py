"""What a release says about itself."""

from faalkans.core.findings import SEVERITIES
from faalkans.tables.columns import Column, Table

RELEASE = Column("release", "integer", "The number of the release, from 1.", required=True)

RELEASES = Table(
    "releases",
    "One row per release.",
    (
        RELEASE,
        Column("published_at", "timestamp", "When it was published, in UTC.", required=True),
        Column("accepted_reason", "text", "The reason that a steward gave for publishing despite a hold."),
        Column("rollback_of", "integer", "The release whose tables this one publishes again."),
        Column("product_version", "text", "The version of faalkans that computed it.", required=True),
        Column("format_version", "integer", "The version of the format that it is stored in.", required=True),
        Column("input_digest", "text", "A checksum of its raw files and settings together.", required=True),
        Column("code_digest", "text", "A checksum of the code that computed it.", required=True),
    ),
    key=("release",),
)

SETTINGS = Table(
    "settings",
    "One row per setting that the release was computed with, defaults included.",
    (
        Column("setting", "text", "The key in faalkans.toml, such as method.window_years.", required=True),
        Column("value", "text", "Its value, as JSON.", required=True),
        Column("is_default", "flag", "Whether this is the product's default.", required=True),
    ),
    key=("setting",),
)

INPUT_FILES = Table(
    "input_files",
    "One row per raw file that the release was computed from. A file's name may name an operator, so it is left out.",
    (
        Column("folder", "text", "The file's folder in raw_data.", required=True),
        Column("sha256", "text", "The file's checksum, under which warehouse/inputs keeps it.", required=True),
        Column("bytes", "integer", "The file's size.", required=True),
    ),
    key=("folder", "sha256"),
)

FINDING_COUNTS = Table(
    "finding_counts",
    "One row per source and kind of finding. The texts may name operators; 'faalkans releases N' shows them.",
    (
        Column("severity", "code", "'hold' is a finding that a steward accepted.", required=True, choices=SEVERITIES),
        Column("code", "text", "The kind of finding.", required=True),
        Column("source", "text", "The source that it is about, if any."),
        Column("findings", "integer", "How many there are.", required=True),
        Column("accepted_reason", "text", "For a hold: the reason that the steward gave."),
    ),
    key=("severity", "code", "source", "accepted_reason"),
)

TABLES = (SETTINGS, INPUT_FILES, FINDING_COUNTS)
