"""What Dagster's web UI and daemon load."""

import os
from contextlib import suppress

import dagster as dg

from faalkans import settings
from faalkans.core import SETTINGS_FILE, InputFile, Refused, Workspace, inputs, refusal
from faalkans.messages import Message
from faalkans.pipelines import automation, job
from faalkans.pipelines.processes import START_VARIABLE
from faalkans.pipelines.resource import RefreshResource
from faalkans.pipelines.server import WORKSPACE_VARIABLE
from faalkans.settings.operation import Serve


@dg.definitions
def defs() -> dg.Definitions:
    return for_workspace(Workspace.at(os.environ.get(WORKSPACE_VARIABLE, ".")), os.environ.get(START_VARIABLE, ""))


def for_workspace(workspace: Workspace, start: str = "") -> dg.Definitions:
    """Make the definitions of a workspace. `start` tells one start of the server from the next."""
    serve = Serve()
    # A slip in the settings must not take the sensors down: the run that it starts reports it.
    with suppress(Refused):
        serve = serve_settings(workspace)
    triggers = dg.Definitions(
        sensors=[
            automation.files_changed(workspace, serve, start),
            automation.frequencies_changed(serve),
            automation.release_published(workspace, serve),
            automation.run_died(workspace, serve),
        ],
        schedules=[automation.timed_refresh(workspace, serve)] if serve.schedule else [],
    )
    resource = RefreshResource(workspace=workspace)
    return dg.Definitions.merge(job.definitions(inputs.source_folders(workspace), resource), triggers)


def serve_settings(workspace: Workspace) -> Serve:
    """Read [serve]. Refuse it if Dagster cannot use its schedule."""
    serve = settings.load(InputFile.of(workspace.settings_file) if workspace.settings_file.is_file() else None).serve
    try:
        if serve.schedule:
            automation.timed_refresh(workspace, serve)
    except dg.DagsterInvalidDefinitionError:
        message, value = Message("pipelines.serve.bad_schedule"), f"{serve.schedule} in {serve.timezone}"
        raise refusal("bad_schedule", message, file=SETTINGS_FILE, column="serve.schedule", value=value) from None
    return serve
