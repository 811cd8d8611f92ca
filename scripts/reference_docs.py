"""Write the pages of docs/reference that come from definitions in the code. A test checks that they are current."""

import ast
import inspect
import json
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

import click
from pydantic import BaseModel

from faalkans.assessment import engine
from faalkans.assessment.steps import Step
from faalkans.messages.limits_of_use import LIMITS_OF_USE
from faalkans.pipelines.cli import COMMANDS, cli
from faalkans.settings import DEFAULT_REGISTERS, Settings
from faalkans.tables.catalogue import HISTORIES, PUBLIC, VIEWS
from faalkans.tables.columns import SQL_TYPES, Column
from faalkans.tables.releases import RELEASES

DOCS = Path(__file__).resolve().parent.parent / "docs" / "reference"
_MADE_BY = "`scripts/reference_docs.py` writes this page from the definitions in the code."
_SHARED = ("folder", "language")
_ELSEWHERE = {"plausible": "see [checks](checks.md#holds-a-frequency-is-not-plausible)"}
_LIMITS_OF_THE_PRODUCT = """\
- The frequencies apply to a pipe that was laid properly, is in good condition and is not overloaded.
- faalkans computes no stability, and only a screening radius for a crater. Crater sizes, stability factors and
  heads come from the geotechnical engineer's own tools.
- The bounds of an assessment do not cover the dike's analysis, nor whether the register resembles your pipe.
- Where the reports are silent, the rules are ours. The method pages mark them **(ours)**.
- The tank model does not predict a spill.
- The registers' row-level exports are not public, and faalkans has read none. It ships the figures that the reports
  print. Its row-level reading is tested on open data from Kitchener and PHMSA, and on synthetic files.
- It is written for Windows and Linux, and tested on Linux only.

See also [what the gate cannot see](checks.md#what-the-gate-cannot-see),
[how to read a trend](method-trends.md#reading-a-trend) and the [errata](errata.md).
"""


def limits() -> Iterator[str]:
    yield f"# Limits of use\n\n{_MADE_BY}\n"
    yield "## The figures\n\nEvery report and export carries these.\n"
    yield from (f"- {limit}" for limit in LIMITS_OF_USE)
    yield f"\n## The method and the product\n\n{_LIMITS_OF_THE_PRODUCT}"


def commands() -> Iterator[str]:
    yield f"# Commands\n\n{_MADE_BY}\n"
    yield "Each command works on the current folder or on `--workspace DIR`, and takes `--help` and `--language en|nl`."
    yield "`faalkans --version` gives the version. [Automation](automation.md#exit-status) lists the exit statuses.\n"
    yield from _table(("Command", "Does"), [(f"[`{name}`](#{name})", does) for name, does in COMMANDS.items()])
    for name in COMMANDS:
        command = cli.get_command(click.Context(cli), name)
        assert command and command.help, name
        context = click.Context(command)
        yield f"## {name}\n\n```text\nfaalkans {name} {' '.join(command.collect_usage_pieces(context))}\n```\n"
        yield inspect.cleandoc(command.help) + "\n"
        options = [each for each in command.params if isinstance(each, click.Option) and each.name not in _SHARED]
        if records := [record for each in options if (record := each.get_help_record(context))]:
            yield from _table(("Option", "Meaning"), [(f"`{usage}`", meaning) for usage, meaning in records])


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
    yield "`[method]`, `[maps]` or `[gate]` gives a new release, which keeps those settings in its table `settings`.\n"
    yield '## language\n\n`language = "nl"`, above all sections, makes screens, findings, the report, dossiers and'
    yield "workbooks Dutch. `--language` overrules it. Tables, columns, keys, CSV and JSON stay English. The Dutch is"
    yield "model-translated.\n"
    yield "## [registers]\n"
    yield "The register that serves each medium. Of its sources, the one with the latest last year is used, unless a"
    yield "crossing names its `source`. A medium of your own needs a line here.\n"
    yield from _table(
        ("Key", "Default"), [(f"`{medium}`", f'`"{name}"`') for medium, name in DEFAULT_REGISTERS.items()]
    )
    for name, section in Settings():
        if isinstance(section, BaseModel):
            values, meanings = section.model_dump(mode="json"), _field_docstrings(type(section))
            yield f"## [{name}]\n"
            yield from _table(
                ("Key", "Default", "Meaning"),
                [(f"`{key}`", _ELSEWHERE.get(key) or _as_toml(value), meanings[key]) for key, value in values.items()],
            )


def _field_docstrings(model: type[BaseModel]) -> dict[str, str]:
    """Read the text below each field. Pydantic can do that too, but would do it at every start of the product."""
    found = {}
    for parent in model.__mro__[: model.__mro__.index(BaseModel)][::-1]:
        (definition,) = ast.parse(inspect.getsource(parent)).body
        for pair in pairwise(ast.iter_child_nodes(definition)):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    found[name] = inspect.cleandoc(text)
    return found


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


def assessment_steps() -> Iterator[str]:
    yield f"# The steps of an assessment\n\n{_MADE_BY}\n"
    yield "The steps are in `src/faalkans/assessment/`, listed here in the order in which `engine.py` runs them."
    yield "Each takes only the columns named, from the [register](../reference/data-dictionary.md#crossings) or from an"
    yield "earlier step. It gives one row per pipe, unless it says otherwise."
    yield "[The method](../reference/method-assessment.md) has the rules.\n"
    for line in inspect.getsource(engine).splitlines():
        # In a line that nests two calls, the inner one runs first.
        for module, name in reversed(re.findall(r"(\w+)\.(\w+)\(pipes\b", line)):
            step = getattr(getattr(engine, module, None), name, None)
            if isinstance(step, Step):
                yield f"## {module}.{name}\n\n{inspect.getdoc(step.compute)}\n"
                yield "Takes " + ", ".join(f"`{column}`" for column in step.takes) + ".\n"
                yield from _table(("Gives", "Meaning"), ((f"`{key}`", text) for key, text in step.gives.items()))


def pages() -> dict[Path, str]:
    writers = {"commands": commands, "data-dictionary": data_dictionary, "limits": limits, "settings": settings}
    paths = {DOCS / f"{name}.md": write for name, write in writers.items()}
    paths[DOCS.parent / "development" / "assessment-steps.md"] = assessment_steps
    return {path: "\n".join(write()) for path, write in paths.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_bytes(text.encode())
