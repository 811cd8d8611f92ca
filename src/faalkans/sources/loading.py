"""Load one folder of raw_data, with everything that can be said of it in one round."""

from collections.abc import Sequence

from faalkans.core import InputFile, Refused, of_severity
from faalkans.core.cache import Cache, Result
from faalkans.settings import Method
from faalkans.sources.discover import inspect_source
from faalkans.sources.drafting.still_open import with_open_questions
from faalkans.sources.rows.load import load_rows
from faalkans.sources.summary.load import load_summary

_MIXED_UP = ("file_claimed_twice", "summary_with_rows")
"""With these errors, a file would be checked in a role that it does not have."""


def load_source(name: str, files: Sequence[InputFile], method: Method, cache: Cache) -> Result:
    """Make a source's tables. With an error there are only findings, of every file that can be read."""
    source, findings = inspect_source(name, files)
    if any(each.code in _MIXED_UP for each in findings):
        return Result(findings=findings)
    try:
        loaded = load_summary(source) if source.kind == "summary" else load_rows(source, method, cache)
    except Refused as refused:
        loaded = Result(findings=list(refused.findings))
    findings += loaded.findings
    if not of_severity(findings, "error"):
        return Result(loaded.tables, findings)
    return Result(findings=with_open_questions(source, findings))
