"""One writer at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from filelock import BaseFileLock, FileLock, Timeout

from faalkans.core import Workspace
from faalkans.messages import Message
from faalkans.warehouse import disk, swap


@contextmanager
def writing(workspace: Workspace, on_wait: Callable[[str], None] = lambda _: None) -> Iterator[None]:
    """Lock the warehouse, and clear what a killed run left. The system frees the lock of a dead process."""
    workspace.warehouse.mkdir(exist_ok=True)
    lock = _lock(workspace)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        on_wait(Message("screens.waiting"))
        lock.acquire()
    try:
        swap.require_usable(workspace)
        drafts = swap.drafts(workspace)
        disk.remove(drafts)
        drafts.mkdir()
        try:
            yield
        finally:
            with suppress(OSError):
                disk.remove(drafts)
    finally:
        lock.release()


def is_taken(workspace: Workspace) -> bool:
    """Tell whether a writer has the lock. For a user who may not open the lock's file, assume so."""
    try:
        with _lock(workspace).acquire(timeout=0):
            return False
    except OSError:  # a Timeout too
        return True


def _lock(workspace: Workspace) -> BaseFileLock:
    return FileLock(workspace.warehouse / "refresh.lock", thread_local=False)
