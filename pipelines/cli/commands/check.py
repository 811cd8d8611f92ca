"""`faalkans check`."""

import json
import tempfile
from dataclasses import astuple, fields
from pathlib import Path
from typing import TYPE_CHECKING

import click

from faalkans.checks import suites
from faalkans.core import Finding, Workspace, inputs
from faalkans.messages import Message
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import format_option, open_workspace, workspace_option
from faalkans.pipelines.cli.screens import labels, summary
from faalkans.release.dry_run import dry_run
from faalkans.release.outcome import EXIT_STATUS, Status, is_rolled_back, is_up_to_date
from faalkans.warehouse import swap

if TYPE_CHECKING:
    from faalkans.release.refresh import Refresh


@click.command("check")
@click.option("--all", "each_hold", is_flag=True, help="List every hold, also where many of one kind come as one.")
@click.option(
    "--suites", "show_suites", is_flag=True, help="Only print the built-in checks, as Great Expectations' JSON."
)
@format_option
@workspace_option
def command(each_hold: bool, show_suites: bool, form: str, folder: Path | None) -> None:
    """A dry run: list every finding and what would change. It writes nothing in the workspace.

    The exit status is the one that `refresh` would give.
    """
    workspace = open_workspace(folder)
    if show_suites:
        _print_suites(workspace)
        return
    swap.require_usable(workspace)
    with (
        suites.second_process(),
        tempfile.TemporaryDirectory(prefix="faalkans-", ignore_cleanup_errors=True) as scratch,
    ):
        run = dry_run(workspace, Path(scratch), each_hold=each_hold)
        if form != "table":
            output.print_table([field.name for field in fields(Finding)], map(astuple, run.findings), form)
        else:
            _print(run.refresh, run.findings, run.status)
    click.get_current_context().exit(EXIT_STATUS[run.status])


def _print_suites(workspace: Workspace) -> None:
    from faalkans import settings
    from faalkans.checks.rules import all_rules

    rules = all_rules(settings.load(inputs.settings_of(workspace)).gate)
    click.echo(json.dumps([rule.suite() for rule in rules.values()], indent=2))


def _print(refresh: "Refresh | None", findings: list[Finding], status: Status) -> None:
    output.print_findings(findings)
    if refresh and status != "refused":
        summary.print_row_accounts(refresh.draft.table("file_accounts").to_dicts())
        output.say()
        rolled_back = is_rolled_back(refresh.latest, refresh.build.inputs)
        if rolled_back:
            output.say(Message("screens.check.rolled_back"))
        if is_up_to_date(refresh.latest, refresh.build.inputs) and not rolled_back:
            output.say(Message("screens.check.unchanged"))
        elif refresh.latest:
            from faalkans.pipelines.cli.screens.differences import print_changes

            print_changes(refresh.latest, refresh.draft, brief=True)
        else:
            verdicts = refresh.draft.table("assessments")["verdict"].value_counts().sort("verdict").rows()
            sources = refresh.draft.table("sources").height
            crossings = labels.counts(verdicts) or Message("screens.none")
            output.say(Message("screens.check.first", sources=sources, crossings=crossings))
    output.say(Message(f"screens.check.would.{status}", tally=summary.tally(findings)), bold=True)
