"""`faalkans serve`."""

import signal
import threading
from pathlib import Path

import click

from faalkans.messages import Message
from faalkans.pipelines import definitions, server
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import open_workspace, workspace_option
from faalkans.warehouse import swap


@click.command("serve")
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True, metavar="P")
@workspace_option
def command(port: int, folder: Path | None) -> None:
    """Start Dagster's web UI and daemon, which refresh when files change and on the schedule.

    It listens on this machine only. Ctrl+C stops it.
    """
    workspace = open_workspace(folder)
    swap.require_usable(workspace)
    settings = definitions.serve_settings(workspace)
    stop = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):  # nohup
            signal.signal(number, lambda *_: stop.set())
    output.say(Message("screens.serve.starting"))
    server.serve(workspace, settings, port, stop, output.say)
    output.say(Message("screens.serve.stopped"))
