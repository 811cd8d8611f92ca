"""`faalkans status`. Monitors call it often, so it imports none of the large libraries."""

from datetime import datetime
from pathlib import Path

import click

from faalkans.messages import Message
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import format_option, open_workspace, workspace_option
from faalkans.release.status import Status, read_status

_MOST_FILES = 10


@click.command("status")
@format_option
@workspace_option
def command(form: str, folder: Path | None) -> None:
    """Tell whether the latest release matches the files, and if not, why and since when.

    Exit status: 0 if it does; 3 if a refresh is held; else 1.
    """
    status = read_status(open_workspace(folder))
    if form == "table":
        _print_for_people(status)
    else:
        row = {
            "state": status.state,
            "since": status.since,
            "release": status.release.number if status.release else None,
            "published_at": status.release.manifest.published_at if status.release else None,
            "changed_files": len(status.changes),
            "findings": " ".join(dict.fromkeys(finding.code for finding in status.findings)) or None,
            "message": status.message,
            "remedy": status.message.remedy or None,
        }
        output.print_table(list(row), [list(row.values())], form)
    click.get_current_context().exit(status.exit_status)


def _print_for_people(status: Status) -> None:
    output.paragraph(status.message, hang="")
    if status.since:
        output.say(Message("release.status_screen.since", moment=_local_time(status.since)))
    if status.release and status.state != "current":
        moment = _local_time(status.release.manifest.published_at)
        output.say(Message("release.status_screen.latest", release=status.release.number, moment=moment))
    for change in status.changes[:_MOST_FILES]:
        kind = output.as_text(Message(f"screens.file_change.{change.kind}"))
        output.say(f"  {kind} {output.as_text(change.file)}")
    if len(status.changes) > _MOST_FILES:
        output.say("  " + output.as_text(Message("release.and_more", count=len(status.changes) - _MOST_FILES)))
    output.print_findings(status.findings)
    if status.message.remedy:
        output.paragraph(status.message.remedy, hang="")


def _local_time(moment: str) -> str:
    return datetime.fromisoformat(moment).astimezone().isoformat(" ", "minutes")
