"""Write the pages of docs/ that are made from the definitions in the code. A test checks that they are current."""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from pydantic import BaseModel

from faalkans.settings import DEFAULT_REGISTERS, Settings
from faalkans.tables.catalogue import HISTORIES, PUBLIC, VIEWS
from faalkans.tables.columns import SQL_TYPES, Column
from faalkans.tables.releases import RELEASES

DOCS = Path(__file__).resolve().parent.parent / "docs" / "reference"
_MADE_BY = "`scripts/reference_docs.py` writes this page from the definitions in the code."
_ELSEWHERE = {"plausible": "see [checks](checks.md#holds-a-frequency-is-not-plausible)"}


def data_dictionary() -> Iterator[str]:
    yield f"# Data dictionary\n\n{_MADE_BY} The database carries the same texts as comments.\n"
    yield "Every table and view has the column `release` first.\n"
    tables = (*PUBLIC, RELEASES)
    yield from _table(
        ("Table", "Holds"),
        [
            *((f"[`{table.name}`](#{table.name})", table.grain) for table in tables),
            *((f"`{name}`", f"The rows of `{table.name}` in every release.") for name, table in HISTORIES.items()),
        ],
    )
    yield "## Views and macros\n\nA view has a selection of the rows and columns of `frequencies`.\n"
    yield from _table(("View", "Holds"), [(f"`{name}`", grain) for name, grain in VIEWS.items()])
    yield "`poisson_lower(n)` and `poisson_upper(n)` give the exact bounds of a count. Divide them by the exposure.\n"
    for table in tables:
        yield f"## {table.name}\n\n{table.grain}\n"
        yield from _table(("Column", "Type", "Meaning"), map(_column, table.columns))


def settings() -> Iterator[str]:
    yield f"# Settings\n\n{_MADE_BY}\n"
    yield "Every key of `faalkans.toml` is optional, and an unknown key is refused. A change under `[registers]`,"
    yield "`[method]` or `[gate]` gives a new release, which keeps those settings in its table `settings`.\n"
    yield "## [registers]\n"
    yield "The register that serves each medium. Of its sources, the one with the latest last year is used, unless a"
    yield "crossing names its `source`. A medium of your own needs a line here.\n"
    yield from _table(
        ("Key", "Default"), [(f"`{medium}`", f'`"{name}"`') for medium, name in DEFAULT_REGISTERS.items()]
    )
    for name, section in Settings():
        if isinstance(section, BaseModel):
            values = section.model_dump(mode="json")
            yield f"## [{name}]\n"
            yield from _table(
                ("Key", "Default", "Meaning"),
                [
                    (f"`{key}`", _ELSEWHERE.get(key) or _as_toml(values[key]), field.description or "")
                    for key, field in type(section).model_fields.items()
                ],
            )


def _as_toml(value: object) -> str:
    return "none" if value is None else f"`{json.dumps(value, separators=(', ', ' = '))}`"


def _column(column: Column) -> tuple[str, str, str]:
    named = all(re.search(rf"\b{each}\b", column.comment) for each in column.choices)
    choices = "" if named or column.extensible else f" One of: {', '.join(f'`{each}`' for each in column.choices)}."
    return f"`{column.name}`", SQL_TYPES[column.kind], column.comment + choices


def _table(headers: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> Iterator[str]:
    for row in (headers, ("---",) * len(headers), *rows):
        yield "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in row) + " |"
    yield ""


def pages() -> dict[Path, str]:
    return {DOCS / "data-dictionary.md": "\n".join(data_dictionary()), DOCS / "settings.md": "\n".join(settings())}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_bytes(text.encode())
