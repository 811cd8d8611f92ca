"""Seeing every write under a folder, whichever code makes it. As a script: a refresh that is killed at a write."""

import os
import signal
import sys
from contextlib import contextmanager

_watchers = []


def _audit(event, arguments):
    if not _watchers:
        return
    if event == "open" and isinstance(arguments[2], int) and arguments[2] & (os.O_WRONLY | os.O_RDWR):
        path = arguments[0]
    elif event in ("os.mkdir", "os.remove", "os.rename"):
        path = arguments[1] if event == "os.rename" else arguments[0]
    else:
        return
    folder, on_write = _watchers[-1]
    if not isinstance(path, int) and os.fspath(path).startswith(folder):
        on_write(f"{event} {os.fspath(path)[len(folder) + 1 :]}".replace(os.sep, "/"))


sys.addaudithook(_audit)


@contextmanager
def watching(folder, on_write):
    """Call `on_write` before each write, with a text such as 'os.rename releases/000002'. It may raise."""
    _watchers.append((str(folder), on_write))
    try:
        yield
    finally:
        _watchers.pop()


if __name__ == "__main__":
    from faalkans.pipelines.cli import cli

    workspace, fatal = sys.argv[1:]

    def kill_at(write):
        if write == fatal:
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

    with watching(os.path.join(workspace, "warehouse"), kill_at):  # noqa: PTH118
        cli(["refresh", "--workspace", workspace])
