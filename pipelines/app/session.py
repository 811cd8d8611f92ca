"""What the app keeps while it runs: the loaded libraries, the last check, and the work in progress."""

import importlib
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from faalkans.core import Workspace, inputs
from faalkans.messages import Message
from faalkans.pipelines.app.preview import Preview, preview_of
from faalkans.pipelines.running import Progress
from faalkans.release.outcome import Outcome
from faalkans.warehouse.stored import release_numbers

_SLOW_IMPORTS = ("pandera.polars", "faalkans.pipelines.job")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Job(Generic[Result]):
    future: Future[Result]
    steps: list[str]
    """The titles of the steps that have started."""

    def ends_within(self, seconds: float) -> bool:
        return bool(wait([self.future], seconds).done)


class Session:
    def __init__(self, workspace: Workspace, scratch: Path, stop: Callable[[], None]) -> None:
        self.workspace, self.scratch, self.stop = workspace, scratch, stop
        self.editing = threading.Lock()
        """Taken for each post, so that two tabs never edit at once."""
        self.notices: list[Message] = []
        """What the next page says about the last action."""
        self.publication: Job[Outcome] | None = None
        self._check: tuple[object, Job[Preview]] | None = None
        self._worker = ThreadPoolExecutor(1)
        for name in _SLOW_IMPORTS:
            self._worker.submit(importlib.import_module, name)

    def check(self, *, again: bool = False) -> Job[Preview]:
        """Give the check of the files as they are now. Start it if they or the releases have changed."""
        state = inputs.signature(self.workspace), release_numbers(self.workspace)
        if again or self._check is None or self._check[0] != state:
            self._check = state, Job(self._worker.submit(preview_of, self.workspace, self.scratch / "stages"), [])
        return self._check[1]

    def publish(self, work: Callable[[Progress], Outcome]) -> None:
        """Start a refresh or a rollback. While one is running, a second click starts nothing."""
        if self.is_publishing:
            self.notices.append(Message("app.publish.busy"))
        else:
            steps: list[str] = []
            self.publication = Job(self._worker.submit(work, steps.append), steps)

    @property
    def is_publishing(self) -> bool:
        return self.publication is not None and not self.publication.future.done()

    def close(self) -> None:
        """Wait for the work that has started. A second Ctrl+C does not wait."""
        with suppress(KeyboardInterrupt):
            self._worker.shutdown(cancel_futures=True)
