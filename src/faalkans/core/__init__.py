"""What every stage uses: findings, the workspace and its files, checksums and the cache.

The names that are quick to import are offered here too.
"""

from faalkans.core.findings import Finding, Refused, Unavailable, did_you_mean, of_severity, refusal
from faalkans.core.grouping import grouped
from faalkans.core.input_file import InputFile, is_ignored
from faalkans.core.text import amount, counted, decode_notepad, escape_formula, sql_literal, sql_name
from faalkans.core.workspace import CROSSINGS, RAW_DATA, SETTINGS_FILE, SOURCE_FILE, Workspace
