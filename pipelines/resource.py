"""The resource that gives the steps of a run under `serve` their `Refresh`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import dagster as dg
from pydantic import Field

from faalkans.core import Workspace, inputs
from faalkans.messages import Message
from faalkans.pipelines import releases_shown, running, runs
from faalkans.release.outcome import Outcome, stopped_by
from faalkans.release.refresh import Refresh
from faalkans.warehouse import lock


class RefreshResource(dg.ConfigurableResource[Refresh]):
    """Locks the warehouse, and keeps one copy of the inputs for the length of a run."""

    workspace: dg.ResourceDependency[Workspace]
    accept: str = Field(
        default="",
        description="The reason to publish despite the holds. It is shared with the tables: name no operator.",
    )

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Refresh]:
        instance, run = context.instance, context.run
        if instance is None or run is None or context.log is None:
            raise RuntimeError("A refresh needs a Dagster run.")
        workspace, log = self.workspace, context.log.info
        outcome: Outcome | None = None
        refresh = None
        try:
            with lock.writing(workspace, log):
                instance.add_run_tags(run.run_id, {runs.FILES_TAG: runs.files_and_code(workspace)})
                releases_shown.catch_up(instance, workspace, run.run_id)
                with running.started(workspace, inputs.scan(workspace), self._reason(run, log), log) as refresh:
                    yield refresh
        except Exception as error:
            outcome = stopped_by(workspace, error)
            raise
        finally:
            outcome = outcome or (refresh.outcome if refresh else None)
            if outcome:
                runs.report(instance, run, workspace, outcome)

    def _reason(self, run: dg.DagsterRun, log: Callable[[str], None]) -> str | None:
        """Give the reason to accept holds. Re-executing a run copies it, but the holds may be others by then."""
        if self.accept and run.parent_run_id:
            log(str(Message("pipelines.run.reason_not_reused")))
            return None
        return self.accept.strip() or None
