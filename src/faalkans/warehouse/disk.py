"""Writes that survive a power cut, and leave either the old file or the new one."""

import os
import shutil
import stat
import sys
from pathlib import Path

from faalkans.core.locked_files import rename, retry_while_locked


def flush(path: Path) -> None:
    """Force a file, or a folder's list of names, onto the disk."""
    if path.is_dir() and sys.platform == "win32":
        return  # Windows cannot open a folder; NTFS journals renames itself
    descriptor = retry_while_locked(lambda: os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR))
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def move(draft: Path, target: Path) -> None:
    """Put a finished file or folder in its place, in one step."""
    flush(draft)
    rename(draft, target)
    flush(target.parent)


def remove(path: Path) -> None:
    """Remove a file or a folder, if it is there."""
    if path.is_dir():
        retry_while_locked(lambda: shutil.rmtree(path))
    elif path.exists():
        path.chmod(stat.S_IWRITE | stat.S_IREAD)
        retry_while_locked(path.unlink)
