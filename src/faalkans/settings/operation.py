"""How the product runs: [serve], [notify] and [cluster]. None of it changes a result."""

from typing import Literal

from pydantic import Field

from faalkans.core.toml_files import Section


class Serve(Section):
    schedule: str = "0 6 * * *"
    """When `serve` refreshes in any case, as a cron line; empty for never."""
    timezone: str = "Europe/Amsterdam"
    """The time zone of the schedule."""
    poll_seconds: int = Field(15, ge=1)
    """How often the sensor looks at the files."""
    quiet_seconds: float = Field(30, ge=0)
    """How long changed files must stay the same before the sensor refreshes."""
    retry_seconds: float = Field(30, gt=0)
    """How long the sensor waits after a failed refresh. The wait doubles with each attempt, up to 15 minutes."""
    history_folder: str | None = None
    """A folder on a local disk for Dagster's run history, if the workspace is on a network share."""


class Notify(Section):
    webhook: str | None = Field(None, pattern=r"^https?://\S+$")
    """The address that hears of a changed verdict, a held refresh or a failed one."""
    format: Literal["json", "teams", "slack"] = "json"
    """The form of the message: `json` for a program, `teams` for a Teams workflow, or `slack`."""
    timeout_seconds: float = Field(10, gt=0)
    """How long to wait for the webhook."""


class Cluster(Section):
    address: str | None = None
    """The Dask scheduler that loads files and sources, as tcp://host:port."""
    wait_seconds: float = Field(60, gt=0)
    """How long the cluster may be out of reach, or without workers, before the refresh fails."""
