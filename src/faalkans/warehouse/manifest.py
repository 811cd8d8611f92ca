"""The manifest of a release: what it was made from, and the checksum of each of its tables."""

import json
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, Self

from faalkans.core import refusal
from faalkans.messages import Message

FORMAT_VERSION = 2
FILE_NAME = "manifest.json"
RESTORE = Message("warehouse.restore")


@dataclass(frozen=True)
class Manifest:
    format_version: int
    release: int
    published_at: str
    """In UTC, as ISO 8601."""
    product_version: str
    code_digest: str
    input_digest: str
    """Of the inputs that the tables were computed from."""
    seen_digest: str
    """Of the inputs that were there when it was published. It differs from `input_digest` after a rollback."""
    rollback_of: int | None
    accepted_reason: str | None
    accepted: dict[str, str]
    """The key of every hold that was accepted so far, with the reason."""
    settings: dict[str, Any]
    files: list[dict[str, Any]]
    """The name, sha256 and size of each raw file."""
    findings: list[dict[str, Any]]
    tables: dict[str, str]

    @classmethod
    def read(cls, folder: Path) -> Self:
        name = f"warehouse/releases/{folder.name}/{FILE_NAME}"
        try:
            content = json.loads((folder / FILE_NAME).read_text(encoding="utf-8"))
            require_known_format(content["format_version"], name)
            return cls(**{field.name: content[field.name] for field in fields(cls)})
        except (OSError, ValueError, KeyError, TypeError) as error:
            message = Message("warehouse.unreadable_manifest", error=repr(error))
            raise refusal("damaged_release", message, RESTORE, file=name) from None

    def write(self, folder: Path) -> None:
        (folder / FILE_NAME).write_bytes(json.dumps(asdict(self), indent=1).encode())


def require_known_format(version: int, file: str) -> None:
    if version > FORMAT_VERSION:
        message = Message("warehouse.newer_format", version=version, known=FORMAT_VERSION)
        raise refusal("newer_format", message, file=file)
