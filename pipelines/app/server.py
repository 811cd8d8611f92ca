"""Serve the app on loopback."""

import secrets
import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import uvicorn

from faalkans.core import Workspace, refusal
from faalkans.messages import Message
from faalkans.pipelines.app.guards import LOOPBACK, Guard
from faalkans.pipelines.app.routes import application
from faalkans.pipelines.app.session import Session

_CLOSING_SECONDS = 5


@dataclass(frozen=True)
class Server:
    link: str
    """The address, with the token that lets a browser in."""
    session: Session
    _uvicorn: uvicorn.Server
    _socket: socket.socket

    def run(self) -> None:
        """Answer requests until `stop`, the button in the app, or Ctrl+C."""
        self._uvicorn.run([self._socket])

    def stop(self) -> None:
        self._uvicorn.should_exit = True


@contextmanager
def listening(workspace: Workspace, port: int = 0) -> Iterator[Server]:
    """Take the port, or any free one for 0. Browsers that come before `run` wait for it."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise refusal("port_in_use", Message("app.start.port_in_use", port=port, reason=error.strerror)) from None
    port, token = listener.getsockname()[1], secrets.token_urlsafe(32)
    with listener, tempfile.TemporaryDirectory(prefix="faalkans-app-", ignore_cleanup_errors=True) as scratch:
        session = Session(workspace, Path(scratch), stop=lambda: server.stop())
        config = uvicorn.Config(
            Guard(application(session), port, token),
            log_level="warning",
            access_log=False,  # it would show the token
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_CLOSING_SECONDS,
        )
        server = Server(f"http://{LOOPBACK}:{port}/?token={token}", session, uvicorn.Server(config), listener)
        try:
            yield server
        finally:
            session.close()
