"""`faalkans releases`."""

from pathlib import Path

import click
import duckdb

from faalkans.messages import Message
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import format_option, open_workspace, workspace_option
from faalkans.pipelines.cli.screens import labels
from faalkans.tables.assessments import FAIL, INCOMPLETE, NOT_APPLICABLE, PASS, VERDICTS
from faalkans.warehouse.stored import StoredRelease, all_releases, read_release

_HEADERS = (
    "release",
    "published_at",
    PASS,
    FAIL,
    INCOMPLETE,
    "product_version",
    "rollback_of",
    "accepted_reason",
    NOT_APPLICABLE,
)


@click.command("releases")
@click.argument("number", metavar="[N]", type=int, required=False)
@format_option
@workspace_option
def command(number: int | None, form: str, folder: Path | None) -> None:
    """List the releases. With N, list the raw files of that release, and what was found in them."""
    workspace = open_workspace(folder)
    if number is not None:
        _print_details(read_release(workspace, number), form)
        return
    releases = all_releases(workspace)
    if not releases and form == "table":
        output.say(Message("screens.releases.none"))
        return
    with duckdb.connect() as connection:
        output.print_table(_headers(_HEADERS, form), [_row(connection, release) for release in releases], form)


def _headers(names: tuple[str, ...], form: str) -> list[str]:
    return [labels.field(name) if form == "table" else name for name in names]


def _row(connection: duckdb.DuckDBPyConnection, release: StoredRelease) -> tuple[object, ...]:
    query = f"select verdict, count(*) from {release.scan_sql('assessments')} group by verdict"
    values = vars(release.manifest) | dict.fromkeys(VERDICTS, 0) | dict(connection.execute(query).fetchall())
    return tuple(values[name] for name in _HEADERS)


def _print_details(release: StoredRelease, form: str) -> None:
    files = [(file["name"], file["size"], file["sha256"]) for file in release.manifest.files]
    output.print_table(_headers(("file", "bytes", "sha256"), form), files, form)
    if form == "table":
        output.say(Message("screens.releases.kept"))
        for finding in release.findings:
            output.print_findings([finding])
            if finding.severity == "hold":
                reason = release.manifest.accepted[str(finding.key)]
                output.paragraph(Message("screens.releases.accepted", reason=reason), indent="  ")
