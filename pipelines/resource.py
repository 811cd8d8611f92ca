"""The resource that gives the steps of a run under `serve` their `Refresh`."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import dagster as dg

from faalkans.core import Workspace, inputs
from faalkans.pipelines import running
from faalkans.pipelines.server import journal_file
from faalkans.release.outcome import Outcome, stopped_by
from faalkans.release.refresh import Refresh
from faalkans.warehouse import lock, publish

OUTCOME_TAG = "faalkans/outcome"
FILES_TAG = "faalkans/files"
"""The signature of the files that a run found."""


class RefreshResource(dg.ConfigurableResource[Refresh]):
    """Locks the warehouse, and keeps one copy of the inputs for the length of a run."""

    workspace: str

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Refresh]:
        workspace = Workspace.at(self.workspace)
        log = context.log.info if context.log else print
        outcome: Outcome | None = None
        refresh = None
        try:
            with lock.writing(workspace, log):
                _tag(context, FILES_TAG, inputs.signature(workspace))
                with running.started(workspace, inputs.scan(workspace), None, log) as refresh:
                    yield refresh
        except Exception as error:
            outcome = stopped_by(workspace, error)
            raise
        finally:
            outcome = outcome or (refresh.outcome if refresh else None)
            if outcome:
                _tag(context, OUTCOME_TAG, outcome.status)
                _journal(workspace, running.announced(workspace, outcome))


def _journal(workspace: Workspace, outcome: Outcome) -> None:
    """Leave the outcome where `serve` finds it, for its own output."""
    current = f"; release {outcome.release.number} is current" if outcome.release else ""
    lines = [f"{publish.now()} refresh {outcome.status}{current}"]
    lines += (f"  {each.severity}: {each}" for each in outcome.findings if each.severity != "note")
    with suppress(OSError), journal_file(workspace).open("a", encoding="utf-8") as journal:
        journal.write("\n".join(lines) + "\n")


def _tag(context: dg.InitResourceContext, name: str, value: str) -> None:
    if context.instance and context.run:
        context.instance.add_run_tags(context.run.run_id, {name: value})
