"""The screen that a refresh ends on."""

from collections.abc import Mapping, Sequence
from typing import Any

import duckdb

from faalkans import sql
from faalkans.core.findings import SEVERITIES, Finding, of_severity
from faalkans.messages import Message, joined
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.screens import labels
from faalkans.pipelines.cli.screens.verdicts import print_verdicts
from faalkans.release.outcome import Outcome
from faalkans.tables.catalogue import TABLES
from faalkans.tables.rows import OUTCOMES
from faalkans.warehouse.stored import StoredRelease, rows_sql

_MOST_WARNINGS = 5
_TABLES = ("sources", "frequencies", "file_accounts", "crossings", "assessments", "trajectories")


def print_outcome(outcome: Outcome) -> None:
    release = outcome.release
    if release is None or outcome.status not in ("published", "unchanged"):
        _print_stop(outcome)
        return
    output.say(_headline(outcome, release), bold=True)
    if was_accepted(outcome):
        output.paragraph(Message("screens.refresh.accepted", reason=release.manifest.accepted_reason))
    with duckdb.connect() as connection:
        for name in _TABLES:
            connection.execute(f"create view {name} as {rows_sql(TABLES[name], [release])}")
        first = print_verdicts(connection, release.settings["method"]["confidence"])
        _print_sources(connection)
        if outcome.status == "published":
            print_row_accounts([_account(*row) for row in connection.execute(sql.read("screen_accounts")).fetchall()])
    if outcome.previous:
        from faalkans.pipelines.cli.screens.differences import print_changes  # loads Polars and scipy

        output.say()
        print_changes(outcome.previous, release, brief=True)
    _print_remarks(outcome.findings)
    _print_next_steps(first)


def was_accepted(outcome: Outcome) -> bool:
    return outcome.status == "published" and bool(outcome.release and outcome.release.manifest.accepted_reason)


def tally(findings: Sequence[Finding]) -> Message:
    counts = ((severity, len(of_severity(findings, severity))) for severity in SEVERITIES)
    return labels.counts(each for each in counts if each[1]) or Message("screens.no_findings")


def print_row_accounts(accounts: Sequence[Mapping[str, Any]]) -> None:
    if accounts:
        output.say()
        rows = [
            [
                output.as_text(row["file"]).removeprefix("raw_data/"),
                *(Message("screens.rows", count=row[name]) for name in OUTCOMES),
            ]
            for row in accounts
        ]
        output.print_table(labels.headers("file", *OUTCOMES), rows)


def _account(source: str, role: str, files: int, first_file: str, *counts: int) -> dict[str, Any]:
    name = first_file if files == 1 else Message("screens.refresh.files", source=source, count=files, role=role)
    return {"file": name, **dict(zip(OUTCOMES, counts, strict=True))}


def _headline(outcome: Outcome, release: StoredRelease) -> Message:
    numbers = {"release": release.number, "rollback": release.manifest.rollback_of}
    if outcome.status == "published":
        return Message("screens.refresh.published", **numbers)
    return Message("screens.refresh.rolled_back" if numbers["rollback"] else "screens.refresh.unchanged", **numbers)


def _print_stop(outcome: Outcome) -> None:
    stopping = [finding for finding in outcome.findings if finding.severity != "note"]
    output.say(err=True)
    output.print_findings(stopping, err=True)
    stays = outcome.release and Message("screens.stays_current", release=outcome.release.number)
    advice = Message(f"screens.stopped.{outcome.status}", tally=tally(stopping), stays=stays or "")
    output.say(advice, err=True, bold=True)


def _print_sources(connection: duckdb.DuckDBPyConnection) -> None:
    sources = connection.execute(sql.read("screen_sources")).fetchall()
    rows = [
        (
            joined([name, Message("changes.synthetic") if synthetic else None]),
            labels.code("medium", medium),
            years,
            incidents and output.Count(incidents),
            output.Count(cells),
            serves or None,
        )
        for name, synthetic, medium, years, incidents, cells, serves in sources
    ]
    output.say()
    if rows:
        output.print_table(labels.headers("source", "medium", "years", "incidents", "cells", "serves"), rows)
    else:
        output.say(Message("screens.refresh.no_sources"))


def _print_remarks(findings: Sequence[Finding]) -> None:
    first_of_kind: dict[str, Finding] = {}
    for warning in of_severity(findings, "warning"):
        first_of_kind.setdefault(warning.code, warning)
    # What happened to this run comes last in the list, and `check` cannot show it.
    shown = list(first_of_kind.values())[-_MOST_WARNINGS:]
    if shown:
        output.say()
        output.print_findings(shown)
    if len(findings) > len(shown):
        output.say(Message("screens.refresh.in_all", tally=tally(findings)))


def _print_next_steps(crossing_id: str | None) -> None:
    is_plain = crossing_id and crossing_id.replace("-", "").replace("_", "").isalnum()
    explain = crossing_id and "faalkans explain " + (crossing_id if is_plain else f'"{crossing_id}"')
    output.say(Message("screens.refresh.next"), bold=True)
    output.say(Message("screens.next", explain=explain and f"{explain:<44}"))
