"""The `faalkans` command. It imports only the command that runs, which keeps queries quick."""

import gc
import importlib
import io
import sys
from pathlib import Path
from typing import Any

import click

from faalkans import __version__
from faalkans.core import Finding, Refused
from faalkans.messages import Message
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import language_option, workspace_option

COMMANDS = {
    "init": "Make a new workspace, with the published figures and example crossings.",
    "app": "Open the workspace in the browser.",
    "refresh": "Load, validate, compute, assess and publish: the main job.",
    "check": "List every finding and what would change, without publishing.",
    "add": "Copy files in as a source, and draft its source.toml.",
    "sql": "Run a read-only query on the published tables.",
    "lookup": "Show the frequency cell that holds a pipe.",
    "explain": "Show how a verdict came about, or try a measure.",
    "dossier": "Write the calculation of each pipe, to print and sign.",
    "releases": "List the releases.",
    "diff": "Show what changed between two releases.",
    "verify": "Rebuild a release from its stored inputs, and compare.",
    "rollback": "Publish an earlier release's tables as a new release.",
    "report": "Write a release as one HTML file.",
    "export": "Write a release as a workbook, or as a folder of CSV or Parquet.",
    "status": "Tell whether the latest release matches the files, and if not, why.",
    "serve": "Start Dagster's web UI, schedule and sensor, on this machine only.",
}


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"faalkans.pipelines.cli.commands.{cmd_name}").command
        return command if any(option.name == "language" for option in command.params) else language_option(command)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except Refused as refused:
            output.print_findings(refused.findings, err=True)
        except BrokenPipeError:
            raise
        except OSError as error:
            message = Message("build.file_system", error=str(error))
            output.print_findings([Finding("error", "file_system", message)], err=True)
        raise click.exceptions.Exit(1)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="faalkans")
@workspace_option
@language_option
def cli(folder: Path | None) -> None:
    """Failure frequencies of pipes with exact bounds, and the assessment of pipes in dikes.

    Exit status: 0 done; 1 input refused; 2 wrong usage; 3 held until a steward gives --accept.
    """


def main() -> None:
    # Redirected output on Windows would get the local code page, which cannot hold every name.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # The large libraries make many lasting objects. Looking for garbage among them, while they are imported
    # and again at exit, is slow and finds none.
    gc.set_threshold(2_000_000, 20, 100)
    try:
        cli(prog_name="faalkans")
    finally:
        gc.freeze()
