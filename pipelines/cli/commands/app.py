"""`faalkans app`."""

import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import click

from faalkans.checks import suites
from faalkans.core import Workspace
from faalkans.messages import Message
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import language_option, open_workspace, workspace_option


@click.command("app")
@click.option("--port", type=click.IntRange(1, 65535), metavar="P", help="The port; by default any free one.")
@click.option("--no-browser", is_flag=True, help="Only print the link.")
@language_option
@workspace_option
def command(port: int | None, no_browser: bool, folder: Path | None) -> None:
    """Open the workspace in the browser: add files, check and publish them, and look at the results.

    It listens on this machine only, and needs the link that it prints. Ctrl+C stops it.
    """
    workspace = open_workspace(folder)
    output.say(Message("app.start.starting"), err=True)
    with suppress(KeyboardInterrupt), suites.second_process():
        _serve(workspace, port or 0, open_browser=not no_browser)


def _serve(workspace: Workspace, port: int, *, open_browser: bool) -> None:
    from faalkans.pipelines.app.server import listening

    with listening(workspace, port) as server:
        output.say(Message("app.start.link", link=server.link))
        if open_browser:
            # Some browsers only return when they are closed.
            threading.Thread(target=webbrowser.open, args=(server.link,), daemon=True).start()
        server.run()
