"""Compare the output that a guide shows with what its commands print."""

import re
import shlex

from support import faalkans


def assert_shown(folder, *blocks, exit_code=0):
    """Run each command of these console blocks. A line of three dots stands for any lines."""
    sessions = re.findall(r"^\$ faalkans (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks), re.MULTILINE)
    assert sessions
    for command, shown in sessions:
        result = faalkans(folder, *shlex.split(command))
        assert result.exit_code == exit_code, result.output
        for piece in shown.split("...\n"):
            assert " ".join(piece.split()) in " ".join(result.output.split()), command
