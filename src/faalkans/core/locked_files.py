"""Wait for a file that another program has locked. On Windows, virus scanners lock every new file for a moment."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Answer = TypeVar("Answer")

WAITS: tuple[float, ...] = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2)
"""The seconds between tries."""


def retry_while_locked(action: Callable[[], Answer]) -> Answer:
    """Do the action, and again after each `PermissionError`. Raise that error if the last try fails too."""
    for seconds in WAITS:
        try:
            return action()
        except PermissionError:
            time.sleep(seconds)
    return action()


def rename(source: Path, target: Path) -> None:
    """Give a file or a folder another name, in one step. A file of that name is replaced."""
    retry_while_locked(lambda: source.replace(target))
