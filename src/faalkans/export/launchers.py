"""The files that start `faalkans app` by a double click."""

import shlex
import sys
from pathlib import Path

FOR_WINDOWS, FOR_OTHERS = "Start faalkans.cmd", "start-faalkans.command"
FOR_THIS_SYSTEM = FOR_WINDOWS if sys.platform == "win32" else FOR_OTHERS

# Each uses the Python that wrote it. On another machine, it takes the faalkans that is on the PATH.
_CMD = """@echo off
chcp 65001 >nul
title faalkans
set "FAALKANS_PYTHON={python}"
if exist "%FAALKANS_PYTHON%" (
    "%FAALKANS_PYTHON%" -P -m faalkans app --workspace "%~dp0." %*
) else (
    faalkans app --workspace "%~dp0." %*
)
if errorlevel 1 pause
"""
_SHELL = """#!/bin/sh
python={python}
workspace=$(dirname "$0")
[ -x "$python" ] && exec "$python" -P -m faalkans app --workspace "$workspace" "$@"
exec faalkans app --workspace "$workspace" "$@"
"""


def write_launchers(folder: Path) -> None:
    """Write both launchers, but replace no file."""
    texts = {
        FOR_WINDOWS: _CMD.format(python=sys.executable.replace("%", "%%")).replace("\n", "\r\n"),
        FOR_OTHERS: _SHELL.format(python=shlex.quote(sys.executable)),
    }
    for name, text in texts.items():
        if not (folder / name).exists():
            (folder / name).write_bytes(text.encode())
            (folder / name).chmod(0o755)
