"""Scripts, styles and data, as they go inside a page."""

import base64
import gzip
import json
from importlib.resources import files
from typing import Any

from markupsafe import Markup

COMPRESSED_FROM = 1_000_000
"""Characters of JSON. Less than this stays readable in the file."""


def as_json(data: dict[str, Any]) -> Markup:
    """Write JSON that cannot end its script element, or open a comment in it."""
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    return Markup(text.replace("</", "<\\/").replace("<!", "\\u003c!"))


def pack(data: dict[str, Any]) -> Markup:
    """Write the content of a script element that static/unpack.js reads: JSON, compressed if it is long."""
    text = as_json(data)
    if len(text) < COMPRESSED_FROM:
        return text
    return Markup(base64.b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode())


def static(*names: str) -> str:
    return "".join(read("faalkans.report", f"static/{name}") for name in names)


def read(package: str, name: str) -> str:
    """Read a file with plain line ends, as a browser has them when it checks a script against its hash."""
    return files(package).joinpath(name).read_text(encoding="utf-8")
