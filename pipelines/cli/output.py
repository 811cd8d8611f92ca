"""What the commands print: tables, findings and text that came from users' files."""

import csv
import json
import math
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import click

from faalkans.core import escape_formula
from faalkans.core.findings import SEVERITIES, Finding
from faalkans.messages import Message, write_value
from faalkans.messages.catalogue import ENGLISH

LANGUAGE = "faalkans.language"
"""The key under which click's context keeps the language of the command that runs."""

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_COLOURS = {"error": "red", "hold": "magenta", "warning": "yellow", "note": "cyan"}


class Count(int):
    """A count in a table. Unlike a year or a release's number, Dutch marks its thousands."""


def language() -> str:
    context = click.get_current_context(silent=True)
    return str(context.meta.get(LANGUAGE, ENGLISH)) if context else ENGLISH


def plain(text: str) -> str:
    """Spell out control characters, so that a user's text cannot steer the terminal."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def say(text: str = "", *, err: bool = False, bold: bool = False, colour: str | None = None) -> None:
    click.secho(plain(write_value(text, language())), err=err, bold=bold or None, fg=colour)


def paragraph(text: str, *, indent: str = "", hang: str = "  ", err: bool = False) -> None:
    """Print text wrapped to the terminal. Lines after the first stay as they are: they are meant for pasting."""
    first, *rest = write_value(text, language()).split("\n")
    width = max(60, min(shutil.get_terminal_size((120, 24)).columns, 120))
    wrapped = textwrap.fill(
        first, width, initial_indent=indent, subsequent_indent=indent + hang, break_long_words=False,
        break_on_hyphens=False,
    )  # fmt: skip
    say("\n".join([wrapped, *(indent + hang + line for line in rest)]), err=err)


def as_text(value: Any) -> str:
    """Write any value of a table on one line, safe for the terminal."""
    if isinstance(value, Count):
        value = Message("screens.whole", count=int(value))
    return " ".join(plain(write_value(value, language())).split("\n"))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[Any]], form: str = "table") -> None:
    """Print a table for people, or CSV or JSON at full precision."""
    if form == "json":
        keys = _distinct(headers)
        records = [dict(zip(keys, map(_as_json, row), strict=True)) for row in rows]
        click.echo(json.dumps(records, indent=1, default=str))
    elif form == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        shown = plain if sys.stdout.isatty() else str
        for row in (headers, *rows):
            writer.writerow(shown(escape_formula(value)) if isinstance(value, str) else value for value in row)
    else:
        _print_aligned(headers, list(rows))


def _print_aligned(headers: Sequence[str], rows: list[Sequence[Any]]) -> None:
    from tabulate import tabulate

    numeric = [
        any(isinstance(row[n], int | float | Decimal) and not isinstance(row[n], bool) for row in rows)
        for n in range(len(headers))
    ]
    alignment = ["right" if right else "left" for right in numeric] if rows else None
    texts = [[as_text(value) for value in row] for row in rows]
    say(tabulate(texts, [as_text(header) for header in headers], disable_numparse=True, colalign=alignment))


def _distinct(headers: Sequence[str]) -> list[str]:
    """Number each repeated header. A join repeats names, and a JSON object keeps one value per key."""
    keys: list[str] = []
    for header in headers:
        key, repeat = header, 0
        while key in keys or (repeat and key in headers):
            repeat += 1
            key = f"{header}_{repeat}"
        keys.append(key)
    return keys


def _as_json(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return float(value) if isinstance(value, Decimal) else value


def print_findings(findings: Iterable[Finding], *, err: bool = False) -> None:
    """Print each finding with its place and remedy, the gravest first."""
    for finding in sorted(findings, key=lambda each: SEVERITIES.index(each.severity)):
        severity = as_text(Message(f"general.severity.{finding.severity}"))
        click.secho(severity.upper(), fg=_COLOURS[finding.severity], bold=True, nl=False, err=err)
        say(f"  {as_text(finding.place)}".rstrip(), err=err)
        paragraph(finding.message, indent="  ", hang="", err=err)
        if finding.remedy:
            paragraph(Message("general.remedy", remedy=finding.remedy), indent="  ", err=err)
