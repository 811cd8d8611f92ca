"""The app on a real loopback port, in a thread, and a client that acts as its own pages do."""

import html
import re
import threading
from contextlib import contextmanager

import requests

from faalkans.core import Workspace
from faalkans.pipelines.app.server import listening


class Client(requests.Session):
    def __init__(self, link):
        super().__init__()
        self.trust_env = False
        self.link, self.origin = link, link.partition("/?")[0]

    def page(self, path, **query):
        """Get a page. Wait while it shows progress."""
        while 'id="progress"' in (response := self.get(self.origin + path, params=query)).text:
            pass
        return response

    def send_form(self, path, files=None, **fields):
        uploads = [("files", each) for each in files.items()] if files else None
        return self.post(self.origin + path, data=fields, files=uploads, headers={"Origin": self.origin})

    def publish(self, **fields):
        """Send the form of the check's page, and give the outcome's."""
        sent = self.send_form("/publish", **hidden_fields(self.page("/check")) | fields)
        return self.page("/publish") if sent.ok else sent


@contextmanager
def running_app(folder):
    """Yield a client that has followed the link."""
    with listening(Workspace.at(folder)) as server, Client(server.link) as client:
        thread = threading.Thread(target=server.run)
        thread.start()
        try:
            client.get(server.link, allow_redirects=False)
            yield client
        finally:
            server.stop()
            thread.join()


def hidden_fields(response):
    found = re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', response.text)
    return {name: html.unescape(value) for name, value in found}


def words(response):
    """The text of a page, as one line."""
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())
