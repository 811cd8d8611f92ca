"""`faalkans releases`."""

from pathlib import Path

import click
import duckdb

from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import format_option, open_workspace, workspace_option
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
        output.say("Nothing has been published yet: run 'faalkans refresh'.")
        return
    with duckdb.connect() as connection:
        output.print_table(_HEADERS, [_row(connection, release) for release in releases], form)


def _row(connection: duckdb.DuckDBPyConnection, release: StoredRelease) -> tuple[object, ...]:
    query = f"select verdict, count(*) from {release.scan_sql('assessments')} group by verdict"
    values = vars(release.manifest) | dict.fromkeys(VERDICTS, 0) | dict(connection.execute(query).fetchall())
    return tuple(values[name] for name in _HEADERS)


def _print_details(release: StoredRelease, form: str) -> None:
    files = [(file["name"], file["size"], file["sha256"]) for file in release.manifest.files]
    output.print_table(("file", "bytes", "sha256"), files, form)
    if form == "table":
        output.say("\nEach file is kept in warehouse/inputs, under its checksum.\n")
        for finding in release.findings:
            output.print_findings([finding])
            if finding.severity == "hold":
                output.paragraph(f"Accepted: {release.manifest.accepted[str(finding.key)]}", indent="  ")
